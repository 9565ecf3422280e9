using System.Data.Common;
using Trax.Records;

namespace Trax.Storage.InMemory;

internal sealed class MemorySteps(MemoryDatabase database) : IStepStore
{
    public Task<IReadOnlyList<long>> StoreAsync(IReadOnlyList<StepWrite> steps, CancellationToken ct) =>
        database.Run<IReadOnlyList<long>>(
            tx => [.. steps.Where(write => Store(tx, write)).Select(write => write.Attempt.MetadataId)]);

    public Task<bool> FanOutAsync(StepWrite step, IReadOnlyList<NewRuns> children, CancellationToken ct) => database.Run(tx =>
    {
        var isNew = tx.Db.Steps.Find(step.Step.RunId, step.Step.Name) is null;
        var isOwned = Store(tx, step);
        var queued = isNew && isOwned ? children : [];
        foreach (var group in queued.Select(child => child.Group).Distinct())
        {
            MemoryQueue.CreateGroup(tx, step.Step.Scope, group);
        }

        foreach (var (index, child) in queued.Index())
        {
            var run = MemoryQueue.RunOf(child, child.Inputs.Single(), tx.Now + child.Delay);
            (run.ParentRun, run.ParentId, run.ChildIndex) = (step.Step.RunId, step.Attempt.MetadataId, index);
            tx.Queue(run, child.Delay);
        }

        return isOwned;
    });

    public Task<SignalTarget?> FindTargetAsync(string runId, string? key, DbTransaction? transaction, CancellationToken ct) =>
        database.Run(tx =>
        {
            MemoryQueue.Refuse(transaction);
            var live = tx.Db.WorkQueues.FirstOrDefault(run => run.ExternalId == runId);
            var last = tx.Db.Metadatas.Where(one => one.ExternalId == runId).OrderBy(one => one.Attempt).LastOrDefault();
            var state = live is not null ? live.Ending == Ending.Cancel ? TrainState.Cancelled : null
                : last is { CancelRequested: true, TrainState: not TrainState.Completed } ? TrainState.Cancelled
                : last?.TrainState;
            return (live?.Scope ?? last?.Scope) is { } scope
                ? new SignalTarget(scope, live?.Train ?? last!.Name, state, IsRepeat(tx, runId, key), Route: null)
                : null;
        });

    public Task<bool> SignalAsync(Signal signal, DbTransaction? transaction, CancellationToken ct) => database.Run(tx =>
    {
        if (IsRepeat(tx, signal.RunId, signal.Key))
        {
            return false;
        }

        tx.Db.Add(signal).Entity.SentAt = tx.Now;
        WakeIfSatisfied(tx, signal.RunId, forAnySignal: true);
        return true;
    });

    public Task DropSignalAsync(long id, CancellationToken ct) => database.Run(tx => { tx.Db.Signals.Find(id)?.TakenBy ??= ""; });

    public static void WakeIfSatisfied(MemoryTransaction tx, string runId, bool forAnySignal = false)
    {
        tx.Db.SaveChanges();
        if (tx.Db.WorkQueues.FirstOrDefault(one => one.ExternalId == runId) is { Status: WorkQueueStatus.Delayed } run
            && run.WaitsFor switch
            {
                WaitReason.Signal => forAnySignal
                    || tx.Db.Signals.Any(one => one.RunId == runId && one.Name == run.WaitsOn && one.TakenBy == null),
                WaitReason.Children => !tx.Db.WorkQueues.Any(child => child.ParentRun == runId),
                _ => false,
            })
        {
            (run.Status, run.RunAt) = (WorkQueueStatus.Queued, tx.Now);
            tx.Announce(run);
        }
    }

    /// <summary>A run has left the queue: its parent learns how, and if it was cancelled, so are its children.</summary>
    public static void NoteEnd(MemoryTransaction tx, WorkQueue run, TrainState outcome)
    {
        if (run is { ParentRun: { } parent, ParentId: { } fanOut, ChildIndex: { } index })
        {
            if (tx.Db.Steps.Any(step => step.RunId == parent && step.MetadataId == fanOut && !step.IsDone))
            {
                var attempt = tx.Db.Metadatas.Find(run.MetadataId);
                var child = tx.Db.Children.Find(fanOut, index)
                    ?? tx.Db.Add(new Child { ParentId = fanOut, ChildIndex = index, Scope = run.Scope }).Entity;
                (child.RunId, child.MetadataId, child.TrainState, child.Output) =
                    (run.ExternalId, attempt?.Id, outcome, attempt?.Output);
                (child.FailureException, child.FailureJunction, child.FailureReason) =
                    (attempt?.FailureException, attempt?.FailureJunction, attempt?.FailureReason);
            }

            WakeIfSatisfied(tx, parent);
        }

        if (run is { Ending: not null, Attempts: > 0 })
        {
            tx.Db.SaveChanges();
            tx.Db.WorkQueues.Where(child => child.ParentRun == run.ExternalId).ToList()
                .ForEach(child => tx.End(child, Ending.Cancel));
        }
    }

    public static void Rewind(MemoryTransaction tx, string runId, string? fromStep)
    {
        var steps = tx.Db.Steps.Where(step => step.RunId == runId).ToList();
        var from = fromStep is "" ? 0 : steps.Find(step => step.Name == fromStep)?.Position;
        foreach (var step in steps.Where(step => step is { IsDone: false, Children: null } || step.Position >= from))
        {
            tx.Db.Remove(step);
            tx.Db.Signals.Where(one => one.RunId == runId && one.TakenBy == step.Name).ToList()
                .ForEach(one => one.TakenBy = null);
        }
    }

    private static bool IsRepeat(MemoryTransaction tx, string runId, string? key) =>
        key is not null && tx.Db.Signals.Any(signal => signal.RunId == runId && signal.Key == key);

    private static bool Store(MemoryTransaction tx, StepWrite write)
    {
        var (owner, step) = write;
        if (tx.Db.Metadatas.Find(owner.MetadataId) is not { EndTime: null } attempt || attempt.WorkerId != owner.WorkerId)
        {
            return false;
        }

        if (tx.Db.Steps.Find(step.RunId, step.Name) is not { } stored)
        {
            (step.MetadataId, step.StoredAt) = (attempt.Id, tx.Now);
            tx.Db.Add(step);
        }
        else if (!stored.IsDone)
        {
            (stored.IsDone, stored.Value, stored.Route, stored.StoredAt) =
                (step.IsDone, step.Value, step.Route ?? stored.Route, tx.Now);
        }

        tx.Db.Signals.Find(write.SignalId)?.TakenBy = step.Name;
        if (write.RenewsRetries && tx.Db.WorkQueues.Find(attempt.WorkQueueId) is { } run)
        {
            (run.Retries, run.Losses) = (0, 0);
        }

        return true;
    }
}
