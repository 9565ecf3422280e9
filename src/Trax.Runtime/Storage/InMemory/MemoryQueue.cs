using System.Data.Common;
using System.Diagnostics;
using Trax.Loops;
using Trax.Records;

namespace Trax.Storage.InMemory;

internal sealed class MemoryQueue(MemoryDatabase database) : IQueueStore
{
    public Task<IReadOnlyList<QueuedRun>> EnqueueAsync(NewRuns runs, CancellationToken ct) =>
        database.Run<IReadOnlyList<QueuedRun>>(tx =>
        {
            Refuse(runs.Transaction);
            CreateGroup(tx, runs.Scope, runs.Group);
            if (runs.DeduplicationKey is { } key && tx.Db.WorkQueues.SingleOrDefault(run => run.Scope == runs.Scope
                && run.Train == runs.Train && run.DeduplicationKey == key && run.Ending != Ending.Cancel) is { } first)
            {
                return [new QueuedRun(first.Id, first.ExternalId, IsDuplicate: true)];
            }

            return [.. runs.Inputs.Select(input => tx.Queue(RunOf(runs, input, tx.Now + runs.Delay), runs.Delay))];
        });

    public Task<QueuedRun?> EnqueueAsync(NewRuns run, LoneRun of, CancellationToken ct) => database.Run(tx =>
    {
        if (tx.Db.TrainRuns.Find(of.TrainRun.Id) is not null)
        {
            return null;
        }

        var entry = RunOf(run, run.Inputs.Single(), of.ScheduledTime ?? tx.Now);
        (entry.TrainRunId, entry.NoRetryOn, entry.IsUnchecked) = (of.TrainRun.Id, of.NoRetryOn, true);
        var queued = tx.Queue(entry);
        MemoryBacklogs.Add(tx, of.TrainRun, run.Scope, manifestId: null).RunId = queued.ExternalId;
        return (QueuedRun?)queued;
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
                tx.Announce(run);
                if (tx.PendingJob(run) is { IsForwarded: false } job)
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
            Cancellation.OfGroup group => RunsToCancel(tx, group),
            Cancellation.OfTrainRun asked => RunsToCancel(tx, asked),
            Cancellation.OfRun or Cancellation.OfAttempt => [.. tx.Db.WorkQueues.Where(run => run.Id == runId)],
            _ => throw new UnreachableException(),
        };

        // Children first, since ending their parent would end them too.
        runs.OrderByDescending(run => run.ParentId).ToList().ForEach(run => tx.End(run, Ending.Cancel));
        return runs.Count;
    });

    public static void Refuse(DbTransaction? transaction)
    {
        if (transaction is not null)
        {
            throw new InvalidOperationException(
                "UseInMemory() cannot join a database transaction. Use UsePostgres(), or leave the transaction out.");
        }
    }

    public static void CreateGroup(MemoryTransaction tx, string scope, string? name)
    {
        if (name is not null && tx.GroupOf(scope, name) is null)
        {
            tx.Db.Add(new ManifestGroup { Scope = scope, Name = name });
        }
    }

    private static List<WorkQueue> RunsToCancel(MemoryTransaction tx, Cancellation.OfManifest which)
    {
        if (tx.Db.Manifests.Find(which.ManifestId) is not { } manifest
            || (which.Request is not null && which.Request == manifest.CancelRequest))
        {
            return [];
        }

        (manifest.CancelRequest, manifest.UpdatedAt) = (which.Request ?? manifest.CancelRequest, tx.Now);
        MemoryBacklogs.Cancel(tx, manifest);
        return tx.RunsOf(manifest);
    }

    private static List<WorkQueue> RunsToCancel(MemoryTransaction tx, Cancellation.OfGroup group)
    {
        tx.Db.Manifests.Where(manifest => manifest.Scope == group.Scope && manifest.Group == group.Name).ToList()
            .ForEach(manifest => MemoryBacklogs.Cancel(tx, manifest));
        return [.. tx.Db.WorkQueues.Where(run => run.Scope == group.Scope && run.Group == group.Name)];
    }

    private static List<WorkQueue> RunsToCancel(MemoryTransaction tx, Cancellation.OfTrainRun which)
    {
        if (tx.Db.TrainRuns.Find(which.Id) is { } asked)
        {
            MemoryBacklogs.Cancel(tx, asked);
        }

        return [.. tx.Db.WorkQueues.Where(run => run.TrainRunId == which.Id)];
    }

    public static WorkQueue RunOf(NewRuns runs, string input, DateTime scheduledTime) => new()
    {
        Scope = runs.Scope,
        Train = runs.Train,
        Input = input,
        Origin = Origin.Caller,
        Priority = runs.Priority,
        WorkerPool = runs.Pool,
        Group = runs.Group,
        ConcurrencyKey = runs.ConcurrencyKey,
        MaxRetries = runs.MaxRetries,
        RetryDelay = runs.RetryDelay,
        Timeout = runs.Timeout,
        ScheduledTime = scheduledTime,
        DeduplicationKey = runs.DeduplicationKey,
        TraceParent = runs.TraceParent,
        Headers = runs.Headers,
        KeepsOutput = runs.KeepsOutput,
    };
}
