using Trax.Faults.Checking;
using Trax.Storage.Postgres.Migrations;

namespace Trax.Faults.Upgrades;

public sealed class RolloutTests
{
    private const int Jobs = 600;

    [Fact]
    public async Task A_new_worker_takes_what_a_scheduler_of_the_first_release_dispatches()
    {
        await using var rig = await Rig.CreateAsync();
        var scheduler = rig.Start(new NodeSettings("scheduler") { IsFirstRelease = true });
        await Eventually.True(() => scheduler.HasStarted, "the old scheduler to start", Rig.Patience);
        var run = await rig.QueueAsync(new Job());

        rig.Start(new NodeSettings());

        Assert.Equal(["Completed"], (await rig.EndOfAsync(run)).Story());
        Assert.Equal(0, await rig.ScalarAsync<long>("select count(*) from trax.scheduler_policy"));
    }

    [Fact]
    public async Task The_schema_migrates_under_the_first_release_at_work_and_both_releases_then_share_the_work_and_its_caps()
    {
        await using var rig = await Rig.CreateAsync();
        var app = rig.Start(new NodeSettings("both") { IsFirstRelease = true });
        await Eventually.True(() => app.HasStarted, "the old app to start", Rig.Patience);
        rig.Start(new NodeSettings { IsFirstRelease = true });

        // In SQL, because the rig's own client would migrate.
        await rig.ExecuteAsync($$"""
            insert into trax.work_queue (scope, train, input, status, origin, priority, scheduled_time, run_at)
            select '', 'IJobTrain', jsonb_build_object('act', 'Throw', 'times', (n % 10 = 0)::int, 'milliseconds', 50),
                'queued', 'caller', 0, now(), now()
            from generate_series(1, {{Jobs}}) n;
            insert into trax.work_queue (scope, train, input, status, origin, priority, scheduled_time, run_at)
            values ('', 'IJobTrain', '{"act": "Wait"}', 'queued', 'caller', 31, now(), now())
            """);
        await rig.UntilAsync("select count(distinct worker_id) = 2 from trax.metadata where train_state = 'completed'");
        Assert.Equal(1, await rig.ScalarAsync<int>("select version from trax.schema_version"));

        await rig.StartAppAsync();
        Assert.Equal(SchemaVersion.Current, await rig.ScalarAsync<int>("select version from trax.schema_version"));
        rig.OpenGate();
        await rig.QueueAsync(Enumerable.Repeat(new Job { Milliseconds = 100 }, 40), new() { Group = Timetable.Group });
        await rig.UntilAsync("not exists (select from trax.work_queue where manifest_id is null)");

        var attempts = await rig.ReadAsync(db => db.Metadatas.Where(attempt => attempt.ManifestId == null));
        Assert.Equal(
            [(TrainState.Completed, Jobs + 41), (TrainState.Failed, Jobs / 10)],
            attempts.CountBy(attempt => attempt.TrainState).Select(state => (state.Key, state.Value)).Order());
        Assert.Distinct(rig.Calls.Select(call => call.AttemptId));
        var grouped = await rig.QueryAsync(
            """
            select a.id from trax.metadata a left join trax.manifest m on m.id = a.manifest_id
            where a.end_time is not null and (m.group_name is not null or a.input ->> 'milliseconds' = '100')
            """,
            row => row.GetInt64(0));
        Assert.Null(CapRules.FirstBeyond(Timetable.GroupCap, rig.Calls.IntersectBy(grouped, call => call.AttemptId)));
    }
}
