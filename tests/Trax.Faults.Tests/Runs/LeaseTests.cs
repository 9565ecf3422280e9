namespace Trax.Faults.Runs;

public sealed class LongTrainTests
{
    private static readonly TimeSpan Lease = TimeSpan.FromSeconds(15);

    [Fact]
    public async Task A_train_that_outlasts_many_leases_runs_once_whatever_its_worker_takes_the_time_to_be()
    {
        await using var rig = await Rig.CreateAsync();
        await rig.StartSchedulerAsync();
        var worker = rig.Start(new NodeSettings { Lease = Lease });
        var run = await rig.QueueAsync(new Job(Act.Wait));
        await rig.BegunAsync(run);

        foreach (var (leases, days) in new[] { (1, 0), (3, -400), (5, 400) })
        {
            await worker.SetClockErrorAsync(TimeSpan.FromDays(days));
            await rig.UntilAsync(
                $"select now() > min(start_time) + interval '{leases * Lease.TotalSeconds} s' from trax.metadata");
        }

        rig.OpenGate();

        var attempts = await rig.EndOfAsync(run);
        Assert.Equal(["Completed"], attempts.Story());
        Assert.InRange(attempts[0].EndTime!.Value, attempts[0].StartTime!.Value, await rig.ScalarAsync<DateTime>("now()"));
        Assert.Single(rig.Calls);
    }
}

public sealed class KilledWorkerTests
{
    [Fact]
    public async Task Work_from_a_killed_worker_starts_again_within_45_seconds_at_the_default_lease()
    {
        await using var rig = await Rig.CreateAsync();
        await rig.StartSchedulerAsync();
        var victim = rig.Start(new NodeSettings());
        var run = await rig.QueueAsync(new Job(Act.Wait) { Times = 1 });
        await rig.BegunAsync(run);
        await rig.StartAppAsync();

        await victim.KillAsync();

        // The last sign of life comes before the kill, so this errs on the long side.
        var lastHeartbeat =
            await rig.ScalarAsync<DateTime>("select heartbeat_at from trax.worker w join trax.metadata m on m.worker_id = w.id");
        var attempts = await rig.EndOfAsync(run);
        Assert.Equal(["WorkerLost", "Completed"], attempts.Story());
        var delay = attempts[1].StartTime!.Value - lastHeartbeat;
        TestContext.Current.TestOutputHelper!.WriteLine($"Started again {delay.TotalSeconds:F1} s after the last heartbeat.");
        Assert.InRange(delay, TimeSpan.FromSeconds(30), TimeSpan.FromSeconds(45));
    }
}

public sealed class PausedWorkerTests
{
    [Fact]
    public async Task A_worker_that_wakes_after_its_attempt_was_retried_cancels_the_train_drops_its_result_and_works_on()
    {
        await using var rig = await Rig.CreateAsync();
        await rig.StartSchedulerAsync();
        var sleeper = rig.Start(new NodeSettings { Lease = Rig.ShortLease });
        var run = await rig.QueueAsync(new Job(Act.WaitAndReturn) { Times = 1 });
        await rig.BegunAsync(run);

        await using (await sleeper.PauseAsync())
        {
            var successor = await rig.StartAppAsync();
            await rig.EndOfAsync(run);
            await successor.StopAsync();
        }

        // The gate is shut, so only its token can have made the train return.
        await sleeper.LoggedAsync("is dropped");
        Assert.Equal(CallEnd.Returned, rig.Calls.MinBy(call => call.AttemptId)!.How);
        var attempts = await rig.AttemptsAsync(run);
        Assert.Equal(["WorkerLost", "Completed"], attempts.StoryWithoutRepeats());
        Assert.Equal(["\"done\""], attempts.Select(attempt => attempt.Output).OfType<string>());
        Assert.Equal(TrainState.Completed, (await rig.EndOfAsync(await rig.QueueAsync(new Job())))[^1].TrainState);
    }
}
