using System.Text;
using Trax.Inputs;
using Trax.Loops;
using Trax.Records;

namespace Trax.Storage.InMemory;

internal sealed class MemoryAttempts(MemoryDatabase database) : IAttemptStore
{
    public Task<IReadOnlyList<ClaimedAttempt>> StartAsync(Claimant claimant, long[] metadataIds, CancellationToken ct) =>
        database.Run<IReadOnlyList<ClaimedAttempt>>(tx =>
        {
            var jobs = tx.Db.BackgroundJobs.Where(job => metadataIds.Contains(job.MetadataId)).ToList();
            jobs.RemoveAll(_ => !LeaseIsLive(tx, claimant));
            jobs.ForEach(job => tx.Db.PoolActivities.Find(job.Scope, job.WorkerPool)?.LastStartedAt = tx.Now);
            return jobs.ConvertAll(job => Start(tx, claimant, job));
        });

    public Task<bool> BeginAsync(Metadata attempt, CancellationToken ct) => database.Run(tx =>
    {
        if (tx.Db.Metadatas.Any(other => other.WorkQueueId == null && other.ExternalId == attempt.ExternalId))
        {
            return false;
        }

        attempt.StartTime = attempt.ScheduledTime = attempt.CreatedAt = tx.Now;
        tx.Db.Add(attempt);
        return true;
    });

    public Task ReleaseAsync(Guid workerId, IReadOnlyList<long> ids, DateTime startedBy, TimeSpan hold, CancellationToken ct) =>
        database.Run(tx =>
        {
            var released = Running(tx, workerId).Where(attempt => ids.Contains(attempt.Id) && attempt.StartTime <= startedBy);
            foreach (var attempt in released.ToList())
            {
                if (tx.Db.WorkQueues.Find(attempt.WorkQueueId) is not { } run)
                {
                    (attempt.TrainState, attempt.EndTime) = (TrainState.Cancelled, tx.Now);
                    continue;
                }

                (attempt.TrainState, attempt.WorkerId, attempt.StartTime, attempt.Input) = (TrainState.Pending, null, null, null);
                attempt.HostName = attempt.HostEnvironment = attempt.HostInstanceId = attempt.HostLabels = null;
                var job = tx.Address(new BackgroundJob { MetadataId = attempt.Id, CreatedAt = tx.Now }, run);
                tx.Db.Add(job).Entity.HeldUntil = tx.Now + hold;
                if (run.Ending is { } ending)
                {
                    tx.End(run, ending);
                }
                else if (tx.GroupOf(run.Scope, run.Group) is { RateStarts: not null })
                {
                    MemoryOutbox.Return(tx, job);
                }
            }

            tx.Notify(Topics.Queue);
        });

    public Task<IReadOnlyDictionary<long, bool>> RunningOnAsync(Guid workerId, long[]? among, CancellationToken ct) =>
        database.Run<IReadOnlyDictionary<long, bool>>(tx => Running(tx, workerId)
            .Where(attempt => among == null || among.Contains(attempt.Id))
            .ToDictionary(attempt => attempt.Id, attempt => attempt.CancelRequested));

    public Task ReportAsync(IReadOnlyList<Log> logs, IReadOnlyList<Progress> progress, CancellationToken ct) => database.Run(tx =>
    {
        tx.Db.AddRange(logs.Where(line => tx.Db.Metadatas.Find(line.MetadataId) is { EndTime: null }));
        foreach (var report in progress)
        {
            if (tx.Db.Metadatas.Find(report.MetadataId) is { EndTime: null } attempt)
            {
                attempt.CurrentJunction = report.Junction ?? attempt.CurrentJunction;
                attempt.JunctionStartedAt = report.StartedAt ?? attempt.JunctionStartedAt;
                attempt.ProgressMessage = report.Percent is null ? attempt.ProgressMessage : report.Message;
                attempt.ProgressPercent = report.Percent ?? attempt.ProgressPercent;
            }
        }
    });

    public Task<IReadOnlyList<long>> FinishAsync(IReadOnlyList<Outcome> outcomes, CancellationToken ct) =>
        database.Run<IReadOnlyList<long>>(tx =>
        {
            List<long> ended = [];
            foreach (var outcome in outcomes)
            {
                var isEnded = !outcome.WasStuck && End(tx, outcome);
                if (isEnded)
                {
                    ended.Add(outcome.Attempt.MetadataId);
                }

                if ((isEnded || outcome.WasStuck)
                    && tx.Db.WorkQueues.Find(outcome.Attempt.Run?.WorkQueueId) is { } run
                    && run.MetadataId == outcome.Attempt.MetadataId)
                {
                    Settle(tx, run, outcome);
                }
            }

            tx.Notify(Topics.Finished);
            return ended;
        });

    public static bool LeaseIsLive(MemoryTransaction tx, Claimant claimant) =>
        tx.Db.Workers.Find(claimant.WorkerId)?.ExpiresAt > tx.Now;

    private static IQueryable<Metadata> Running(MemoryTransaction tx, Guid workerId) =>
        tx.Db.Metadatas.Where(attempt => attempt.WorkerId == workerId && attempt.TrainState == TrainState.InProgress);

