using k8s.Models;
using Microsoft.EntityFrameworkCore;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Records;
using Trax.Resources;
using Trax.Storage;

namespace Trax.Operator.TrainRuns;

internal sealed class TrainRunController(
    ClusterView cluster, IStore store, TrainRunStarter starter, TrainRunProgress progress, StatusWriter statuses, ApiClient api,
    TimeProvider time, ILogger<TrainRunController> logger)
    : Controller("TrainRuns", cluster.TrainRuns, batchSize: 1, cluster, time, logger)
{
    // updated_at is when a transaction began, and its row appears only when it commits.
    private static readonly TimeSpan Overlap = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan ShortestRecheck = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestRecheck = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan LongestTimer = TimeSpan.FromDays(1);

    private readonly Snapshot<ResourceKey, DateTime> _updated = new();
    private DateTime? _polledAt;

    protected override void Subscribe()
    {
        Cluster.TrainRuns.Changed += (key, before, after) =>
        {
            statuses.Forget(before, after);
            Queue.Add(key);
        };
        Cluster.Manifests.Changed += (key, _, _) => Enqueue(Cluster.TrainRuns.In(key.Namespace)
            .Where(run => run.Spec.Manifest == key.Name && !HasActed(run.Status)).Select(ResourceKey.Of));
    }

    protected override async Task<List<ResourceKey>> CompareAsync(bool everything, CancellationToken ct)
    {
        if (!everything)
        {
            return [];
        }

        await store.ReadyAsync(ct);
        await using var db = store.Read();
        var stored = await db.TrainRuns.Where(row => row.Name != null)
            .Select(row => new ResourceKey(row.Scope, row.Name!)).ToListAsync(ct);
        return [.. stored.Union(Cluster.TrainRuns.All.Select(ResourceKey.Of))];
    }

    protected override async Task PollAsync(CancellationToken ct)
    {
        if (!Cluster.TrainRuns.All.Any())
        {
            _polledAt = null;
            return;
        }

        var now = await store.NowAsync(ct);
        var since = (_polledAt ?? now) - Overlap;
        await using var db = store.Read();
        var rows = await db.TrainRuns.Where(row => row.UpdatedAt > since && row.Name != null)
            .Select(row => new { Key = new ResourceKey(row.Scope, row.Name!), row.UpdatedAt }).ToListAsync(ct);
        var times = rows.GroupBy(row => row.Key).ToDictionary(same => same.Key, same => same.Max(row => row.UpdatedAt));
        Enqueue(_updated.Update(times).Where(times.ContainsKey));
        _polledAt = now;
    }

    protected override async Task ReconcileAsync(IReadOnlyList<ResourceKey> keys, CancellationToken ct)
    {
        var (key, resource) = (keys.Single(), Cluster.TrainRuns.Find(keys.Single()));
        var rows = await RowsOfAsync(key, ct);
        foreach (var deleted in rows.Where(row => row.Id != resource?.Uid()))
        {
            await CancelAsync(deleted, ct);
            await store.Backlogs.ForgetAsync(deleted.Id, ct);
        }

        if (resource is null)
        {
            return;
        }

        var now = Time.GetUtcNow().UtcDateTime;
        var own = rows.Find(row => row.Id == resource.Uid());
        var status = TrainRunStatuses.Stamp(await AdvanceAsync(resource, own, ct), resource, now);
        if (!await statuses.WriteAsync(Cluster.TrainRuns, resource, resource.Status, status, urgent: false, ct))
        {
            Queue.AddAfter(key, statuses.Delay(resource));
        }
        else if (!status.IsFinished())
        {
            // A start, and what a run waits for, change no row that is polled. The longer it has taken, the less often to look.
            var pause = (now - (resource.CreationTimestamp() ?? now)) / 10;
            Queue.AddAfter(key, new(Math.Clamp(pause.Ticks, ShortestRecheck.Ticks, LongestRecheck.Ticks)));
        }
        else if (status.FinishedAt + TrainRunReader.TtlOf(resource) - now is { } left)
        {
            await ExpireAsync(resource, left, ct);
        }
    }

    private static bool HasActed(TrainRunStatus status) => status.IsFinished() || status is not { RunId: null, Backfill: null };

    private async Task<TrainRunStatus> AdvanceAsync(TrainRunResource resource, TrainRun? row, CancellationToken ct)
    {
        var isCancelled = resource.Spec.Cancel || resource.DeletionTimestamp() is not null;
        if (row is null && HasActed(resource.Status))
        {
            return resource.Status.IsFinished() ? resource.Status : TrainRunStatuses.Lost(resource.Status);
        }

        if (row is null && isCancelled)
        {
            return TrainRunStatuses.CancelledAtOnce;
        }

        if (row is null && resource.Spec.Signal is not null)
        {
            return await TrainRunSignals.SendAsync(store, resource, ct);
        }

        if (row is null && await starter.StartAsync(resource, ct) is { } obstacle)
        {
            return TrainRunStatuses.NotStarted(obstacle);
        }

        if (row is null || (isCancelled && await CancelAsync(row, ct)))
        {
            row = (await RowsOfAsync(ResourceKey.Of(resource), ct)).Find(one => one.Id == resource.Uid());
        }

        return row is null
            ? TrainRunStatuses.NotStarted(Verdict.Waiting(Reasons.ManifestNotReady, "Its manifest is being declared again."))
            : await progress.OfAsync(resource, row, ct);
    }

    private async Task<bool> CancelAsync(TrainRun row, CancellationToken ct)
    {
        if (!row.IsFinished)
        {
            await store.Queue.CancelAsync(new Cancellation.OfTrainRun(row.Id), ct);
        }

        return !row.IsFinished;
    }

    private async Task<List<TrainRun>> RowsOfAsync(ResourceKey key, CancellationToken ct)
    {
        await using var db = store.Read();
        return await db.TrainRuns.AsNoTracking().Where(row => row.Scope == key.Namespace && row.Name == key.Name).ToListAsync(ct);
    }

    private async Task ExpireAsync(TrainRunResource resource, TimeSpan left, CancellationToken ct)
    {
        if (left > TimeSpan.Zero)
        {
            Queue.AddAfter(ResourceKey.Of(resource), left < LongestTimer ? left : LongestTimer);
        }
        else
        {
            await api.DeleteAsync(resource, ct);
        }
    }
}
