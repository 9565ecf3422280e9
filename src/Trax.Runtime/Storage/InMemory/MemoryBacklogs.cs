using Trax.Loops;
using Trax.Records;

namespace Trax.Storage.InMemory;

internal sealed class MemoryBacklogs(MemoryDatabase database) : IBacklogStore
{
    public Task<IReadOnlyList<Backlog>> FindAsync(Scopes scopes, int limit, CancellationToken ct) =>
        database.Run<IReadOnlyList<Backlog>>(tx =>
        {
            var joined = tx.Db.JoinedTicks.Where(tick => tick.IsComplete).ToLookup(tick => tick.ManifestId);
            var backfills = tx.Db.TrainRuns.Where(asked => asked.NextTickAt != null).ToLookup(asked => asked.ManifestId!.Value);
            var found =
                from id in joined.Select(ticks => ticks.Key).Union(backfills.Select(open => open.Key))
                let manifest = tx.Db.Manifests.Find(id)!
                let active = tx.RunsOf(manifest).Count(run => run.IsBackfill)
                let hasRoom = active < IBacklogStore.RoomOf(manifest)
                let takesJoined = manifest is { IsEnabled: true, LacksCalendar: false } && !tx.IsPaused(manifest)
                where scopes.Contains(manifest.Scope)
                where (takesJoined && joined[id].Any(tick => hasRoom || !tick.IsBackfill))
                    || (hasRoom && backfills[id].Any(asked => asked.Active < asked.MaxActive))
                select new Backlog(id, active, takesJoined);
            return [.. found.Take(limit)];
        });

    public Task<bool> QueueJoinedAsync(JoinedRuns runs, CancellationToken ct) => database.Run(tx =>
    {
        var manifest = tx.Db.Manifests.Find(runs.ManifestId)!;
        (manifest.SkippedTicks, manifest.LastTickAt) = (runs.SkippedTicks ?? manifest.SkippedTicks, tx.Now);
        var taken = runs.Ticks.Concat(runs.Excluded).Select(tick => tx.Db.JoinedTicks.Find(manifest.Id, tick))
            .OfType<JoinedTick>().Where(tick => tick.IsComplete).ToList();
        tx.Db.RemoveRange(taken);
        var inputs = runs.Ticks.Zip(runs.Inputs).ToDictionary();
        foreach (var tick in taken.Where(tick => inputs.ContainsKey(tick.ScheduledTime))
            .OrderBy(tick => (tick.IsBackfill, tick.ScheduledTime)))
        {
            Queue(tx, manifest, tick.ScheduledTime, inputs[tick.ScheduledTime], tick.IsBackfill, asked: null);
        }

        return taken.Count > 0;
    });

    public Task<bool> StartBackfillAsync(NewBackfill backfill, CancellationToken ct) => database.Run(tx =>
    {
        if (tx.Db.Manifests.Find(backfill.ManifestId) is not { DeletedAt: null } manifest
            || tx.Db.TrainRuns.Find(backfill.TrainRun.Id) is not null)
        {
            return false;
        }

        var asked = Add(tx, backfill.TrainRun, manifest.Scope, manifest.Id);
        (asked.GivenInput, asked.Schedule, asked.NextTickAt) = (backfill.GivenInput, backfill.Schedule, backfill.FirstTick);
        (asked.MaxActive, asked.Total, asked.Queued) = (backfill.MaxActive, backfill.Total, 0);
        tx.Notify(Topics.Manifests);
        return true;
    });

    public Task<bool> QueueBackfillAsync(BackfillRuns runs, CancellationToken ct) => database.Run(tx =>
    {
        if (tx.Db.TrainRuns.Find(runs.TrainRunId) is not { } asked || asked.NextTickAt != runs.Ticks[0])
        {
            return false;
        }

        (asked.NextTickAt, asked.Queued, asked.UpdatedAt) = (runs.NextTick, asked.Queued + runs.Ticks.Count, tx.Now);
        foreach (var (tick, input) in runs.Ticks.Zip(runs.Inputs))
        {
            Queue(tx, tx.Db.Manifests.Find(runs.ManifestId)!, tick, input, isBackfill: true, asked);
        }

        return true;
    });

    public Task ForgetAsync(string trainRunId, CancellationToken ct) =>
        database.Run(tx => tx.Db.RemoveRange(tx.Db.TrainRuns.Where(asked => asked.Id == trainRunId)));

    public Task<ParentRun?[]> ParentRunsAsync(
        IReadOnlyList<(long ManifestId, DateTime Time)> wanted, JoinRule join, CancellationToken ct) =>
        database.Run<ParentRun?[]>(tx => [.. wanted.Select(one => tx.Db.Metadatas
            .Where(attempt => attempt.ManifestId == one.ManifestId && attempt.TrainState == TrainState.Completed)
            .Where(attempt => join == JoinRule.SameTick ? attempt.ScheduledTime == one.Time : attempt.EndTime <= one.Time)
            .OrderByDescending(attempt => attempt.Id).Select(attempt => new ParentRun(attempt.Output)).FirstOrDefault())]);

    /// <summary>The record of a request for one run.</summary>
    public static TrainRun Add(MemoryTransaction tx, TrainRunRef asked, string scope, long? manifestId) => tx.Db.Add(new TrainRun
    {
        Id = asked.Id,
        Name = asked.Name,
        SpecDigest = asked.SpecDigest,
        Scope = scope,
        ManifestId = manifestId,
        Queued = 1,
        CreatedAt = tx.Now,
        UpdatedAt = tx.Now,
    }).Entity;