    public static ClaimedAttempt Start(MemoryTransaction tx, Claimant claimant, BackgroundJob job)
    {
        tx.Db.Remove(job);
        var run = tx.Db.WorkQueues.Find(job.WorkQueueId)!;
        var attempt = tx.Db.Metadatas.Find(job.MetadataId)!;
        (attempt.Name, attempt.WorkerPool, attempt.StartTime) =
            (claimant.FullNameByAlias.GetValueOrDefault(run.Train, run.Train), job.WorkerPool, tx.Now);
        claimant.Sign(attempt, run.Input);
        if (tx.GroupOf(run.Scope, run.Group) is { RateStarts: not null } group)
        {
            tx.Db.Add(new GroupStart { Scope = group.Scope, Group = group.Name, StartedAt = tx.Now });
        }

        // So that a train which is tested in memory sees a dictionary's keys as it will from PostgreSQL.
        var input = Jsonb.Reorder(Encoding.UTF8.GetBytes(run.Input));
        return new ClaimedAttempt(tx.Ref(attempt), attempt, input, run.TraceParent)
        {
            Headers = run.Headers,
            KeepsOutput = run.KeepsOutput,
            IsUnchecked = run.IsUnchecked,
            HasSteps = attempt.Attempt > 1 && tx.Db.Steps.Any(step => step.RunId == run.ExternalId),
        };
    }

    private static bool End(MemoryTransaction tx, Outcome outcome)
    {
        var (id, seenState, workerId, _) = outcome.Attempt;
        if (tx.Db.Metadatas.Find(id) is not { } attempt || attempt.TrainState != seenState || attempt.WorkerId != workerId)
        {
            return false;
        }

        outcome.CopyTo(attempt, tx.Now);
        tx.Db.AddRange(outcome.Logs);
        tx.Db.RemoveRange(tx.Db.BackgroundJobs.Where(job => job.MetadataId == id));
        foreach (var activation in outcome.Activations)
        {
            if (tx.Db.Manifests.Find(activation.ManifestId) is { IsEnabled: true, DeletedAt: null } dependent)
            {
                tx.Queue(dependent, new WorkQueue
                {
                    Origin = Origin.Caller,
                    ScheduledTime = tx.Now,
                    Input = activation.Input,
                    TraceParent = tx.Db.WorkQueues.Find(attempt.WorkQueueId)?.TraceParent,
                });
            }
        }

        if (tx.Db.Manifests.Find(attempt.ManifestId) is { } manifest)
        {
            Tell(tx, manifest, outcome.State);
        }

        return true;
    }

    private static void Tell(MemoryTransaction tx, Manifest manifest, TrainState state)
    {
        manifest.ConsecutiveFailures += state == TrainState.Failed ? 1 : 0;
        if (state != TrainState.Completed)
        {
            return;
        }

        (manifest.LastSuccessTime, manifest.ConsecutiveFailures) = (tx.Now, 0);
        foreach (var dependent in tx.Db.Manifests
            .Where(m => m.Scope == manifest.Scope && m.IsEnabled && !m.Dormant && m.DeletedAt == null)
            .AsEnumerable().Where(m => m.After?.Contains(manifest.ExternalId) == true))
        {
            (dependent.NextRunTime, dependent.UpdatedAt, dependent.Revision) = (tx.Now, tx.Now, dependent.Revision + 1);
            tx.Notify(Topics.Manifests);
        }
    }

    private static void Settle(MemoryTransaction tx, WorkQueue run, Outcome outcome)
    {
        var followUp = outcome.FollowUp;
        tx.Db.Manifests.Find(run.ManifestId)?.UpdatedAt = tx.Now;
        tx.Announce(run);
        switch (followUp.Kind)
        {
            case FollowUpKind.AwaitExit:
                run.StuckOn = outcome.Attempt.WorkerId;
                return;
            case FollowUpKind.Retry when run.Ending is null:
                run.Status = followUp.Delay > TimeSpan.Zero ? WorkQueueStatus.Delayed : WorkQueueStatus.Queued;
                (run.RunAt, run.MetadataId, run.StuckOn) = (tx.Now + followUp.Delay, null, null);
                run.Retries += followUp.Charge == Charge.Retry ? 1 : 0;
                run.Losses += followUp.Charge == Charge.Loss ? 1 : 0;
                run.DispatchAttempts += followUp.Charge == Charge.Dispatch ? 1 : 0;
                (run.WaitsFor, run.WaitsOn) = (followUp.WaitsFor, followUp.WaitsOn);
                MemorySteps.WakeIfSatisfied(tx, run.ExternalId);
                return;
            case FollowUpKind.DeadLetter when run.Ending is null:
                MemoryNotifications.Note(tx, tx.Db.Add(MemoryDeadLetters.Of(run, outcome, tx.Now)).Entity);
                MemoryBacklogs.Close(tx, run, TrainState.Failed);
                return;
        }

        MemoryBacklogs.Close(tx, run, outcome.State == TrainState.Completed ? TrainState.Completed : TrainState.Cancelled);
    }
}
