namespace Trax.Faults.Runs;

public sealed class UnrulyTrainTests
{
    [Fact]
    public async Task Trains_that_block_their_threads_time_out_while_heartbeats_and_other_trains_go_on()
    {
        const int Blockers = 31;
        await using var rig = await Rig.CreateAsync();
        await rig.StartAppAsync(scheduler => scheduler.WithoutWorkers().DefaultJobTimeout(TimeSpan.FromSeconds(15)));
        rig.Start(new NodeSettings { Concurrency = Blockers + 1 });
        var blockers = await rig.QueueAsync(Enumerable.Repeat(new Job(Act.Block) { Times = 1 }, Blockers));

        await rig.UntilAsync($"select count(*) = {Blockers} from trax.metadata where failure_exception = 'Timeout'");
        await rig.UntilAsync("select max(heartbeat_at) > (select max(end_time) from trax.metadata) from trax.worker");
        Assert.Equal(["Completed"], (await rig.EndOfAsync(await rig.QueueAsync(new Job()))).Story());

        // No retry starts while the attempt before it still runs.
        Assert.Equal(["Timeout"], (await rig.AttemptsAsync(blockers[0])).Story());
        Assert.Equal(Blockers, rig.Calls.Count(call => call.End is null));
        rig.OpenGate();
        foreach (var run in blockers)
        {
            Assert.Equal(["Timeout", "Completed"], (await rig.EndOfAsync(run)).Story());
        }
    }

    [Fact]
    public async Task A_cancellation_that_a_train_throws_of_its_own_is_a_failure_and_is_retried()
    {
        await using var rig = await Rig.CreateAsync();
        await rig.StartAppAsync();

        var run = await rig.QueueAsync(new Job(Act.TimeOutByItself) { Times = 1 });

        Assert.Equal([nameof(TaskCanceledException), "Completed"], (await rig.EndOfAsync(run)).Story());
    }
}