    /// <summary>Takes a run out of the queue. Its TrainRun counts the outcome, and so may its SameTick dependents.</summary>
    public static void Close(MemoryTransaction tx, WorkQueue run, TrainState outcome)
    {
        tx.Db.Remove(run);
        MemorySteps.NoteEnd(tx, run, outcome);
        if (tx.Db.TrainRuns.Find(run.TrainRunId) is { } asked)
        {
            asked.Completed += outcome == TrainState.Completed ? 1 : 0;
            asked.Failed += outcome == TrainState.Failed ? 1 : 0;
            asked.Cancelled += outcome == TrainState.Cancelled ? 1 : 0;
            asked.UpdatedAt = tx.Now;
        }

        if (run.IsBackfill)
        {
            tx.Notify(Topics.Manifests);
        }

        if (outcome == TrainState.Completed && tx.Db.Manifests.Find(run.ManifestId) is { } parent)
        {
            tx.Db.RemoveRange(tx.Db.ExpectedTicks.Where(
                tick => tick.ManifestId == parent.Id && tick.Tick == run.ScheduledTime && tick.DueAt >= tx.Now));
            tx.Db.Manifests.Where(m => m.Scope == parent.Scope && m.Join == JoinRule.SameTick && m.DeletedAt == null).ToList()
                .FindAll(dependent => dependent.After?.Contains(parent.ExternalId) == true)
                .ForEach(dependent => Join(tx, dependent, run.ScheduledTime, parent, run.IsBackfill));
        }
    }

    public static void Cancel(MemoryTransaction tx, Manifest manifest)
    {
        tx.Db.TrainRuns.Where(asked => asked.ManifestId == manifest.Id).ToList().ForEach(asked => Cancel(tx, asked));
        tx.Db.RemoveRange(tx.Db.JoinedTicks.Where(tick => tick.ManifestId == manifest.Id && tick.IsComplete));
    }

    public static void Cancel(MemoryTransaction tx, TrainRun asked)
    {
        if (asked.NextTickAt is not null)
        {
            (asked.NextTickAt, asked.Cancelled, asked.UpdatedAt) = (null, asked.Cancelled + asked.Total - asked.Queued, tx.Now);
        }
    }

    /// <summary>Brings the backlog of a manifest in line with its edit or deletion.</summary>
    public static void Follow(MemoryTransaction tx, Manifest manifest)
    {
        var ticks = tx.Db.JoinedTicks.Where(tick => tick.ManifestId == manifest.Id).ToList();
        if (manifest.DeletedAt is not null)
        {
            Cancel(tx, manifest);
        }

        if (manifest is not { DeletedAt: null, After: { } parents, Join: JoinRule.SameTick })
        {
            tx.Db.RemoveRange(ticks);
            return;
        }

        ticks.ForEach(tick => tick.IsComplete = parents.All(tick.Parents.Contains));
        if (manifest.DependentSince == tx.Now)
        {
            var since = new[] { tx.Now - IManifestStore.Grace, manifest.LastTickAt }.Max();
            var recent =
                from parent in tx.Db.Manifests
                where parent.Scope == manifest.Scope && parents.Contains(parent.ExternalId) && parent.DeletedAt == null
                join attempt in tx.Db.Metadatas on parent.Id equals attempt.ManifestId
                where attempt.TrainState == TrainState.Completed && attempt.EndTime > since
                select new { parent, attempt.ScheduledTime };
            recent.ToList().ForEach(one => Join(tx, manifest, one.ScheduledTime!.Value, one.parent, isBackfill: false));
        }
    }

    /// <summary>Whether a parent has completed a time again that all have completed, and that none is still at.</summary>
    private static bool IsRepeat(MemoryTransaction tx, Manifest dependent, DateTime time, Manifest parent)
    {
        tx.Db.SaveChanges();
        var completed = tx.Db.Metadatas.Where(one => one.ScheduledTime == time && one.TrainState == TrainState.Completed);
        return completed.Count(one => one.ManifestId == parent.Id) > 1 && dependent.After!.All(name =>
            tx.Db.Manifests.FirstOrDefault(one => one.Scope == parent.Scope && one.ExternalId == name) is { } other
            && completed.Any(one => one.ManifestId == other.Id) && !tx.RunsOf(other).Exists(run => run.ScheduledTime == time));
    }

    private static void Join(MemoryTransaction tx, Manifest dependent, DateTime time, Manifest parent, bool isBackfill)
    {
        var tick = tx.Db.JoinedTicks.Find(dependent.Id, time)
            ?? tx.Db.Add(new JoinedTick { ManifestId = dependent.Id, ScheduledTime = time, IsBackfill = true }).Entity;
        tick.Parents = !isBackfill && IsRepeat(tx, dependent, time, parent)
            ? [.. dependent.After!]
            : [.. tick.Parents.Union([parent.ExternalId])];
        (tick.IsComplete, tick.UpdatedAt) = (dependent.After!.All(tick.Parents.Contains), tx.Now);
        tick.IsBackfill &= isBackfill;
        tx.Notify(Topics.Manifests);
    }

    private static void Queue(
        MemoryTransaction tx, Manifest manifest, DateTime tick, DerivedInput input, bool isBackfill, TrainRun? asked)
    {
        var run = new WorkQueue
        {
            Origin = Origin.Request,
            ScheduledTime = tick,
            DerivedInput = input.Json,
            GivenInput = asked?.GivenInput,
            TrainRunId = asked?.Id,
            IsBackfill = isBackfill,
            TraceParent = TraceParents.Current,
        };
        tx.Queue(manifest, run, input.Refusal);
        manifest.UpdatedAt = tx.Now;
    }
}
