using Microsoft.EntityFrameworkCore;
using Trax.Loops;

namespace Trax.Storage.InMemory;

internal sealed class MemoryManifests(MemoryDatabase database) : IManifestStore
{
    public Task DeclareAsync(IReadOnlyList<Declaration> declarations, Pruning? pruning, CancellationToken ct) =>
        database.Run(tx =>
        {
            var stored = tx.Db.Manifests.ToDictionary(manifest => (manifest.Scope, manifest.ExternalId));
            foreach (var declared in declarations)
            {
                var (scope, externalId) = (declared.Definition.Scope, declared.Definition.ExternalId);
                if (!stored.Remove((scope, externalId), out var manifest))
                {
                    // As if deleted, which makes it take everything from the declaration.
                    manifest = tx.Db.Add(
                        new Manifest { Scope = scope, ExternalId = externalId, CreatedAt = tx.Now, DeletedAt = tx.Now }).Entity;
                }

                if (manifest.DeletedAt is not null || manifest.Source == declared.Definition.Source)
                {
                    Declare(tx, manifest, declared);
                }
            }

            foreach (var manifest in stored.Values
                .Where(manifest => manifest.Scope == pruning?.Scope && manifest.Source == Source.Code
                    && manifest.ExternalId.StartsWith(pruning.Prefix, StringComparison.Ordinal)))
            {
                Delete(tx, manifest);
            }

            tx.Notify(Topics.Manifests, Topics.Queue);
        });

    public Task DeleteAsync(IReadOnlyList<long> manifestIds, CancellationToken ct) =>
        database.Run(tx => tx.Db.Manifests.Where(manifest => manifestIds.Contains(manifest.Id)).ToList()
            .ForEach(manifest => Delete(tx, manifest)));

    public Task DeclareGroupsAsync(IReadOnlyList<GroupDefinition> groups, CancellationToken ct) => database.Run(tx =>
    {
        foreach (var declared in groups)
        {
            var group = tx.GroupOf(declared.Scope, declared.Name);
            if (group is null || (!declared.OnlyIfMissing && (group.Source == Source.Code || declared.Source == Source.Resource)))
            {
                group ??= tx.Db.Add(new ManifestGroup { Scope = declared.Scope, Name = declared.Name }).Entity;
                Configure(group, declared);
            }
        }

        tx.Notify(Topics.Queue);
    });

    public Task DeleteGroupsAsync(IReadOnlyList<long> groupIds, CancellationToken ct) => database.Run(tx =>
    {
        foreach (var group in tx.Db.ManifestGroups.Where(group => groupIds.Contains(group.Id)).ToList())
        {
            if (tx.Db.Manifests.Any(
                m => m.Scope == group.Scope && m.Group == group.Name && m.Source == Source.Code && m.DeletedAt == null))
            {
                Configure(group, new GroupDefinition(group.Scope, group.Name, Source.Code));
            }
            else
            {
                tx.Db.Remove(group);
            }
        }

        tx.Notify(Topics.Queue);
    });

    public Task<DueManifests> DueAsync(Scopes scopes, int limit, CancellationToken ct) => database.Run(tx =>
    {
        var now = tx.Now;
        var due = tx.Db.Manifests.Where(manifest => manifest.NextRunTime <= now)
            .OrderBy(manifest => manifest.NextRunTime).ToList()
            .Where(manifest => scopes.Contains(manifest.Scope)).Take(limit).Select(manifest => Describe(tx, manifest));
        var next = tx.Db.Manifests.Where(manifest => manifest.NextRunTime > now).Min(manifest => manifest.NextRunTime);
        var deadline = tx.Db.ExpectedTicks.Where(tick => tick.DueAt > now).Min(tick => (DateTime?)tick.DueAt);
        return new DueManifests(now, [.. due], new[] { next, deadline }.Min())
        {
            HasOverdueTicks = tx.Db.ExpectedTicks.Any(tick => tick.DueAt <= now),
            HasBacklogs = tx.Db.JoinedTicks.Any(tick => tick.IsComplete)
                || tx.Db.TrainRuns.Any(asked => asked.NextTickAt != null),
        };
    });

