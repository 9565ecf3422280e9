namespace Trax.Faults.Connections;

public sealed class FailoverTests
{
    [Fact]
    public async Task With_several_hosts_the_primary_is_used_and_a_run_survives_a_failover()
    {
        await using var primary = await PostgresServer.StartAsync();
        await using var rig = await Rig.CreateAsync(primary);
        var standby = await SideServer.StartStandbyAsync(rig);
        var (promoted, both) = (rig.Through(standby.Port), rig.Through(standby.Port, primary.Port));
        await rig.StartAppAsync(database: both);
        var run = await rig.QueueAsync(new Job(Act.Wait));
        await rig.BegunAsync(run);
        await StoryAsync(promoted, "in_progress");

        await primary.CrashAsync();
        var latecomer = rig.NewApp(database: both);
        var started = latecomer.StartAsync();
        await await Task.WhenAny(started, latecomer.LoggedAsync("Waiting for the database"));
        await PostgresTools.Sql(promoted, "select pg_promote()").RunAsync();
        rig.OpenGate();

        await started;
        await StoryAsync(promoted, "completed");
        Assert.Single(rig.Calls);
    }

    [Fact]
    public async Task Behind_one_address_that_leads_to_a_standby_for_a_while_work_goes_on_with_the_promoted_one()
    {
        await using var primary = await PostgresServer.StartAsync();
        await using var rig = await Rig.CreateAsync(primary);
        var (stays, promoted) = (await SideServer.StartStandbyAsync(rig), await SideServer.StartStandbyAsync(rig));
        var address = rig.NewRelay();
        var app = await rig.StartAppAsync(database: rig.Through(address.Port));
        await rig.BegunAsync(await rig.QueueAsync(new Job(Act.Wait)));
        await StoryAsync(rig.Through(promoted.Port), "in_progress");
        await StoryAsync(rig.Through(stays.Port), "in_progress");

        address.Target = stays.Port;
        await primary.CrashAsync();
        rig.OpenGate();
        await app.LoggedAsync("Lease failed and keeps trying: 25006");
        await app.LoggedAsync("OutcomeWriter failed and keeps trying: 25006");
        var latecomer = rig.NewApp(database: rig.Through(address.Port));
        var started = latecomer.StartAsync();
        await await Task.WhenAny(started, latecomer.LoggedAsync("Waiting for the database"));
        await PostgresTools.Sql(rig.Through(promoted.Port), "select pg_promote()").RunAsync();
        address.Target = promoted.Port;

        // The standby stays up, so the connections to it would last for as long as nobody gives them up.
        await started;
        await StoryAsync(rig.Through(promoted.Port), "completed");
        await app.LoggedAsync("Lease works again");
        Assert.Single(rig.Calls);
    }

    private static Task StoryAsync(string database, string states) => Eventually.Passes(
        async () =>
            Assert.Equal(states, (await PostgresTools.Sql(database, "select train_state from trax.metadata").RunAsync()).Trim()),
        Rig.Patience);
}
