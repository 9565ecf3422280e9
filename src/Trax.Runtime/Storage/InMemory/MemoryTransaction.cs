using Trax.Inputs;
using Trax.Loops;
using Trax.Records;

namespace Trax.Storage.InMemory;

/// <summary>One transition in memory, with the steps that several of them share.</summary>
internal sealed class MemoryTransaction(TraxDbContext db, DateTime now, HashSet<string> topics, List<long> cancelled)
{
    private List<TrainRoute>? _routes;

    public TraxDbContext Db => db;

    public List<WorkQueue> Queued { get; } = [];

    public DateTime Now => now;

    public void Notify(params string[] about) => topics.UnionWith(about);

    /// <summary>Wakes the dispatcher and the pool of a run that has come, gone or moved.</summary>
    public void Announce(WorkQueue run) => Notify(Topics.Queue, Topics.Jobs(run.Scope, PoolOf(run)));

    public string PoolOf(WorkQueue run) =>
        TrainRoute.PoolOf(_routes ??= [.. db.Routes], run.Scope, run.WorkerPool, run.Train);

    public QueuedRun Queue(WorkQueue run, TimeSpan delay = default)
    {
        run.ExternalId = run.ExternalId is "" ? Guid.CreateVersion7().ToString() : run.ExternalId;
        run.Status = delay > TimeSpan.Zero ? WorkQueueStatus.Delayed : WorkQueueStatus.Queued;
        run.RunAt = now + delay;
        Queued.Add(db.Add(run).Entity);
        Announce(run);
        return new QueuedRun(run.Id, run.ExternalId);
    }

    /// <summary>Queues a run as its manifest is declared now. With a refusal, it becomes a dead letter instead.</summary>
    public QueuedRun Queue(Manifest manifest, WorkQueue run, string? refusal = null)
    {
        (run.Scope, run.ManifestId) = (manifest.Scope, manifest.Id);
        Follow(run, manifest);
        if (run is { IsBackfill: false, TakesTurns: false, ConcurrencyKey: null })
        {
            run.Turn = (RunsOf(manifest).Where(other => other.IsBackfill).Min(other => (long?)other.Id) << 8) - 1;
        }

        var queued = Queue(run);
        if (refusal is not null)
        {
            var attempt = NewAttempt(run, TrainState.Failed);
            var outcome = new Outcome(Ref(attempt), TrainState.Failed, FollowUp.DeadLetter(refusal))
            {
                Failure = new(DerivedInput.Cause, refusal),
            };
            outcome.CopyTo(attempt, now);
            (attempt.Input, manifest.ConsecutiveFailures) = (run.Input, manifest.ConsecutiveFailures + 1);
            MemoryNotifications.Note(this, db.Add(MemoryDeadLetters.Of(run, outcome, now)).Entity);
            MemoryBacklogs.Close(this, run, TrainState.Failed);
        }

        return queued;
    }

    public static void Follow(WorkQueue run, Manifest manifest)
    {
        run.Input = run.Origin == Origin.Caller ? run.Input : Overlay.Of(manifest.Input, run.DerivedInput, run.GivenInput);
        run.NoRetryOn = manifest.NoRetryOn;
        run.IsUnchecked = manifest.Source == Source.Resource && run.Origin != Origin.Caller;
        (run.Train, run.WorkerPool, run.Group, run.Priority) =
            (manifest.Train, manifest.WorkerPool, manifest.Group, manifest.Priority);
        (run.MaxRetries, run.RetryDelay, run.Timeout) = (manifest.MaxRetries, manifest.RetryDelay, manifest.Timeout);
        (run.ConcurrencyKey, run.TakesTurns) = (manifest.ConcurrencyKey, manifest.ConcurrencyPolicy != ConcurrencyPolicy.Allow);
    }

