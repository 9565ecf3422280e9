using System.Runtime.CompilerServices;
using Trax.Storage;
using Trax.Testing;

namespace Trax.Runtime.Tests.Storage.Postgres;

/// <summary>Judges the plans of the hot statements by what they read from large tables, as the server itself counts it.</summary>
[Trait(Speed.Name, Speed.Slow)]
public sealed class QueryPlanTests
{
    private const int Rows = 12_000;

    /// <summary>
    /// A batch costs up to 25 rows each, and a third more while another test's transaction keeps old versions of them alive.
    /// Its square, like a whole table, is far beyond what a statement may read.
    /// </summary>
    private const int Batch = 150;

    private const string Train = MeteredStore.Train;

    private static readonly TimeSpan Hour = TimeSpan.FromHours(1);
    private static readonly PoolKey Pool = new("", "default");

    private static readonly string Fill = $"""
        insert into trax.manifest_group (scope, name, source, max_active_jobs, priority, is_enabled)
        values ('', 'full', 'code', 1, 31, true);
        insert into trax.train_route values ('', 'IOtherTrain', 'elsewhere');
        insert into trax.manifest (scope, external_id, source, train, input, after, dormant, priority, concurrency_policy,
            max_retries, retry_delay, on_dead_letter, is_enabled, next_run_at)
        select '', 'm' || n, 'code', '{Train}', '1', array['m' || n - 1], false, 9, 'forbid', 3, '1 min', 'pause', true,
            now() + case when n <= {Batch} then interval '-1 s' else '1 day' end
        from generate_series(1, {Rows}) n;
        update trax.manifest set group_name = 'full', priority = 0 where id = {Rows};
        insert into trax.metadata (external_id, scope, name, train_state, manifest_id, work_queue_id, start_time, end_time)
        select n, '', '{Train}', 'completed', n, -n, now(), now() from generate_series(1, {Rows}) n;
        """;

    private static readonly string Backlog = $"""
        insert into trax.work_queue (
            scope, train, input, status, origin, priority, group_name, concurrency_key, scheduled_time, run_at)
        select '', '{Train}', '1', status, 'caller', 0, group_name, key, now(), now() + interval '1 day'
        from (values ('queued', null, null), ('queued', 'full', null), ('queued', 'full', 'key'), ('delayed', null, null))
            kind(status, group_name, key),
            generate_series(1, {Rows})
        """;

    public static MatrixTheoryData<string, bool, bool> States { get; } =
        new(["taken when the tables were empty", "taken when the queue had drained", "current"], [false, true], [false, true]);

