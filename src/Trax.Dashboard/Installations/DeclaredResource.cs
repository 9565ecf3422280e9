namespace Trax.Dashboard.Installations;

internal enum DeclaredKind
{
    WorkerPool,
    Calendar,
}

/// <summary>A resource that only Kubernetes knows of.</summary>
/// <param name="Scope">Its namespace.</param>
/// <param name="Name">Its name.</param>
/// <param name="Summary">A pool's type, or a calendar's days.</param>
/// <param name="IsReady">Its condition Ready.</param>
/// <param name="Message">What that condition says.</param>
internal sealed record DeclaredResource(string Scope, string Name, string Summary, bool IsReady, string Message);

/// <summary>Lists those of a kind, in every namespace. Only the operator has one.</summary>
/// <returns>Null if the API server does not say.</returns>
internal delegate Task<IReadOnlyList<DeclaredResource>?> DeclaredResources(DeclaredKind kind);
