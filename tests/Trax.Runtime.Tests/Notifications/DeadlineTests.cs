using Trax.Records;
using Trax.Storage;

namespace Trax.Runtime.Tests.Notifications;

/// <summary>Deadlines are an hour, and the tests move the ticks that wait for them into the past.</summary>
public abstract class DeadlineTests(Provider provider) : AppTests(provider)
{
    private static readonly TimeSpan Hour = TimeSpan.FromHours(1);

    [Fact]
    public async Task A_tick_that_completes_in_time_is_struck_off_and_one_without_a_deadline_is_never_noted()
    {
        var gate = Jobs.Hold("watched", "unwatched");
        var app = await Listening();
        await app.Declare("unwatched", Every.Hours(9));
        await app.Declare("watched", Every.Hours(9), options => options.Deadline = Hour);
        await Jobs.Starts("watched");
        Assert.Single(await app.All<ExpectedTick>());

        gate.SetResult();

        await app.Idle();
        Assert.Empty(await app.All<ExpectedTick>());
    }

    [Fact]
    public async Task A_tick_that_never_starts_is_reported_by_itself_and_nothing_is_stopped()
    {
        var app = await Listening();

        await app.Declare("late", Every.Hours(9), options => (options.Deadline, options.WorkerPool) = (Hour / 3600, "defualt"));

        Assert.Contains("within 1s. Its run waits. The pool \"defualt\" has no worker", (await app.Await<Notification>()).Cause);
        Assert.Single(await app.All<WorkQueue>());
        Assert.Equal(1, Assert.Single(await app.All<Manifest>()).MissedDeadlines);
    }

    [Fact]
    public async Task Ticks_that_were_skipped_while_no_scheduler_ran_are_counted()
    {
        var app = await Listening(start: false);
        var first = DateTime.UtcNow.Date.AddDays(-5);
        await app.Declare("down", Cron.Daily(hour: 0).OnMisfire(MisfirePolicy.DoNothing),
            options => options.Deadline = Hour / 3600);
        await app.Rewrite<Manifest>(manifest => manifest.NextTickAt = manifest.NextRunTime = first);

        await app.Host.StartAsync();

        var told = await app.Await<Notification>();
        Assert.InRange(told.Count, 5, 6);
        Assert.EndsWith("It was skipped, because no scheduler ran then.", told.Cause);
    }

    [Fact]
    public async Task A_tick_that_is_skipped_behind_a_run_is_reported_and_a_suspended_manifest_is_quiet()
    {
        Jobs.Hold("busy", "suspended");
        var app = await Listening();
        await app.Declare("suspended", Every.Hours(9), options => options.Deadline = Hour);
        await Jobs.Starts("suspended");
        await app.Scheduler.DisableAsync("suspended");
        await app.Rewrite<ExpectedTick>(tick => tick.DueAt -= Hour);

        await app.Declare("busy", Every.Seconds(1), options => options.Deadline = Hour / 3600);

        await app.Await<Notification>(one => one.Cause.EndsWith("because an earlier run was unfinished."));
        Assert.Equal(["busy"], (await app.All<Notification>()).Select(one => one.Job).Distinct());
    }

    [Fact]
    public async Task A_SameTick_dependent_is_reported_for_the_ticks_that_its_parents_share_although_it_has_no_run()
    {
        Jobs.Fail("south");
        var app = await Listening(start: false);
        var tick = DateTimeOffset.UtcNow.AddSeconds(-1);
        await app.Declare("north", Schedule.At(tick));
        await app.Declare("south", Schedule.At(tick), options => options.MaxRetries = 0);
        await app.Declare("never");
        await Joining("transform", null, "north", "south");
        await Joining("load", Hour / 3600, "transform");
        await Joining("apart", Hour / 3600, "north", "never");

        await app.Host.StartAsync();

        var told = await app.Await<Notification>(one => one.Event == NotificationEvent.DeadlineMissed);
        Assert.Equal(("load", 1), (told.Job, told.Count));
        Assert.EndsWith("not all of its parents have completed that tick.", told.Cause);
        Assert.Empty(await app.All<ExpectedTick>());
        Assert.Single(await app.All<Notification>(one => one.Event == NotificationEvent.DeadlineMissed));

        Task Joining(string name, TimeSpan? deadline, params string[] after) =>
            app.Scheduler.ScheduleDependentAsync<IJobTrain, Job>(
                name, new(name), after, options => (options.Join, options.Deadline) = (JoinRule.SameTick, deadline));
    }

    [Fact]
    public async Task A_deadline_without_ticks_is_refused()
    {
        var app = Build(new());

        var error = await Assert.ThrowsAsync<ArgumentException>(() => app.Declare("a", null, options => options.Deadline = Hour));

        Assert.Contains("has no ticks for its Deadline", error.Message);
    }

    /// <summary>With a notifier that nobody delivers for, so that what it is to be told stays.</summary>
    private async Task<TestApp> Listening(bool start = true)
    {
        var app = start ? await Start() : Build(new());
        await app.Get<IStore>().Notifications
            .DeclareAsync("", "oncall", Source.Code, Enum.GetValues<NotificationEvent>(), default);
        return app;
    }

    public sealed class OnPostgres() : DeadlineTests(Provider.Postgres);

    public sealed class InMemory() : DeadlineTests(Provider.InMemory);
}