    /// <summary>Addresses a run's pending attempt to its pool, unless it is addressed so already.</summary>
    public BackgroundJob Address(BackgroundJob job, WorkQueue run)
    {
        if ((job.Train, job.WorkerPool) != (run.Train, PoolOf(run)))
        {
            (job.Train, job.WorkerPool, job.Priority) = (run.Train, PoolOf(run), RankOf(run));
            (job.WorkQueueId, job.Scope, job.HeldUntil, job.SentAt) = (run.Id, run.Scope, null, null);
            Notify(Topics.Jobs(job.Scope, job.WorkerPool));
        }

        return job;
    }

    public BackgroundJob? PendingJob(WorkQueue run) => run.MetadataId is { } id ? db.BackgroundJobs.Find(id) : null;

    public ManifestGroup? GroupOf(string scope, string? name) =>
        name is null ? null : db.ManifestGroups.SingleOrDefault(group => group.Scope == scope && group.Name == name);

    public int RankOf(WorkQueue run) => run.Priority + (32 * (GroupOf(run.Scope, run.Group)?.Priority ?? 0));

    public List<WorkQueue> RunsOf(Manifest manifest) => [.. db.WorkQueues.Where(run => run.ManifestId == manifest.Id)];

    public List<BackgroundJob> Ready(PoolKey pool) =>
    [
        .. db.BackgroundJobs.Where(job => job.Scope == pool.Scope && job.WorkerPool == pool.Name && job.HeldUntil == null)
            .OrderByDescending(job => job.Priority).ThenBy(job => job.WorkQueueId),
    ];

    public bool IsPaused(Manifest manifest) => manifest.OnDeadLetter == DeadLetterPolicy.Pause && db.DeadLetters.Any(letter =>
        letter.ManifestId == manifest.Id && letter.Status == DeadLetterStatus.AwaitingIntervention && !letter.IsBackfill);

    public AttemptRef Ref(Metadata attempt) => new(
        attempt.Id,
        attempt.TrainState,
        attempt.WorkerId,
        db.WorkQueues.Find(attempt.WorkQueueId) is { MaxRetries: { } maxRetries, RetryDelay: { } retryDelay } run
            ? new RunBudget(
                run.Id, run.ManifestId, new RunPolicy(maxRetries, retryDelay, run.Timeout) { NoRetryOn = run.NoRetryOn },
                run.Retries, run.Losses, run.DispatchAttempts)
            : null);

    public Metadata NewAttempt(WorkQueue run, TrainState state) => db.Add(new Metadata
    {
        ExternalId = run.ExternalId,
        Scope = run.Scope,
        Name = run.Train,
        TrainState = state,
        Attempt = ++run.Attempts,
        ManifestId = run.ManifestId,
        WorkQueueId = run.Id,
        ParentId = run.ParentId,
        CreatedAt = now,
        ScheduledTime = run.ScheduledTime,
    }).Entity;

    /// <summary>Ends a run that waits. One that is running is only marked, and under a cancellation asked to stop.</summary>
    public void End(WorkQueue run, Ending ending)
    {
        run.Ending = run.Ending == Ending.Cancel ? Ending.Cancel : ending;
        Notify(Topics.Cancel, Topics.Finished, Topics.Queue);
        db.Manifests.Find(run.ManifestId)?.UpdatedAt = now;

        var attempt = db.Metadatas.Find(run.MetadataId);
        if (attempt is { TrainState: not TrainState.Pending })
        {
            attempt.CancelRequested |= run.Ending == Ending.Cancel && attempt.EndTime is null;
            return;
        }

        if (PendingJob(run) is { } job)
        {
            db.Remove(job);
        }

        attempt ??= NewAttempt(run, TrainState.Cancelled);
        (attempt.TrainState, attempt.CancelRequested, attempt.EndTime) = (TrainState.Cancelled, true, now);
        cancelled.Add(attempt.Id);
        MemoryBacklogs.Close(this, run, TrainState.Cancelled);
    }
}
