namespace Trax.Dashboard.Installations;

internal enum DeclaredKind
{
    WorkerPool,
    Calendar,
    Notifier,
    TrainManifest,
}

/// <summary>What only Kubernetes knows of a resource.</summary>
/// <param name="Scope">Its namespace.</param>
/// <param name="Name">Its name.</param>
/// <param name="IsReady">Its condition Ready.</param>
/// <param name="Message">What that condition says.</param>
internal sealed record DeclaredResource(string Scope, string Name, bool IsReady, string Message)
{
    public string? PoolType { get; init; }

    /// <summary>A calendar's spans of days in their order, each day as in 2027-12-25. A single day is both ends of one.</summary>
    public IReadOnlyList<(string From, string To)> Days { get; init; } = [];
}

/// <summary>Lists those of a kind in every namespace, or just the one that is named. Only the operator has one.</summary>
/// <returns>Null if the API server does not say.</returns>
internal delegate Task<IReadOnlyList<DeclaredResource>?> DeclaredResources(DeclaredKind kind, (string Scope, string Name)? only);
