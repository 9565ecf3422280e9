using Trax.Inputs;
using Trax.Loops;
using Trax.Records;

namespace Trax.Storage.InMemory;

internal sealed class MemoryDeadLetters(MemoryDatabase database) : IDeadLetterStore
{
    public Task<IReadOnlyList<QueuedRun>> RetryAsync(
        IReadOnlyList<long> ids, string? note, IReadOnlyDictionary<long, RetriedInput>? inputs, string? fromStep,
        CancellationToken ct) => database.Run<IReadOnlyList<QueuedRun>>(tx =>
        {
            var letters = Resolve(tx, ids, DeadLetterStatus.Retried, note);
            letters.ForEach(letter => MemorySteps.Rewind(tx, letter.ExternalId!, fromStep));
            return letters.ConvertAll(letter => QueueRetry(tx, letter, inputs?.GetValueOrDefault(letter.Id)?.Derived ?? default));
        });

    public Task<int> AcknowledgeAsync(IReadOnlyList<long> ids, string? note, CancellationToken ct) =>
        database.Run(tx => Resolve(tx, ids, DeadLetterStatus.Acknowledged, note).Count);

    public static DeadLetter Of(WorkQueue run, Outcome outcome, DateTime now) => new()
    {
        Scope = run.Scope,
        ManifestId = run.ManifestId,
        WorkQueueId = run.Id,
        MetadataId = outcome.Attempt.MetadataId,
        Train = run.Train,
        Input = run.Input,
        Origin = run.Origin,
        Priority = run.Priority,
        WorkerPool = run.WorkerPool,
        ExternalId = run.ExternalId,
        ScheduledTime = run.ScheduledTime,
        Group = run.Group,
        ConcurrencyKey = run.ConcurrencyKey,
        DeduplicationKey = run.DeduplicationKey,
        MaxRetries = run.MaxRetries,
        RetryDelay = run.RetryDelay,
        Timeout = run.Timeout,
        DerivedInput = run.DerivedInput,
        GivenInput = run.GivenInput,
        NoRetryOn = run.NoRetryOn,
        TrainRunId = run.TrainRunId,
        IsBackfill = run.IsBackfill,
        Headers = run.Headers,
        KeepsOutput = run.KeepsOutput,
        IsUnchecked = run.IsUnchecked,
        ParentRun = run.ParentRun,
        ParentId = run.ParentId,
        ChildIndex = run.ChildIndex,
        Attempts = run.Attempts,
        Reason = outcome.FollowUp.Reason ?? "",
        FailureException = outcome.Failure?.Exception,
        FailureJunction = outcome.Failure?.Junction,
        FailureReason = outcome.Failure?.Message,
        StackTrace = outcome.Failure?.StackTrace,
        DeadLetteredAt = now,
    };

    private static List<DeadLetter> Resolve(MemoryTransaction tx, IReadOnlyList<long> ids, DeadLetterStatus status, string? note)
    {
        var open = tx.Db.DeadLetters
            .Where(letter => ids.Contains(letter.Id) && letter.Status == DeadLetterStatus.AwaitingIntervention)
            .ToList();
        foreach (var letter in open)
        {
            (letter.Status, letter.ResolvedAt, letter.ResolutionNote) =
                (status, tx.Now, StorableText.Clean(note, IDeadLetterStore.LongestNote));
            tx.Db.Manifests.Find(letter.ManifestId)?.UpdatedAt = tx.Now;
        }

        tx.Notify(Topics.Manifests);
        return open;
    }

    private static QueuedRun QueueRetry(MemoryTransaction tx, DeadLetter letter, DerivedInput derived)
    {
        var run = new WorkQueue
        {
            Scope = letter.Scope,
            ManifestId = letter.ManifestId,
            Train = letter.Train,
            Input = letter.Input,
            Origin = letter.Origin == Origin.Caller ? Origin.Caller : Origin.Request,
            Priority = letter.Priority,
            WorkerPool = letter.WorkerPool,
            Group = letter.Group,
            ConcurrencyKey = letter.ConcurrencyKey,
            MaxRetries = letter.MaxRetries,
            RetryDelay = letter.RetryDelay,
            Timeout = letter.Timeout,
            ScheduledTime = letter.ScheduledTime ?? tx.Now,
            TraceParent = TraceParents.Current,
            DerivedInput = derived.Json,
            GivenInput = letter.GivenInput,
            NoRetryOn = letter.NoRetryOn,
            TrainRunId = letter.TrainRunId,
            IsBackfill = letter.IsBackfill,
            Headers = letter.Headers,
            KeepsOutput = letter.KeepsOutput,
            IsUnchecked = letter.IsUnchecked,
            ParentRun = letter.ParentRun,
            ParentId = letter.ParentId,
            ChildIndex = letter.ChildIndex,
        };
        var manifest = tx.Db.Manifests.Find(letter.ManifestId);
        if (manifest is not null)
        {
            MemoryTransaction.Follow(run, manifest);
        }

        tx.Db.SaveChanges();
        if (!tx.Db.WorkQueues.Any(other => other.Scope == run.Scope && other.Train == run.Train
            && other.DeduplicationKey == letter.DeduplicationKey && other.Ending != Ending.Cancel))
        {
            run.DeduplicationKey = letter.DeduplicationKey;
        }

        if (run.Input == letter.Input)
        {
            (run.ExternalId, run.Attempts) = (letter.ExternalId!, letter.Attempts);
        }

        var queued = manifest is null ? tx.Queue(run) : tx.Queue(manifest, run, derived.Refusal);
        if (tx.Db.TrainRuns.Find(letter.TrainRunId) is { } asked)
        {
            (asked.Failed, asked.UpdatedAt) = (asked.Failed - 1, tx.Now);
            asked.RunId = asked.RunId is null ? null : queued.ExternalId;
        }

        return queued;
    }
}
