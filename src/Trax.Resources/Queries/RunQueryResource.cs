using System.Text.Json;
using k8s.Models;

namespace Trax.Resources.Queries;

/// <summary>
/// How the plugin reads what only PostgreSQL has. Whoever may create one in a namespace may read that namespace's runs, so
/// the API server decides, and the operator sees no credential. The operator answers in the status, and then deletes it.
/// </summary>
[KubernetesEntity(Group = Group, ApiVersion = Version, Kind = KindName, PluralName = "runqueries")]
internal sealed class RunQueryResource() : Resource<RunQuerySpec, RunQueryStatus>(KindName)
{
    public const string KindName = "RunQuery";
}

internal sealed record RunQuerySpec
{
    /// <summary>The asker's: see <see cref="SealingKey"/>.</summary>
    public string? PublicKey { get; init; }

    /// <summary>A <see cref="Queries.Question"/>.</summary>
    public JsonElement? Question { get; init; }
}

internal sealed record RunQueryStatus : ResourceStatus
{
    public string? PublicKey { get; init; }

    /// <summary>A sealed <see cref="Queries.Answer"/>.</summary>
    public string? Answer { get; init; }
}
