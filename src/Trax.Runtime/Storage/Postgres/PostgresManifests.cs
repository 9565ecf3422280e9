using Trax.Loops;
using Trax.Records;

namespace Trax.Storage.Postgres;

internal sealed class PostgresManifests(Database database) : IManifestStore
{
    public Task DeclareAsync(IReadOnlyList<Declaration> declarations, Pruning? pruning, CancellationToken ct)
    {
        var transition = WithColumns(
            database.Run("ByIndex", "DeclareManifests", "ByKeys", "FollowEditedManifests", "ReaddressPending"), declarations);
        if (declarations.Any(declared => declared.Definition.Join == JoinRule.SameTick))
        {
            transition.Then("UndoByKeys").Then("JoinRecentTicks").With("grace", IManifestStore.Grace);
        }

        if (pruning is not null)
        {
            transition.Then("PruneManifests").Then("SweepEndingRuns")
                .With("prune_scope", pruning.Scope).With("prune_prefix", pruning.Prefix);
        }

        return transition.Notifying(Topics.Manifests).RunAsync(ct);
    }

    public Task DeleteAsync(IReadOnlyList<long> manifestIds, CancellationToken ct) =>
        database.Run("ByIndex", "LockManifests", "DeleteManifests", "SweepEndingRuns")
            .With("manifest_ids", manifestIds.ToArray()).Notifying(Topics.Finished).RunAsync(ct);

    public Task DeclareGroupsAsync(IReadOnlyList<GroupDefinition> groups, CancellationToken ct) =>
        database.Run("DeclareGroups")
            .With("their_scopes", groups, group => group.Scope)
            .With("names", groups, group => group.Name)
            .With("sources", groups, group => StoredNames.Of(group.Source))
            .With("caps", groups, group => group.MaxActiveJobs)
            .With("caps_per_key", groups, group => group.MaxActivePerKey)
            .With("rate_starts", groups, group => group.RateLimit?.Starts)
            .With("rate_pers", groups, group => group.RateLimit?.Per)
            .With("priorities", groups, group => group.Priority)
            .With("enabled", groups, group => group.IsEnabled)
            .With("only_if_missing", groups, group => group.OnlyIfMissing)
            .Notifying(Topics.Queue)
            .RunAsync(ct);

    public Task DeleteGroupsAsync(IReadOnlyList<long> groupIds, CancellationToken ct) =>
        database.Run("DeleteGroups").With("group_ids", groupIds.ToArray()).Notifying(Topics.Queue).RunAsync(ct);

    public Task<DueManifests> DueAsync(Scopes scopes, int limit, CancellationToken ct) =>
        database.Run("InIndexOrder", "DueManifests").For(scopes).With("limit", limit).With("grace", IManifestStore.Grace)
            .ReadAsync(ReadAllDueAsync, ct);

    public Task<long[]> AdvanceAsync(IReadOnlyList<Advance> advances, CancellationToken ct)
    {
        var ticks = advances.SelectMany(advance => advance.Ticks.Select(
            (at, nth) => (advance.ManifestId, At: at, Input: advance.Inputs.ElementAtOrDefault(nth), advance.TraceParent)))
            .ToList();
        var expected = advances.SelectMany(advance => advance.Expected).ToList();
        var transition = database.Run("ByIndex", "AdvanceManifests")
            .With("manifest_ids", advances, advance => advance.ManifestId)
            .With("revisions", advances, advance => advance.Revision)
            .With("last_ticks", advances, advance => advance.LastTickAt)
            .With("next_ticks", advances, advance => advance.NextTickAt)
            .With("next_runs", advances, advance => advance.NextRunTime)
            .With("skipped", advances, advance => advance.SkippedTicks)
            .With("cancels", advances, advance => advance.CancelsEarlierRuns)
            .With("tick_manifests", ticks, tick => tick.ManifestId)
            .With("ticks", ticks, tick => tick.At)
            .With("traces", ticks, tick => tick.TraceParent)
            .With("expected_roots", expected, tick => tick.RootId)
            .With("expected_manifests", expected, tick => tick.ManifestId)
            .With("expected_scopes", expected, tick => tick.Scope)
            .With("expected_ticks", expected, tick => tick.Tick)
            .With("expected_counts", expected, tick => tick.Count)
            .With("deadlines", expected, tick => tick.DueAt)
            .Deriving(ticks.ConvertAll(tick => (tick.ManifestId, tick.Input)));
        return advances.Any(advance => advance.CancelsEarlierRuns)
            ? transition.Then("SweepEndingRuns").Notifying(Topics.Finished, Topics.Cancel).SingleAsync<long[]>(ct)
            : transition.SingleAsync<long[]>(ct);
    }

