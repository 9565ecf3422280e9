using Microsoft.Extensions.Hosting;
using Trax.Scheduling;

namespace Trax.Runtime.Tests.Scheduling;

/// <summary>
/// An outage is staged by moving a manifest's next tick into the past. Each pass of the manager is made by hand.
/// </summary>
public abstract class TickTests(Provider provider) : AppTests(provider)
{
    private static readonly TimeSpan Hour = TimeSpan.FromHours(1);

    [Theory]
    [InlineData(MisfirePolicy.FireOnceNow, 1)]
    [InlineData(MisfirePolicy.DoNothing, 0)]
    [InlineData(MisfirePolicy.CatchUp, 100)]
    public async Task After_5000_missed_ticks_the_misfire_policy_decides_and_the_grid_goes_on(MisfirePolicy policy, int runs)
    {
        var app = Build(new());
        await app.Declare("a", Every.Hours(1).OnMisfire(policy));
        var newest = await Miss(app, ticks: 5000);
        await Pass(app);

        var expected = Enumerable.Range(0, runs).Select(age => newest - (age * Hour)).Reverse();
        Assert.Equal(expected, (await app.All<WorkQueue>()).Select(run => run.ScheduledTime));
        Assert.Equal(newest + Hour, Assert.Single(await app.All<Manifest>()).NextRunTime);
        Assert.Single(app.Log.Containing("misfire policy has dropped"));
    }

    [Fact]
    public async Task Caught_up_ticks_run_one_after_another_oldest_first_and_know_their_time()
    {
        var seen = new List<DateTime>();
        Jobs.On("a", async run => seen.Add(run.ScheduledTime.UtcDateTime));
        var app = Build(new());
        await app.Declare("a", Every.Hours(1).OnMisfire(MisfirePolicy.CatchUp));
        var newest = await Miss(app, ticks: 3);
        await app.Host.StartAsync();

        await Jobs.Starts("a", times: 3);
        var attempts = await app.Idle();
        Assert.Equal([newest - (2 * Hour), newest - Hour, newest], seen);
        Assert.All(attempts.Zip(attempts.Skip(1)), pair => Assert.True(pair.First.EndTime <= pair.Second.StartTime));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task No_tick_from_the_past_fires_after_an_edit_or_a_resumption(bool isEdit)
    {
        var app = Build(new());
        await app.Declare("a", Every.Hours(1).OnMisfire(MisfirePolicy.CatchUp));
        await Miss(app, ticks: 50);
        if (isEdit)
        {
            await app.Declare("a", Every.Hours(2).OnMisfire(MisfirePolicy.CatchUp));
        }
        else
        {
            await app.Scheduler.DisableAsync("a");
            await app.Scheduler.EnableAsync("a");
        }

        await Pass(app);
        Assert.Empty(await app.All<WorkQueue>());
        Assert.True(Assert.Single(await app.All<Manifest>()).NextRunTime > DateTime.UtcNow);
    }

    [Theory]
    [InlineData(ConcurrencyPolicy.Forbid, new[] { TrainState.Completed })]
    [InlineData(ConcurrencyPolicy.Allow, new[] { TrainState.Completed, TrainState.Completed })]
    [InlineData(ConcurrencyPolicy.Replace, new[] { TrainState.Cancelled, TrainState.Completed })]
    public async Task The_concurrency_policy_decides_what_a_tick_does_to_a_running_train(
        ConcurrencyPolicy policy, TrainState[] states)
    {
        var gate = Jobs.Hold("a");
        var app = await Start();
        await app.Declare("a", Every.Hours(1), options => options.ConcurrencyPolicy = policy);
        await Jobs.Starts("a");
        await Miss(app, ticks: 1);
        await Pass(app);

        await Jobs.Starts("a", times: states.Length);
        gate.SetResult();
        Assert.Equal(states, (await app.Idle()).Select(attempt => attempt.TrainState));
    }

    [Fact]
    public async Task Forbid_also_skips_a_tick_while_a_run_waits_to_be_retried()
    {
        Jobs.Fail("a");
        var app = await Start();
        await app.Declare("a", Every.Hours(1), options => options.RetryDelay = Hour);
        await app.Await<WorkQueue>(run => run.Status == WorkQueueStatus.Delayed);
        await Miss(app, ticks: 1);
        await Pass(app);

        Assert.Single(await app.All<WorkQueue>());
    }

    [Theory]
    [InlineData(DeadLetterPolicy.Pause, 1)]
    [InlineData(DeadLetterPolicy.Continue, 2)]
    public async Task An_open_dead_letter_pauses_the_ticks_unless_told_to_continue(DeadLetterPolicy policy, int runs)
    {
        Jobs.Fail("a");
        var app = await Start();
        await app.Declare("a", Every.Hours(1), options => (options.MaxRetries, options.OnDeadLetter) = (0, policy));
        var letter = await app.Await<DeadLetter>();
        await Miss(app, ticks: 1);
        await Pass(app);
        Assert.Equal(runs, (await app.Idle()).Count);

        await app.Scheduler.AcknowledgeDeadLetterAsync(letter.Id);
        await Miss(app, ticks: 1);
        await Pass(app);
        Assert.Equal(runs + 1, (await app.Idle()).Count);
    }

    [Fact]
    public async Task A_suspended_group_skips_its_ticks_and_keeps_its_queued_runs_until_it_resumes()
    {
        var app = await Start(scheduler => scheduler.ConfigureGroup("nightly", group => group.IsEnabled = false));
        await app.Declare("a", Every.Hours(1), options => options.Group = "nightly");
        await Pass(app);
        var triggered = await app.Scheduler.TriggerAsync("a");
        await app.Ended(await app.Queue("outside"));
        Assert.Equal(triggered.WorkQueueId, Assert.Single(await app.All<WorkQueue>()).Id);

        await app.Scheduler.ConfigureGroupAsync("nightly", group => group.IsEnabled = true);
        await app.Idle();
        Assert.Equal(["outside", "a"], Jobs.Started);
    }

    [Fact]
    public async Task A_stored_schedule_that_cannot_be_read_holds_up_no_other()
    {
        var app = Build(new());
        await app.Declare("damaged", Every.Hours(1));
        await app.Rewrite<Manifest>(manifest => manifest.Schedule = """{"cron": "by the moon"}""");
        var sound = await app.Declare("sound", Every.Hours(1));
        await Pass(app);

        Assert.Equal(sound.Id, Assert.Single(await app.All<WorkQueue>()).ManifestId);
        Assert.Single(app.Log.Containing("schedule of damaged cannot be read"));
    }

    private static Task<TimeSpan?> Pass(TestApp app) => app.Get<ManifestManager>().RunOnceAsync(default);

    /// <summary>Makes so many hourly ticks overdue, and returns the newest, which is about ten minutes old.</summary>
    private static async Task<DateTime> Miss(TestApp app, int ticks)
    {
        var newest = DateTime.UtcNow.AddMinutes(-10);
        newest = newest.AddTicks(-(newest.Ticks % TimeSpan.TicksPerMillisecond));
        await app.Rewrite<Manifest>(manifest =>
        {
            manifest.LastTickAt = newest - (ticks * Hour);
            manifest.NextRunTime = manifest.NextTickAt = manifest.LastTickAt + Hour;
        });
        return newest;
    }

    public sealed class InMemory() : TickTests(Provider.InMemory);

    public sealed class OnPostgres() : TickTests(Provider.Postgres);
}