    public Task<long[]> AdvanceAsync(IReadOnlyList<Advance> advances, CancellationToken ct) => database.Run(tx =>
    {
        List<long> advanced = [];
        foreach (var advance in advances)
        {
            if (tx.Db.Manifests.Find(advance.ManifestId) is not { } manifest || manifest.Revision != advance.Revision)
            {
                continue;
            }

            advanced.Add(manifest.Id);
            (manifest.LastTickAt, manifest.NextTickAt, manifest.NextRunTime) =
                (advance.LastTickAt, advance.NextTickAt, advance.NextRunTime);
            (manifest.Revision, manifest.UpdatedAt) = (manifest.Revision + 1, tx.Now);
            manifest.SkippedTicks = advance.SkippedTicks ?? manifest.SkippedTicks;
            tx.Db.AddRange(advance.Expected.Where(one => tx.Db.ExpectedTicks.Find(one.ManifestId, one.Tick, one.RootId) is null));
            if (advance.CancelsEarlierRuns)
            {
                tx.RunsOf(manifest).FindAll(run => !run.IsBackfill).ForEach(run => tx.End(run, Ending.Cancel));
            }

            foreach (var (nth, tick) in advance.Ticks.Index())
            {
                var (derived, refusal) = advance.Inputs.ElementAtOrDefault(nth);
                var run = new WorkQueue { Origin = Origin.Schedule, ScheduledTime = tick, DerivedInput = derived };
                tx.Queue(manifest, run, refusal);
                run.TraceParent = advance.TraceParent;
            }
        }

        return advanced.ToArray();
    });

    public Task<QueuedRun?> TriggerAsync(Trigger trigger, CancellationToken ct) => database.Run(tx =>
    {
        var (manifestId, request) = trigger;
        if (tx.Db.Manifests.Find(manifestId) is not { DeletedAt: null } manifest
            || (request is not null && request == manifest.RunRequest) || tx.Db.TrainRuns.Find(trigger.TrainRun?.Id) is not null)
        {
            return null;
        }

        var asked = trigger.TrainRun is null ? null : MemoryBacklogs.Add(tx, trigger.TrainRun, manifest.Scope, manifestId);
        var run = tx.Queue(
            manifest,
            new WorkQueue
            {
                Origin = Origin.Request,
                ScheduledTime = trigger.ScheduledTime ?? tx.Now,
                DerivedInput = trigger.Derived.Json,
                GivenInput = trigger.GivenInput,
                TrainRunId = asked?.Id,
                TraceParent = TraceParents.Current,
            },
            trigger.Derived.Refusal);
        asked?.RunId = run.ExternalId;
        manifest.UpdatedAt = tx.Now;
        if (request is not null)
        {
            (manifest.RunRequest, manifest.RequestedRunId) = (request, run.ExternalId);
        }

        return run;
    });

    private static void Configure(ManifestGroup group, GroupDefinition declared)
    {
        (group.Source, group.Priority, group.IsEnabled) = (declared.Source, declared.Priority, declared.IsEnabled);
        (group.MaxActiveJobs, group.MaxActivePerKey) = (declared.MaxActiveJobs, declared.MaxActivePerKey);
        (group.RateStarts, group.RatePer) = (declared.RateLimit?.Starts, declared.RateLimit?.Per);
    }

