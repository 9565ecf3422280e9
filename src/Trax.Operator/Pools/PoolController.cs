using k8s;
using k8s.Autorest;
using k8s.Models;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Resources;
using Trax.Storage;

namespace Trax.Operator.Pools;

internal sealed class PoolController(
    ClusterView cluster,
    IStore store,
    RouteTable routes,
    PoolCatalogue catalogue,
    Backlogs backlogs,
    PoolProvider provider,
    IEnumerable<IPoolKind> kinds,
    StatusWriter statuses,
    TimeProvider time,
    ILogger<PoolController> logger)
    : Controller("WorkerPools", cluster.Pools, batchSize: 1, cluster, time, logger)
{
    private static readonly TimeSpan UntilCacheCatchesUp = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan ForStatusAlone = TimeSpan.FromSeconds(9);

    private static readonly Condition Outdated = new(
        Condition.Outdated,
        Condition.True,
        Reasons.OldWorkers,
        "Some workers were built on Trax 0.1. They work, and caps, keys and rates hold for them. But the operator has to hand "
        + "them their runs, which is slower, and they do not spread retries, time out a hook that blocks, or bound a batch of "
        + "outcomes in bytes. Rebuild the image on the current Trax.");

    private readonly Drift _drift = new(store, """
        select scope as "Scope", worker_pool as "Name", bit_xor(hashtextextended(content, 0)) as "Hash"
        from (select scope, worker_pool, train as content from trax.train_route
              union all
              select scope, worker_pool, settings::text from trax.pool_destination
              union all
              select scope, worker_pool, row(concurrency, trains)::text from trax.worker
              where runs_jobs and worker_pool is not null) stored
        group by scope, worker_pool
        """);

    protected override void Subscribe()
    {
        Cluster.Pools.Changed += (key, before, after) =>
        {
            statuses.Forget(before, after);
            Queue.Add(key);
        };
        Cluster.Deployments.Changed += (_, before, after) => EnqueueOwner(before ?? after!);
        Cluster.Pods.Changed += (_, before, after) => EnqueueOwner(before ?? after!);
        routes.Changed += ns => Enqueue(Cluster.Pools.In(ns).Select(ResourceKey.Of));
        catalogue.Changed += Queue.Add;
        backlogs.Changed += key =>
        {
            var kind = kinds.FirstOrDefault(one => one.Type == Cluster.Pools.Find(key)?.Spec.Type);
            Queue.AddAfter(key, kind?.NeedsBacklog == false ? ForStatusAlone : TimeSpan.Zero);
        };
        kinds.ToList().ForEach(kind => kind.Subscribe(Queue.Add));
    }

    protected override async Task<List<ResourceKey>> CompareAsync(bool everything, CancellationToken ct)
    {
        var keys = await _drift.FindAsync(Cluster.Pools.All, everything, ct);
        keys.ForEach(key => routes.Distrust(key.Namespace));
        return keys;
    }

    protected override async Task ReconcileAsync(IReadOnlyList<ResourceKey> keys, CancellationToken ct)
    {
        var key = keys.Single();
        var lost = (await routes.EnsureAsync(key.Namespace, ct)).LostClaims.Where(claim => claim.Pool == key.Name).ToList();
        if (Cluster.Pools.Find(key) is not { Metadata.DeletionTimestamp: null } pool)
        {
            await provider.ForgetAsync(key, ct);
            return;
        }

        var backlog = await backlogs.OfAsync(key, ct);
        PoolOutcome outcome;
        try
        {
            outcome = await provider.ProvideAsync(pool, backlog, ct);
        }
        catch (HttpOperationException error) when (error.IsOutdated)
        {
            Queue.AddAfter(key, UntilCacheCatchesUp);
            return;
        }

        if (outcome.ReviewIn is { } review)
        {
            Queue.AddAfter(key, review);
        }

        // A lost claim hides no fault that keeps the whole pool from working.
        var verdict = lost.Count > 0 && outcome.Verdict.Health != Health.Stalled ? Conflict(lost) : outcome.Verdict;
        await WriteStatusAsync(pool, outcome with { Verdict = verdict }, backlog, ct);
    }

    private static Verdict Conflict(IEnumerable<LostClaim> lost) =>
        Verdict.Stalled(Reasons.TrainClaimed, string.Join(' ', lost.Select(claim =>
            $"spec.trains: {claim.Train} goes to the older pool \"{claim.KeptBy}\", which lists it too. Remove it from one.")));

    private async Task WriteStatusAsync(WorkerPoolResource pool, PoolOutcome outcome, int backlog, CancellationToken ct)
    {
        var (key, before) = (ResourceKey.Of(pool), pool.Status);
        var trains = (await catalogue.OfAsync(key, ct)).Select(train => train.Name).ToList();
        var status = new WorkerPoolStatus
        {
            ObservedGeneration = pool.Generation,
            Conditions = outcome.Verdict.ToConditions(
                pool.Generation, before, Time.GetUtcNow().UtcDateTime, catalogue.HasOldWorkers(key) ? Outdated : null),
            Replicas = outcome.Jobs ?? outcome.Deployment?.Status?.Replicas ?? 0,
            ReadyReplicas = outcome.Jobs is null ? outcome.Deployment?.Status?.ReadyReplicas ?? 0 : null,
            Selector = string.Join(',', WorkerPods.Selector(key.Name).Select(label => $"{label.Key}={label.Value}")),
            Backlog = backlog,
            Trains = trains,
        };

        // Only the backlog and the number of Jobs change often enough to be held back.
        var urgent = (status.Replicas != before.Replicas && outcome.Jobs is null) || status.ReadyReplicas != before.ReadyReplicas
            || !trains.SequenceEqual(before.Trains ?? []);
        if (!await statuses.WriteAsync(Cluster.Pools, pool, before, status, urgent, ct))
        {
            Queue.AddAfter(key, statuses.Delay(pool));
        }
    }

    private void EnqueueOwner(IMetadata<V1ObjectMeta> child) =>
        Enqueue(Cluster.Pools.In(child.Namespace())
            .Where(pool => child.GetLabel(Marks.Pool) == Marks.LabelValue(pool.Name()))
            .Select(ResourceKey.Of));
}