    public async Task<QueuedRun?> TriggerAsync(Trigger trigger, CancellationToken ct)
    {
        var queued = await database.Run("TriggerManifest")
            .For(trigger.TrainRun)
            .With("id", trigger.ManifestId)
            .With("request", trigger.Request)
            .With("scheduled_time", trigger.ScheduledTime)
            .With("given", trigger.GivenInput)
            .With("derived", trigger.Derived.Json)
            .With("refusal", trigger.Derived.Refusal)
            .With("trace_parent", TraceParents.Current)
            .With("external_id", Guid.CreateVersion7().ToString())
            .Refusing([(trigger.ManifestId, trigger.Derived)])
            .ListAsync(row => row.QueuedRun(), ct);
        return queued.SingleOrDefault();
    }

    private static Transition WithColumns(Transition transition, IReadOnlyList<Declaration> declarations)
    {
        var manifests = declarations.Select(declared => declared.Definition).ToList();
        return transition
            .With("their_scopes", manifests, one => one.Scope)
            .With("external_ids", manifests, one => one.ExternalId)
            .With("sources", manifests, one => StoredNames.Of(one.Source))
            .With("trains", manifests, one => one.Train)
            .With("inputs", manifests, one => one.Input)
            .With("schedules", manifests, one => one.Schedule?.ToJson())
            .With("parents", manifests, one => one.After is null ? null : StoredJson.Write(one.After))
            .With("dormant", manifests, one => one.Dormant)
            .With("pools", manifests, one => one.Pool)
            .With("groups", manifests, one => one.Group)
            .With("concurrency_keys", manifests, one => one.ConcurrencyKey)
            .With("priorities", manifests, one => one.Priority)
            .With("concurrency_policies", manifests, one => StoredNames.Of(one.ConcurrencyPolicy))
            .With("timeouts", manifests, one => one.Policy.Timeout)
            .With("max_retries", manifests, one => one.Policy.MaxRetries)
            .With("retry_delays", manifests, one => one.Policy.RetryDelay)
            .With("on_dead_letter", manifests, one => StoredNames.Of(one.OnDeadLetter))
            .With("are_one_off", manifests, one => one.IsOneOff)
            .With("join_rules", manifests, one => StoredNames.Of(one.Join))
            .With("dependent_schedules", manifests, one => one.DependentSchedule)
            .With("input_from", manifests, one => one.InputFrom)
            .With("no_retry_on", manifests, one => one.Policy.NoRetryOn)
            .With("lack_calendar", manifests, one => one.LacksCalendar)
            .With("deadlines", manifests, one => one.Deadline)
            .With("enabled", declarations, declared => declared.IsEnabled)
            .With("next_ticks", declarations, declared => declared.NextTickAt)
            .With("next_runs", declarations, declared => declared.NextRunTime);
    }

    private static async Task<DueManifests> ReadAllDueAsync(Transition.Results results)
    {
        var due = await results.NextAsync(ReadDue);
        return (await results.NextAsync(row =>
            new DueManifests(row.Get<DateTime>("now"), due, row.Optional<DateTime>("next_due_at"))
            {
                HasOverdueTicks = row.Get<bool>("has_overdue_ticks"),
                HasBacklogs = row.Get<bool>("has_backlogs"),
            })).Single();
    }

    private static DueManifest ReadDue(Row row) =>
        new(row.Get<long>("id"), row.Get<long>("revision"), row.Text("scope"), row.Text("external_id"))
        {
            Schedule = row.OptionalText("schedule"),
            NextTickAt = row.Optional<DateTime>("next_tick_at"),
            LastTickAt = row.Optional<DateTime>("last_tick_at"),
            ConcurrencyPolicy = StoredNames.Parse<ConcurrencyPolicy>(row.Text("concurrency_policy")),
            DependentSchedule = row.OptionalText("dependent_schedule"),
            SkippedTicks = row.OptionalText("skipped_ticks"),
            DerivesInput = row.Get<bool>("derives_input"),
            IsGroupSuspended = row.Get<bool>("is_group_suspended"),
            IsNearDeadlines = row.Get<bool>("is_near_deadlines"),
            IsBusy = row.Get<bool>("is_busy"),
            IsPaused = row.Get<bool>("is_paused"),
            ParentsAreDone = row.Get<bool>("parents_are_done"),
        };
}