    [Theory]
    [MemberData(nameof(States))]
    public async Task No_hot_statement_reads_more_than_its_batch_calls_for_with_statistics(
        string statistics, bool keepsPlans, bool asTenant)
    {
        using var metered = await MeteredStore.CreateAsync(asTenant);
        var (scheduler, store, worker) = (metered.Store, metered.PoolStore, metered.Worker);
        var planning = $"set plan_cache_mode = force_{(keepsPlans ? "generic" : "custom")}_plan";
        await metered.Run(planning);
        await metered.RunAsPool(planning);
        await MakePlans();
        await metered.Run(Fill);
        if (statistics == "taken when the queue had drained")
        {
            await metered.Run(Backlog);
            await metered.Run("delete from trax.work_queue");
            await metered.CatchUp(Scopes.App);
            await metered.Run("vacuum analyze");
            await MakePlans();
        }

        await metered.Run(Backlog);
        await metered.CatchUp(Scopes.App);
        await metered.Run(statistics == "current" ? "vacuum analyze" : "select 1");

        // This one fills the group.
        await store.Admission.ClaimAsync(new Offer(worker, Pool, 1), default);

        List<string> costly = [];
        var due = await Cheap(() => scheduler.Manifests.DueAsync(Scopes.App, 1000, default));
        await Cheap(() => scheduler.Manifests.AdvanceAsync(
            [.. due.Manifests.Select(manifest =>
                new Advance(manifest.Id, manifest.Revision, null, null, null) { Ticks = [due.Now] })],
            default));
        await Cheap(() => scheduler.Admission.CatchUpAsync(Scopes.App, Batch, default));
        foreach (var ofManifests in new[] { true, false, false })
        {
            var claimed = (await Cheap(() => Claim())).Attempts;
            Assert.Equal((Batch, ofManifests), (claimed.Count, claimed.Any(attempt => attempt.Metadata.ManifestId is not null)));
            await Cheap(() => store.Attempts.RunningOnAsync(worker.WorkerId, [claimed[0].Metadata.Id], default));
            await Cheap(() => store.Attempts.RunningOnAsync(worker.WorkerId, null, default));
            await CheapStep(() => store.Attempts.ReportAsync(
                [], [.. claimed.Select(run => new Progress(run.Metadata.Id, "Fetch", DateTime.UtcNow))], default));
            await Cheap(() => scheduler.Leases.AbandonedAsync(Scopes.App, Hour, 1000, default));
            await Cheap(() => store.Attempts.FinishAsync([.. claimed.Select(run => Completed(run.Ref))], default));
        }

        var unwanted = (await Claim()).Attempts.Select(run => run.Metadata).ToList();
        await CheapStep(() => store.Attempts.ReleaseAsync(
            worker.WorkerId, unwanted.ConvertAll(run => run.Id), unwanted.Max(run => run.StartTime)!.Value, Hour, default));
        var failing = (await Claim()).Attempts;
        await Cheap(() => store.Attempts.FinishAsync(
            [.. failing.Select((run, index) => new Outcome(
                run.Ref, TrainState.Failed, index % 2 == 0 ? FollowUp.Retry(Charge.Retry, Hour) : FollowUp.DeadLetter("")))],
            default));
        var sent = (await Cheap(() => HandOver())).Attempts.Select(job => job.Attempt).ToList();
        await Cheap(() => store.Attempts.StartAsync(worker, [sent[0].MetadataId], default));
        await Cheap(() => store.Attempts.FinishAsync(
            [new Outcome(sent[1], TrainState.Failed, FollowUp.Retry(Charge.Dispatch, default))], default));
        await CheapStep(() => store.Outbox.ReturnAsync([sent[2].MetadataId], default));
        await CheapStep(() => scheduler.Outbox.HoldAsync(Pool, sent.ConvertAll(job => job.MetadataId), default, false, default));
        await Cheap(() => HandOver());
        await Cheap(() => store.DeadLetters.RetryAsync([1, 2, 3], null, null, fromStep: null, default));
        await Cheap(() => store.Queue.EnqueueAsync(new NewRuns("", Train, ["1"]) { DeduplicationKey = "once" }, default));
        await Cheap(() => scheduler.Reports.ReadyRunsAsync(Batch, default));
        await Cheap(() => store.History.DeleteAsync(Scopes.App, null, TimeSpan.FromDays(30), 1000, default));
        await Cheap(() => store.History.DeleteAsync(Scopes.App, null, TimeSpan.Zero, Batch, default));

        Assert.True(costly.Count == 0, string.Join('\n', costly));
        Assert.Equal(
            keepsPlans,
            await metered.RunAsPool("""
                select sum(generic_plans) > 0 from pg_prepared_statements where parameter_types <> '{}' and statement ~ 'metadata'
                """));

        // Runs each prepared statement while it has nothing to do. Its plan then lasts until the next ANALYZE.
        async Task MakePlans()
        {
            await scheduler.Admission.CatchUpAsync(Scopes.App, Batch, default);
            await Task.WhenAll(Claim(), HandOver(), store.Attempts.StartAsync(worker, [0], default));
            await scheduler.Outbox.HoldAsync(Pool, [0], Hour, accepted: true, default);
            await scheduler.Reports.ReadyRunsAsync(Batch, default);
            foreach (var (state, manifestId) in new[] { (TrainState.InProgress, (long?)null), (TrainState.Pending, 0) })
            {
                var unknown = new AttemptRef(0, state, null, new RunBudget(0, manifestId, RunPolicy.Default, 0, 0, 0));
                await store.Attempts.FinishAsync([Completed(unknown)], default);
            }
        }

        Task<Admitted<ClaimedAttempt>> Claim() => store.Admission.ClaimAsync(new Offer(worker, Pool, Batch), default);

        Task<Admitted<Outgoing>> HandOver() =>
            scheduler.Admission.HandOverAsync(new HandOver(Pool, Batch, 1000) { Hold = Hour }, default);

        async Task<T> Cheap<T>(Func<Task<T>> transition, [CallerArgumentExpression(nameof(transition))] string name = "")
        {
            T result = default!;
            await CheapStep(async () => result = await transition(), name);
            return result;
        }

        async Task CheapStep(Func<Task> transition, [CallerArgumentExpression(nameof(transition))] string name = "")
        {
            if (await metered.RowsReadBy(transition) is > Rows / 2 and var read)
            {
                costly.Add($"{name} read {read} rows.");
            }
        }
    }

    /// <summary>Every fourth has a log line and, if it is a manifest's, activates a dependent.</summary>
    private static Outcome Completed(AttemptRef attempt) => new(attempt, TrainState.Completed, FollowUp.End)
    {
        Logs = attempt.MetadataId % 4 == 0 ? [new Log { MetadataId = attempt.MetadataId, LoggedAt = DateTime.UtcNow }] : [],
        Activations = attempt.MetadataId % 4 == 0 && attempt.Run?.ManifestId is not null ? [new Activation(Rows, "1")] : [],
    };
}
