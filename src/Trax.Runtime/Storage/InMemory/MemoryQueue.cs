using System.Diagnostics;
using Trax.Loops;
using Trax.Records;

namespace Trax.Storage.InMemory;

internal sealed class MemoryQueue(MemoryDatabase database) : IQueueStore
{
    public Task<IReadOnlyList<QueuedRun>> EnqueueAsync(NewRuns runs, CancellationToken ct) =>
        database.Run<IReadOnlyList<QueuedRun>>(tx =>
        {
            if (runs.Transaction is not null)
            {
                throw new InvalidOperationException(
                    "UseInMemory() cannot join a database transaction. Use UsePostgres(), or leave the transaction out.");
            }

            if (runs.DeduplicationKey is { } key
                && tx.Db.WorkQueues.SingleOrDefault(run => run.Scope == runs.Scope && run.DeduplicationKey == key) is { } first)
            {
                return [new QueuedRun(first.Id, first.ExternalId, IsDuplicate: true)];
            }

            return [.. runs.Inputs.Select(input => tx.Queue(
                new WorkQueue
                {
                    Scope = runs.Scope,
                    Train = runs.Train,
                    Input = input,
                    Origin = Origin.Caller,
                    Priority = runs.Priority,
                    WorkerPool = runs.Pool,
                    ScheduledTime = tx.Now + runs.Delay,
                    DeduplicationKey = runs.DeduplicationKey,
                    TraceParent = runs.TraceParent,
                },
                runs.Delay))];
        });

    public Task<DispatchResult> DispatchAsync(DispatchRules rules, CancellationToken ct) => database.Run(tx =>
    {
        var all = tx.Db.WorkQueues.ToList();
        foreach (var run in all.Where(run => run.Status == WorkQueueStatus.Delayed && run.RunAt <= tx.Now))
        {
            run.Status = WorkQueueStatus.Queued;
        }

        var runs = all.Where(run => rules.Scopes.Contains(run.Scope)).ToList();
        var active = runs.Where(run => run.Status == WorkQueueStatus.Dispatched).ToList();
        var count = 0;
        var offer = rules.Offer is { } made && tx.Ready(made.Pool) is [] ? made : null;
        var queued = runs.Where(run => run.Status == WorkQueueStatus.Queued).OrderByDescending(tx.RankOf).ThenBy(run => run.Id);
        foreach (var run in queued.ToList())
        {
            if (count == rules.Limit || active.Count >= rules.MaxActiveJobs)
            {
                break;
            }

            if (GroupHasRoom(tx, run, active) && IsItsTurn(run, runs))
            {
                Dispatch(tx, run, rules.Defaults);
                active.Add(run);
                count++;
            }
        }

        tx.Db.SaveChanges();
        var started = offer is null ? [] : MemoryAttempts.Claim(tx, offer).Started;
        var held = tx.Db.BackgroundJobs.Where(job => job.HeldUntil != null).ToList();
        foreach (var job in held.Where(job => job.HeldUntil <= tx.Now))
        {
            job.HeldUntil = null;
            tx.Notify(Topics.Jobs(job.Scope, job.WorkerPool));
        }

        var dueTimes = all.Where(run => run.Status == WorkQueueStatus.Delayed).Select(run => (DateTime?)run.RunAt);
        return new DispatchResult(
            count,
            count == rules.Limit ? TimeSpan.Zero : dueTimes.Concat(held.Select(job => job.HeldUntil)).Min() - tx.Now,
            MayBeBlocked: runs.Exists(run => run.Status == WorkQueueStatus.Queued))
        {
            Started = started,
        };
    });

    public Task RouteAsync(
        string scope, IReadOnlyDictionary<string, string> poolByTrain, string[]? onlyTrains, CancellationToken ct) =>
        database.Run(tx =>
        {
            tx.Db.RemoveRange(tx.Db.Routes.Where(route =>
                route.Scope == scope && (onlyTrains == null || onlyTrains.Contains(route.Train))));
            tx.Db.SaveChanges();
            tx.Db.AddRange(
                poolByTrain.Select(route => new TrainRoute { Scope = scope, Train = route.Key, WorkerPool = route.Value }));
            tx.Db.SaveChanges();
            foreach (var run in tx.Db.WorkQueues.Where(run => run.Scope == scope).ToList())
            {
                if (tx.PendingJob(run) is { } job)
                {
                    tx.Address(job, run);
                }
            }
        });

    public Task<int> CancelAsync(Cancellation which, CancellationToken ct) => database.Run(tx =>
    {
        var attempt = which is Cancellation.OfAttempt(var id)
            ? tx.Db.Metadatas.SingleOrDefault(m => m.Id == id && m.EndTime == null)
            : null;
        if (attempt is { WorkQueueId: null })
        {
            attempt.CancelRequested = true;
            tx.Notify(Topics.Cancel);
            return 1;
        }

        var runId = (which as Cancellation.OfRun)?.WorkQueueId ?? attempt?.WorkQueueId;
        List<WorkQueue> runs = which switch
        {
            Cancellation.OfManifest manifest => RunsToCancel(tx, manifest),
            Cancellation.OfGroup group =>
                [.. tx.Db.WorkQueues.Where(run => run.Scope == group.Scope && run.Group == group.Name)],
            Cancellation.OfRun or Cancellation.OfAttempt => [.. tx.Db.WorkQueues.Where(run => run.Id == runId)],
            _ => throw new UnreachableException(),
        };
        runs.ForEach(run => tx.End(run, Ending.Cancel));
        return runs.Count;
    });

    private static List<WorkQueue> RunsToCancel(MemoryTransaction tx, Cancellation.OfManifest which)
    {
        if (tx.Db.Manifests.Find(which.ManifestId) is not { } manifest
            || (which.Request is not null && which.Request == manifest.CancelRequest))
        {
            return [];
        }

        (manifest.CancelRequest, manifest.UpdatedAt) = (which.Request ?? manifest.CancelRequest, tx.Now);
        return tx.RunsOf(manifest);
    }

    private static bool GroupHasRoom(MemoryTransaction tx, WorkQueue run, List<WorkQueue> active) =>
        run.Group is null || (tx.GroupOf(run.Scope, run.Group) is { IsEnabled: true } group
            && active.Count(other => other.Scope == run.Scope && other.Group == run.Group)
                < (group.MaxActiveJobs ?? int.MaxValue));

    private static bool IsItsTurn(WorkQueue run, List<WorkQueue> runs) => !run.TakesTurns || run == runs
        .Where(other => other.ManifestId == run.ManifestId)
        .MaxBy(other => (other.Status == WorkQueueStatus.Dispatched, other.Attempts > 0, -other.Id));

    private static void Dispatch(MemoryTransaction tx, WorkQueue run, RunPolicy defaults)
    {
        if (run.MaxRetries is null)
        {
            (run.MaxRetries, run.RetryDelay, run.Timeout) = (defaults.MaxRetries, defaults.RetryDelay, defaults.Timeout);
        }

        var attempt = tx.NewAttempt(run, TrainState.Pending);
        (run.Status, run.MetadataId) = (WorkQueueStatus.Dispatched, attempt.Id);
        attempt.WorkerPool = tx.Db.Add(tx.Address(new BackgroundJob { MetadataId = attempt.Id }, run)).Entity.WorkerPool;
    }
}
