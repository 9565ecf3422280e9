namespace Trax.Faults.Connections;

public sealed class OutageTests
{
    [Fact]
    public async Task A_minute_without_the_database_fails_no_healthy_run_even_if_the_scheduler_is_back_first()
    {
        await using var server = await PostgresServer.StartAsync();
        await using var rig = await Rig.CreateAsync(server);
        var relay = rig.NewRelay();
        await rig.StartSchedulerAsync();
        rig.Start(new NodeSettings { Database = rig.Through(relay.Port) });
        var endsMeanwhile = await rig.QueueAsync(new Job(Act.Wait));
        var outlasts = await rig.QueueAsync(new Job { Milliseconds = int.MaxValue });
        await Task.WhenAll(rig.BegunAsync(endsMeanwhile), rig.BegunAsync(outlasts));

        relay.IsDown = true;
        await server.CrashAsync();
        rig.OpenGate();
        await Task.Delay(TimeSpan.FromMinutes(1));
        await server.RestartAsync();
        await rig.UntilAsync("select bool_and(watched_at > pg_postmaster_start_time()) is not false from trax.worker");
        relay.IsDown = false;

        await rig.UntilAsync("select bool_and(heartbeat_at > pg_postmaster_start_time()) from trax.worker");
        await Eventually.Passes(async () => Assert.Equal(["Completed"], (await rig.EndOfAsync(endsMeanwhile)).Story()));
        Assert.Equal(["InProgress"], (await rig.AttemptsAsync(outlasts)).Story());
        Assert.Equal([CallEnd.Returned, null], rig.Calls.OrderBy(call => call.AttemptId).Select(call => call.How));
    }
}

public sealed class WakeUpTests
{
    private static readonly TimeSpan Never = TimeSpan.FromDays(1);

    [Fact]
    public async Task Wake_ups_work_again_after_a_restart_and_one_that_was_missed_is_made_up_for()
    {
        await using var server = await PostgresServer.StartAsync();
        await using var rig = await Rig.CreateAsync(server);
        var relay = rig.NewRelay();

        // With polling out of the way, only a wake-up can get a run started.
        await rig.StartAppAsync(
            scheduler => scheduler.PollingInterval(Never).ConfigureLocalWorkers(workers => workers.PollingInterval = Never),
            rig.Through(relay.Port));
        await rig.EndOfAsync(await rig.QueueAsync(new Job()));

        relay.IsDown = true;
        relay.Cut();
        var unheard = await rig.QueueAsync(new Job());
        relay.IsDown = false;
        Assert.Equal(["Completed"], (await rig.EndOfAsync(unheard)).Story());

        await server.RestartAsync();
        await rig.UntilAsync("exists (select from pg_stat_activity where query ilike 'listen%' and state = 'idle')");
        await Eventually.Passes(
            async () => Assert.Equal(["Completed"], (await rig.EndOfAsync(await rig.QueueAsync(new Job()))).Story()));
    }
}
