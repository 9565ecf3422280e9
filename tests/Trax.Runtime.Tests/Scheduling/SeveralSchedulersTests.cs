using Microsoft.Extensions.Hosting;
using Trax.Scheduling;
using Trax.Testing;

namespace Trax.Runtime.Tests.Scheduling;

public sealed class SeveralSchedulersTests : AppTests
{
    [Fact]
    public async Task Each_tick_runs_once_while_one_scheduler_stays_and_another_keeps_restarting()
    {
        var setup = new AppSetup
        {
            Scheduler = scheduler => scheduler.Schedule<IJobTrain, Job>(
                "a", new Job("a"), Every.Seconds(1), options => options.ConcurrencyPolicy = ConcurrencyPolicy.Allow),
        };
        var steady = await Start(setup);
        for (var restart = 0; restart < 3; restart++)
        {
            await using var passing = await Start(setup);
            await Jobs.Starts("a", times: Jobs.Count("a") + 1);
        }

        await steady.Scheduler.DisableAsync("a");
        var ticks = (await steady.Idle()).Select(attempt => attempt.ScheduledTime!.Value).Order().ToList();
        Assert.Equal(Enumerable.Range(0, Jobs.Count("a")).Select(second => ticks[0].AddSeconds(second)), ticks);
    }

    [Fact]
    public async Task Schedulers_that_race_for_the_same_ticks_queue_each_once()
    {
        var apps = Enumerable.Range(0, 4).Select(_ => Build(new())).ToList();
        var manifests = await apps[0].Scheduler.ScheduleManyAsync<IJobTrain, Job>(
            Enumerable.Range(0, 100).Select(n => ($"m{n}", new Job("a"))),
            Every.Hours(1),
            options => options.ConcurrencyPolicy = ConcurrencyPolicy.Allow);

        await Task.WhenAll(apps.Select(app => Task.Run(() => app.Get<ManifestManager>().RunOnceAsync(default))));
        Assert.Equal(
            manifests.Select(manifest => manifest.Id).Order(),
            (await apps[0].All<WorkQueue>()).Select(run => run.ManifestId!.Value).Order());
    }

    [Fact]
    public async Task A_restart_between_a_tick_and_its_jittered_start_runs_it_once()
    {
        var schedule = Every.Hours(1).WithJitter(TimeSpan.FromSeconds(2));
        var stopped = Build(new());
        var before = await stopped.Declare("a", schedule);
        Assert.InRange(before.NextRunTime!.Value - before.NextTickAt!.Value, TimeSpan.FromTicks(1), TimeSpan.FromSeconds(2));

        var setup = new AppSetup { Scheduler = scheduler => scheduler.Schedule<IJobTrain, Job>("a", new Job("a"), schedule) };
        await (await Start(setup)).DisposeAsync();
        var app = await Start(setup);

        await app.Await<Manifest>(manifest => manifest.LastSuccessTime != null);
        var attempt = Assert.Single(await app.Idle());
        Assert.Equal(before.NextTickAt, attempt.ScheduledTime);
        Assert.True(attempt.StartTime >= before.NextRunTime);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_cap_holds_with_three_dispatchers(bool isGlobal)
    {
        var (running, most, turn) = (0, 0, new Lock());
        var gate = Jobs.Hold("gate");
        Jobs.On("a", async _ =>
        {
            Count(+1);
            await gate.Task;
            await Task.Delay(10);
            Count(-1);
        });
        var apps = Enumerable.Range(0, 3).Select(_ => Build(new()
        {
            Scheduler = scheduler => scheduler
                .MaxActiveJobs(isGlobal ? 2 : null)
                .ConfigureGroup("g", group => group.MaxActiveJobs = isGlobal ? null : 2),
        })).ToList();
        await Task.WhenAll(apps.Select(app => app.Host.StartAsync()));
        await apps[0].Scheduler.ScheduleManyAsync<IJobTrain, Job>(
            Enumerable.Range(0, 20).Select(n => ($"m{n}", new Job("a"))), Every.Hours(1), options => options.Group = "g");

        await Eventually.True(() => Volatile.Read(ref running) >= 2, "the cap to be reached");
        gate.SetResult();
        Assert.Equal((20, 2), ((await apps[0].Idle()).Count, most));

        void Count(int change)
        {
            lock (turn)
            {
                most = Math.Max(most, running += change);
            }
        }
    }

    [Fact]
    public async Task A_train_is_cancelled_from_another_host_and_not_retried()
    {
        Jobs.Hold("a");
        await Start();
        var other = Build(new());
        await other.Declare("a", Every.Hours(1), options => options.RetryDelay = TimeSpan.Zero);
        await Jobs.Starts("a");

        Assert.Equal(1, await other.Scheduler.CancelAsync("a"));
        Assert.Equal(TrainState.Cancelled, Assert.Single(await other.Idle()).TrainState);
        Assert.Empty(await other.All<DeadLetter>());
        Assert.NotNull(Assert.Single(await other.All<Manifest>()).NextRunTime);
    }
}
