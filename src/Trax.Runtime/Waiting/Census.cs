using Microsoft.EntityFrameworkCore;
using Trax.Records;
using Trax.Storage;

namespace Trax.Waiting;

/// <summary>Runs that wait, counted by what they wait for.</summary>
internal sealed record Census(IReadOnlyList<WaitingRuns> Runs, Capacity Capacity)
{
    /// <summary>Counts every waiting run. It reads them all, so it is for a scrape or a page, and not for a quick loop.</summary>
    public static async Task<Census> TakeAsync(IStore store, Scopes scopes, CancellationToken ct)
    {
        await using var db = store.Read();
        var queued = await db.WorkQueues.Where(run => run.Status != WorkQueueStatus.Dispatched)
            .GroupBy(run => new
            {
                run.Scope,
                run.WorkerPool,
                run.Train,
                run.Group,
                run.State,
                run.TakesTurns,
                run.WaitsFor,
                KeyedManifest = run.TakesTurns && run.ConcurrencyKey != null ? run.ManifestId : null,
            })
            .Select(rows => new { rows.Key, Count = rows.Count(), DueAt = rows.Min(run => run.RunAt) })
            .ToListAsync(ct);

        // Where every run of a manifest is blocked, its first is blocked by its key.
        var keyed = queued.Select(row => row.Key.KeyedManifest).Where(id => id is not null).ToArray();
        var unblocked = keyed is [] ? [] : await db.WorkQueues
            .Where(run => keyed.Contains(run.ManifestId) && run.State != QueueState.Blocked)
            .Select(run => run.ManifestId).ToHashSetAsync(ct);
        List<WaitingRuns> runs = [];
        foreach (var row in queued)
        {
            var alike = new WaitingRuns(
                row.Key.Scope, row.Key.WorkerPool, row.Key.Train, row.Key.Group, row.Key.State, row.DueAt)
            { WaitsFor = row.Key.WaitsFor };
            var byKey = row.Key.KeyedManifest is { } manifest && !unblocked.Contains(manifest) ? 1 : 0;
            runs.Add(alike with { Count = row.Count - byKey, IsBehindItsManifest = row.Key.TakesTurns });
            runs.Add(alike with { Count = byKey });
        }

        return await OfAsync(store, scopes, runs, ct);
    }

    /// <summary>Adds the pending attempts to runs that have been counted.</summary>
    public static async Task<Census> OfAsync(IStore store, Scopes scopes, IEnumerable<WaitingRuns> queued, CancellationToken ct)
    {
        await using var db = store.Read();
        var pending = await db.BackgroundJobs.GroupBy(job => new { job.Scope, job.WorkerPool, job.Train })
            .Select(jobs => new WaitingRuns(
                jobs.Key.Scope, jobs.Key.WorkerPool, jobs.Key.Train, null, QueueState.Dispatched, jobs.Min(job => job.CreatedAt))
            { Count = jobs.Count() })
            .ToListAsync(ct);
        List<WaitingRuns> runs = [.. queued.Concat(pending).Where(alike => alike.Count > 0 && scopes.Contains(alike.Scope))];
        return new Census(runs, await Capacity.ReadAsync(db, runs, await store.NowAsync(ct), ct));
    }

    /// <summary>
    /// The runs that wait only for a worker, by their pool: those that its limits would let start now. A pool whose runs are
    /// all held back by a cap or a rate is listed with none, as it needs a worker to get its share.
    /// </summary>
    public Dictionary<PoolKey, PoolBacklog> Backlogs()
    {
        Dictionary<PoolKey, PoolBacklog> backlogs = [];
        foreach (var pool in Runs.Where(runs => runs.State is QueueState.Ready or QueueState.Dispatched)
            .Where(runs => Capacity.GroupOf(runs)?.Obstacle != WaitReason.Suspended).GroupBy(Capacity.PoolOf))
        {
            var (policy, active) = Capacity.PolicyOf(pool.Key.Scope);
            var room = Math.Max(0, (policy?.MaxActiveJobs - active) ?? int.MaxValue);
            var startable = pool.GroupBy(runs => (runs.State, runs.Group), (kind, alike) => (
                IsPending: kind.State == QueueState.Dispatched,
                Count: Math.Min(alike.Sum(runs => runs.Count), Capacity.GroupOf(alike.First())?.Room ?? int.MaxValue),
                DueAt: alike.Min(runs => runs.DueAt))).Where(runs => runs.Count > 0 && (runs.IsPending || room > 0)).ToList();
            var pending = startable.Where(runs => runs.IsPending).Sum(runs => runs.Count);
            backlogs[pool.Key] = new PoolBacklog(
                pending,
                Math.Min(room, startable.Sum(runs => runs.Count) - pending),
                startable.Min(runs => (DateTime?)runs.DueAt));
        }

        return backlogs;
    }
}

/// <param name="Pending">Attempts that were handed over and have not started.</param>
/// <param name="Startable">Runs in the queue that a free slot would start.</param>
/// <param name="Since">When the oldest of them all was due.</param>
internal sealed record PoolBacklog(int Pending, int Startable, DateTime? Since)
{
    public int Waiting => Pending + Startable;
}
