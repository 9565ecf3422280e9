using Microsoft.Extensions.DependencyInjection;

namespace Trax.Faults.Connections;

public sealed class SilentPoolTests
{
    [Fact]
    public async Task A_worker_keeps_its_lease_and_works_on_when_all_of_its_connections_die_in_silence()
    {
        await using var rig = await Rig.CreateAsync();
        var relay = rig.NewRelay();
        await rig.StartSchedulerAsync();
        var app = await rig.StartAppAsync(database: rig.Through(relay.Port));
        var running = await rig.QueueAsync(new Job(Act.Wait));
        await rig.BegunAsync(running);

        // A burst leaves the pool full of idle connections, each of which can cost a heartbeat its whole timeout.
        var source = app.Services.GetRequiredService<Storage.Postgres.Database>().Source;
        List<Npgsql.NpgsqlConnection> connections = [];
        while (connections.Count < 12)
        {
            await Eventually.Passes(async () => connections.Add(await source.OpenConnectionAsync()), Rig.Patience);
        }

        connections.ForEach(connection => connection.Dispose());
        relay.Silence();

        var silencedAt = await rig.ScalarAsync<DateTime>("now()");
        Assert.Equal(["Completed"], (await rig.EndOfAsync(await rig.QueueAsync(new Job()))).Story());
        await rig.UntilAsync($"select max(heartbeat_at) > '{silencedAt + Rig.DefaultLease:O}' from trax.worker");
        rig.OpenGate();
        Assert.Equal(["Completed"], (await rig.EndOfAsync(running)).Story());
    }
}

/// <summary>
/// A statement that is cut off halfway leaves its transaction open, and the server would keep its locks for hours.
/// </summary>
public static class HalfAStatement
{
    private const string Mark = "the line goes dead here";

    /// <summary>Long enough that the outcome cannot travel in one piece with the statements that take its locks.</summary>
    private static readonly Job Bulky = new(Act.Wait) { Times = 1, Text = Mark + new string('.', 500_000) };

    public sealed class FromTheWorker
    {
        [Fact]
        public async Task A_worker_that_vanishes_while_it_sends_an_outcome_holds_up_neither_its_run_nor_its_manifest()
        {
            await using var rig = await Rig.CreateAsync();
            var relay = rig.NewRelay();
            await rig.StartSchedulerAsync();
            await rig.Scheduler.ScheduleAsync<IJobTrain, Job>("bulky", Bulky, schedule: null);
            var worker = rig.Start(new NodeSettings { Database = rig.Through(relay.Port) });
            var run = await rig.Scheduler.TriggerAsync("bulky");
            await rig.BegunAsync(run);

            var silenced = relay.SilenceAt(Mark);
            rig.OpenGate();
            await silenced;
            await worker.KillAsync();
            await rig.StartAppAsync();

            Assert.Equal(["WorkerLost", "Completed"], (await rig.EndOfAsync(run)).Story());
            Assert.Equal(["Completed"], (await rig.EndOfAsync(await rig.Scheduler.TriggerAsync("bulky"))).Story());
        }
    }

    public sealed class ToTheWorker
    {
        [Fact]
        public async Task A_worker_that_vanishes_while_it_is_sent_its_inputs_does_not_keep_them_from_the_others()
        {
            await using var rig = await Rig.CreateAsync();
            var relay = rig.NewRelay();
            await rig.StartSchedulerAsync();
            rig.OpenGate();

            // More than the sockets on the way can buffer, so the server never gets as far as the commit.
            var runs = await rig.QueueAsync(Enumerable.Repeat(Bulky, 32));
            var silenced = relay.SilenceAt(Mark);
            var worker = rig.Start(new NodeSettings { Database = rig.Through(relay.Port), Concurrency = runs.Count });
            await silenced;
            await worker.KillAsync();
            await rig.StartAppAsync();

            foreach (var run in runs)
            {
                Assert.Equal(TrainState.Completed, (await rig.EndOfAsync(run))[^1].TrainState);
            }
        }
    }
}

public sealed class LostReplyTests
{
    [Fact]
    public async Task A_claim_whose_reply_is_lost_is_put_back_at_no_charge()
    {
        await using var rig = await Rig.CreateAsync();
        var relay = rig.NewRelay();
        var cut = relay.CutAt("in the reply to the claim");
        await rig.StartAppAsync(database: rig.Through(relay.Port));

        var run = await rig.QueueAsync(new Job { Text = "in the reply to the claim" });
        await cut;

        Assert.Equal(["Completed"], (await rig.EndOfAsync(run)).Story());
        Assert.Single(rig.Calls);
    }
}
