using Microsoft.EntityFrameworkCore;
using Trax.Records;
using Trax.Storage;

namespace Trax.Waiting;

/// <summary>Finds out why particular runs wait.</summary>
internal static class WaitLookup
{
    /// <summary>Leaves out the input, which can be large.</summary>
    public static IQueryable<WorkQueue> WithoutInput(this IQueryable<WorkQueue> runs) => runs.Select(run => new WorkQueue
    {
        Id = run.Id,
        ExternalId = run.ExternalId,
        Scope = run.Scope,
        Train = run.Train,
        Status = run.Status,
        Priority = run.Priority,
        ManifestId = run.ManifestId,
        Group = run.Group,
        ConcurrencyKey = run.ConcurrencyKey,
        WorkerPool = run.WorkerPool,
        TakesTurns = run.TakesTurns,
        Turn = run.Turn,
        MetadataId = run.MetadataId,
        ScheduledTime = run.ScheduledTime,
        RunAt = run.RunAt,
        Attempts = run.Attempts,
        Ending = run.Ending,
        StuckOn = run.StuckOn,
        WaitsFor = run.WaitsFor,
        WaitsOn = run.WaitsOn,
        ParentId = run.ParentId,
    });

    /// <summary>By the id of each run's entry. One that is running has none.</summary>
    public static async Task<Dictionary<long, RunWait>> WaitsOfAsync(
        this IStore store, IReadOnlyList<WorkQueue> runs, CancellationToken ct)
    {
        await using var db = store.Read();
        var attempts = runs.Select(run => run.MetadataId).OfType<long>().ToArray();
        var handedTo = attempts is [] ? [] : await db.BackgroundJobs.Where(job => attempts.Contains(job.MetadataId))
            .ToDictionaryAsync(job => job.WorkQueueId, job => job.WorkerPool, ct);
        Dictionary<long, WaitingRuns> waiting = [];
        foreach (var run in runs.Where(run => run.Status != WorkQueueStatus.Dispatched || handedTo.ContainsKey(run.Id)))
        {
            // Admission may not have seen the latest change yet, so a blocked run's place is looked up anew.
            var isBehindItsManifest = run.State == QueueState.Blocked && await IsBehindItsManifestAsync(db, run, ct);
            var isFree = run.State == QueueState.Blocked && !isBehindItsManifest && !await IsBehindItsKeyAsync(db, run, ct);
            waiting[run.Id] = new WaitingRuns(
                run.Scope, handedTo.GetValueOrDefault(run.Id) ?? run.WorkerPool, run.Train, run.Group,
                isFree ? QueueState.Ready : run.State, run.RunAt)
            {
                IsBehindItsManifest = isBehindItsManifest,
                Key = run.ConcurrencyKey,
                WaitsFor = run.WaitsFor,
                WaitsOn = run.WaitsOn,
            };
        }

        if (waiting.Count == 0)
        {
            return [];
        }

        var capacity = await Capacity.ReadAsync(db, waiting.Values, await store.NowAsync(ct), ct);
        return waiting.ToDictionary(run => run.Key, run => Waits.Of(run.Value, capacity));
    }

    private static async Task<bool> IsBehindItsManifestAsync(TraxDbContext db, WorkQueue run, CancellationToken ct) =>
        run.TakesTurns && run.Id != await db.WorkQueues.Where(other => other.ManifestId == run.ManifestId && other.TakesTurns)
            .InStartingOrder().Select(other => other.Id).FirstOrDefaultAsync(ct);

    private static async Task<bool> IsBehindItsKeyAsync(TraxDbContext db, WorkQueue run, CancellationToken ct)
    {
        if (run.ConcurrencyKey is not { } key)
        {
            return false;
        }

        var name = run.Group ?? "";
        var group = await db.ManifestGroups.AsNoTracking()
            .SingleOrDefaultAsync(one => one.Scope == run.Scope && one.Name == name, ct);
        var front = await db.WorkQueues
            .Where(other => other.Scope == run.Scope && (other.Group ?? "") == name && other.ConcurrencyKey == key)
            .Where(other => other.State != QueueState.Delayed)
            .InStartingOrder().Take(group?.MaxActivePerKey ?? 1).WithoutInput().ToListAsync(ct);
        return RunOrder.NextOfKey(front, group)?.Id != run.Id;
    }
}
