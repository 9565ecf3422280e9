using Trax.Operator.Machinery;
using Trax.Operator.Pools;
using Trax.Operator.Reconciling;
using Trax.Records;
using Trax.Resources;

namespace Trax.Operator.Manifests;

/// <summary>What a manifest refers to, as far as it exists.</summary>
/// <param name="PoolName">Where its runs go.</param>
/// <param name="Offered">What that pool has published.</param>
/// <param name="Sibling">Finds another manifest of the namespace.</param>
internal sealed record Surroundings(
    string PoolName,
    WorkerPoolResource? Pool,
    IReadOnlyList<OfferedTrain> Offered,
    ManifestGroupResource? Group,
    Func<string, TrainManifestResource?> Sibling)
{
    public static async Task<Surroundings> OfAsync(
        string ns, TrainManifestSpec spec, Routes routes, ClusterView cluster, PoolCatalogue catalogue, CancellationToken ct)
    {
        var pool = new ResourceKey(ns, routes.PoolOf(spec));
        return new(
            pool.Name,
            cluster.Pools.Find(pool),
            await catalogue.OfAsync(pool, ct),
            spec.Group is { } group ? cluster.Groups.Find(new(ns, group)) : null,
            name => cluster.Manifests.Find(new(ns, name)));
    }
}
