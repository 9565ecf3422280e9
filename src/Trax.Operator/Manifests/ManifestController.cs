using k8s.Models;
using Trax.Inputs;
using Trax.Operator.Machinery;
using Trax.Operator.Pools;
using Trax.Operator.Reconciling;
using Trax.Pipelines;
using Trax.Resources;
using Trax.Storage;
using Trax.Trains;

namespace Trax.Operator.Manifests;

internal sealed class ManifestController(
    ClusterView cluster,
    IStore store,
    ManifestDeclarations declarations,
    ManifestStates manifestStates,
    RouteTable routeTable,
    PoolCatalogue catalogue,
    StatusWriter statuses,
    SkippedTickEvents skips,
    Burst burst,
    TimeProvider time,
    ILogger<ManifestController> logger)
    : Controller("TrainManifests", cluster.Manifests, batchSize: 250, cluster, time, logger, Gathering)
{
    private const int LongestRequest = 4096;

    /// <summary>A batch costs PostgreSQL much the same at any size, so a stream of changes is gathered for this long.</summary>
    private static readonly TimeSpan Gathering = TimeSpan.FromMilliseconds(250);

    private static readonly TimeSpan Recheck = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan WhileWaiting = TimeSpan.FromSeconds(10);

    private readonly Dependents _dependents = new();
    private readonly RunNews _news = new(store);
    private readonly Drift _drift = new(store, """
        select scope as "Scope", substr(external_id, length(scope) + 2) as "Name",
            jsonb_hash_extended(input, 0) # hashtextextended(row(
                id, train, schedule, after, dormant, worker_pool, group_name, concurrency_key, priority, concurrency_policy,
                timeout, max_retries, retry_delay, on_dead_letter, is_enabled, join_rule, dependent_schedule, input_from,
                no_retry_on, lacks_calendar, deadline)::text, 0) as "Hash"
        from trax.manifest where source = 'resource' and deleted_at is null
        """);

    public override bool DecidesTicks => true;

    protected override void Subscribe()
    {
        Cluster.Manifests.Changed += (key, before, after) =>
        {
            statuses.Forget(before, after);
            Enqueue([key, .. _dependents.Update(key, before, after)]);
        };
        Cluster.Groups.Changed += (key, before, after) =>
        {
            if (before?.Generation != after?.Generation)
            {
                EnqueueIn(key.Namespace, manifest => manifest.Spec.Group == key.Name);
            }
        };
        Cluster.Calendars.Changed += (key, before, after) =>
        {
            if ((before?.Uid(), before?.Generation) != (after?.Uid(), after?.Generation))
            {
                var near = key.Namespace == Cluster.OwnNamespace ? Cluster.Manifests.All : Cluster.Manifests.In(key.Namespace);
                Enqueue(near.Where(one => one.Spec.Schedule?.Exclude?.Calendars?.Contains(key.Name) == true)
                    .Select(ResourceKey.Of));
            }
        };
        Cluster.Pools.Changed += (key, before, after) =>
        {
            if (before is null || after is null)
            {
                EnqueueUsersOf(key);
            }
            else if (before.Generation != after.Generation)
            {
                EnqueueIn(key.Namespace, one => one.Status.WorkerPool == key.Name && one.Status.IsTrue(Condition.Stalled));
            }
        };
        catalogue.Changed += EnqueueUsersOf;
        routeTable.Changed += ns => EnqueueIn(ns, manifest => manifest.Spec.WorkerPool is null);
    }

    protected override async Task<List<ResourceKey>> CompareAsync(bool everything, CancellationToken ct)
    {
        // Declaring them again undoes what was changed in the database behind the resources' back.
        var keys = await _drift.FindAsync(Cluster.Manifests.All, everything, ct);
        keys.ForEach(declarations.Forget);
        return keys;
    }

    protected override async Task PollAsync(CancellationToken ct)
    {
        if (burst.IsOn)
        {
            return;
        }

        var (runs, deadLetters) = await _news.ReadAsync(ct);
        Enqueue(deadLetters);
        foreach (var key in runs)
        {
            // Unless somebody is waiting for a run, news is not even read before it may be written.
            var manifest = Cluster.Manifests.Find(key);
            var isAwaited = manifest?.Status.LastRequest?.IsFinished() == false;
            Queue.AddAfter(key, manifest is null || isAwaited ? TimeSpan.Zero : statuses.Delay(manifest));
        }
    }

    protected override async Task ReconcileAsync(IReadOnlyList<ResourceKey> keys, CancellationToken ct)
    {
        // Before declaring, so that a first run does not set off for the wrong pool.
        var routes = new Dictionary<string, Routes>();
        foreach (var ns in keys.Select(key => key.Namespace).Distinct())
        {
            routes[ns] = await routeTable.EnsureAsync(ns, ct);
        }

        var manifests = await declarations.DeclareAsync(keys.Select(Cluster.Manifests.Find).OfType<TrainManifestResource>(), ct);

        var states = await manifestStates.ReadAsync(keys, ct);
        await DeleteAsync(keys.Except(manifests.Where(HasBeenValid).Select(manifest => manifest.Key)), states, ct);
        if (await ActOnRequestsAsync(manifests, states, ct))
        {
            states = await manifestStates.ReadAsync(keys, ct);
        }

        await Writes.ForEachAsync(
            manifests, (one, ct) => WriteStatusAsync(one, routes[one.Key.Namespace], states.GetValueOrDefault(one.Key), ct), ct);
    }

    /// <summary>A resource that is invalid from its creation must not inherit the spec of a deleted one with its name.</summary>
    private static bool HasBeenValid(ReadManifest manifest) =>
        manifest.Definition is not null || manifest.Resource is not { Generation: 1, Status.ObservedGeneration: < 0 };

    private static string? NewRequest(TrainManifestResource manifest, string annotation, string? actedOn)
    {
        var value = StorableText.Clean(manifest.GetAnnotation(annotation), LongestRequest);
        return string.IsNullOrEmpty(value) || value == actedOn ? null : value;
    }

    private async Task DeleteAsync(
        IEnumerable<ResourceKey> gone, Dictionary<ResourceKey, ManifestState> states, CancellationToken ct)
    {
        var ids = new List<long>();
        foreach (var key in gone)
        {
            declarations.Forget(key);
            if (states.Remove(key, out var state) && state.Row.Source == Source.Resource)
            {
                ids.Add(state.Row.Id);
            }
        }

        if (ids.Count > 0)
        {
            await store.Manifests.DeleteAsync(ids, ct);
        }
    }

    private async Task<bool> ActOnRequestsAsync(
        List<ReadManifest> manifests, Dictionary<ResourceKey, ManifestState> states, CancellationToken ct)
    {
        var acted = false;
        foreach (var manifest in manifests)
        {
            if (states.GetValueOrDefault(manifest.Key)?.Row is not { Source: Source.Resource } row)
            {
                continue;
            }

            // In this order, setting both at once starts the train afresh.
            if (NewRequest(manifest.Resource, Marks.CancelRequested, row.CancelRequest) is { } cancel)
            {
                await store.Queue.CancelAsync(new Cancellation.OfManifest(row.Id, cancel), ct);
                acted = true;
            }

            // The status remembers a request that a restored database has forgotten.
            if (NewRequest(manifest.Resource, Marks.RunRequested, row.RunRequest) is { } run
                && run != manifest.Resource.Status.LastRequest?.Value)
            {
                using var span = Telemetry.StartQueueing(row.ExternalId);
                await store.TriggerAsync(row, new(row.Id, run), ct);
                acted = true;
            }
        }

        return acted;
    }

    private async Task WriteStatusAsync(ReadManifest manifest, Routes routes, ManifestState? state, CancellationToken ct)
    {
        var (key, resource) = (manifest.Key, manifest.Resource);
        if (manifest.Definition is not null && state?.Row.Source != Source.Resource)
        {
            // The row was deleted behind the resource's back, or an app holds its id.
            declarations.Forget(key);
            Queue.AddAfter(key, Recheck);
            if (state is null)
            {
                return;
            }
        }

        var around = await Surroundings.OfAsync(key.Namespace, resource.Spec, routes, Cluster, catalogue, ct);
        var request = state is null ? null : await ReadRequestAsync(resource, state.Row, ct);
        if (request != resource.Status.LastRequest && request?.IsFinished() == true)
        {
            // The run may have ended since the state was read, and whoever waited for it looks at its attempts next.
            state = (await manifestStates.ReadAsync([key], ct)).GetValueOrDefault(key);
        }

        var status = ManifestStatuses.Of(manifest, around, state, request, Time.GetUtcNow().UtcDateTime);

        await skips.RecordAsync(resource, state, ct);
        var urgent = status.LastRequest != resource.Status.LastRequest;
        if (!await statuses.WriteAsync(Cluster.Manifests, resource, resource.Status, status, urgent, ct))
        {
            Queue.AddAfter(key, statuses.Delay(resource));
        }
        else if (state is { IsWaiting: true })
        {
            // What a run waits for changes without a word to its manifest.
            Queue.AddAfter(key, status.WaitsFor is null || status.WaitsFor != resource.Status.WaitsFor ? Recheck : WhileWaiting);
        }
        else if (status.Find(Condition.Reconciling) is { } waiting && ManifestVerdicts.IsMismatch(waiting.Reason))
        {
            // It stalls if the pool's rollout ends without mending it.
            Queue.AddAfter(key, Recheck);
        }
    }

    private async Task<RunRequest?> ReadRequestAsync(TrainManifestResource resource, Manifest row, CancellationToken ct) =>
        resource.Status.LastRequest is { } known && known.Value == NewRequest(resource, Marks.RunRequested, row.RunRequest)
            ? known.IsFinished() ? known : new(known.Value)
            : await manifestStates.ReadRequestAsync(row, resource.Status.LastRequest, ct);

    private void EnqueueUsersOf(ResourceKey pool) =>
        EnqueueIn(pool.Namespace, manifest => (manifest.Spec.WorkerPool ?? pool.Name) == pool.Name);

    private void EnqueueIn(string ns, Func<TrainManifestResource, bool> concerns) =>
        Enqueue(Cluster.Manifests.In(ns).Where(concerns).Select(ResourceKey.Of));
}