    private static void Declare(MemoryTransaction tx, Manifest manifest, Declaration declared)
    {
        var wanted = declared.Definition;
        var schedule = wanted.Schedule?.ToJson();
        if (manifest.After is null
            || (manifest.Join, manifest.Dormant, manifest.DeletedAt) != (wanted.Join, wanted.Dormant, null))
        {
            manifest.DependentSince = wanted.After is null ? null : tx.Now;
        }

        if ((manifest.Schedule, manifest.Dormant, manifest.IsEnabled, manifest.LacksCalendar, manifest.DeletedAt)
                != (schedule, wanted.Dormant, declared.IsEnabled, wanted.LacksCalendar, null)
            || !(manifest.After ?? []).SequenceEqual(wanted.After ?? []))
        {
            (manifest.NextTickAt, manifest.NextRunTime, manifest.DeletedAt) = (declared.NextTickAt, declared.NextRunTime, null);
            (manifest.Schedule, manifest.After, manifest.Dormant) = (schedule, wanted.After?.ToList(), wanted.Dormant);
        }

        (manifest.Source, manifest.Train, manifest.Input, manifest.IsEnabled) =
            (wanted.Source, wanted.Train, wanted.Input, declared.IsEnabled);
        (manifest.WorkerPool, manifest.Group, manifest.Priority) = (wanted.Pool, wanted.Group, wanted.Priority);
        (manifest.ConcurrencyKey, manifest.IsOneOff) = (wanted.ConcurrencyKey, wanted.IsOneOff);
        (manifest.ConcurrencyPolicy, manifest.OnDeadLetter) = (wanted.ConcurrencyPolicy, wanted.OnDeadLetter);
        (manifest.MaxRetries, manifest.RetryDelay, manifest.Timeout) = wanted.Policy;
        (manifest.Join, manifest.DependentSchedule) = (wanted.Join, wanted.DependentSchedule);
        manifest.LacksCalendar = wanted.LacksCalendar;
        (manifest.InputFrom, manifest.NoRetryOn) = (wanted.InputFrom, wanted.Policy.NoRetryOn);
        manifest.Deadline = wanted.Deadline;
        if (tx.Db.Entry(manifest).State == EntityState.Unchanged)
        {
            return;
        }

        (manifest.Revision, manifest.UpdatedAt) = (manifest.Revision + 1, tx.Now);
        MemoryBacklogs.Follow(tx, manifest);
        foreach (var run in tx.RunsOf(manifest))
        {
            MemoryTransaction.Follow(run, manifest);
            tx.Announce(run);
            if (tx.PendingJob(run) is { } job)
            {
                tx.Address(job, run);
            }
        }
    }

    private static void Delete(MemoryTransaction tx, Manifest manifest)
    {
        if (manifest.DeletedAt is null)
        {
            (manifest.DeletedAt, manifest.UpdatedAt, manifest.NextTickAt, manifest.NextRunTime) = (tx.Now, tx.Now, null, null);
            manifest.Revision++;
            MemoryBacklogs.Follow(tx, manifest);
            tx.RunsOf(manifest).ForEach(run => tx.End(run, Ending.Drop));
        }
    }

    private static DueManifest Describe(MemoryTransaction tx, Manifest manifest) =>
        new(manifest.Id, manifest.Revision, manifest.Scope, manifest.ExternalId)
        {
            Schedule = manifest.Schedule,
            NextTickAt = manifest.NextTickAt,
            LastTickAt = manifest.LastTickAt,
            ConcurrencyPolicy = manifest.ConcurrencyPolicy,
            DependentSchedule = manifest.DependentSchedule,
            SkippedTicks = manifest.SkippedTicks,
            DerivesInput = manifest.InputFrom is not null,
            IsBusy = tx.RunsOf(manifest).Exists(run => !run.IsBackfill),
            IsNearDeadlines = tx.Db.Manifests.Any(one => one.Scope == manifest.Scope && one.Deadline != null),
            IsPaused = tx.IsPaused(manifest),
            IsGroupSuspended = tx.GroupOf(manifest.Scope, manifest.Group) is { IsEnabled: false },
            ParentsAreDone =
                manifest is { After: { } parents, Join: JoinRule.Latest, LacksCalendar: false }
                    && ParentsAreDone(tx, manifest, parents),
        };

    private static bool ParentsAreDone(MemoryTransaction tx, Manifest manifest, IReadOnlyList<string> parents)
    {
        var lastStart = tx.Db.Metadatas.Where(attempt => attempt.ManifestId == manifest.Id && attempt.Attempt == 1)
            .Max(attempt => attempt.StartTime);
        var since = new[] { manifest.DependentSince - IManifestStore.Grace, manifest.LastTickAt, lastStart }.Max();
        return !tx.RunsOf(manifest).Any(run => run.Ending is null && (run.Attempts == 0 || tx.PendingJob(run) is not null))
            && parents.Count == tx.Db.Manifests.Count(parent =>
                parent.Scope == manifest.Scope && parents.Contains(parent.ExternalId)
                && parent.DeletedAt == null && parent.LastSuccessTime > since);
    }
}
