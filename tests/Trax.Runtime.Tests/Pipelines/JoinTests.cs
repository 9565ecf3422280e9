using Microsoft.Extensions.Logging;
using Trax.Records;
using Trax.Scheduling;
using Trax.Testing;

namespace Trax.Runtime.Tests.Pipelines;

[Trait(Speed.Name, Speed.Slow)]
public abstract class JoinTests(Provider provider) : PipelineTests(provider)
{
    [Fact]
    public async Task Under_SameTick_each_time_that_all_parents_have_completed_gets_one_run_which_inherits_it()
    {
        var app = await Start(Setup);
        await Source(app, "north");
        await Source(app, "south");
        await Joining(app, "load", ["north", "south"]);

        await Run(app, "north", 1, 2, 3, 3);
        Assert.Empty(DoneBy("load"));
        await Run(app, "south", 3, 1, 4);

        Assert.Equal([Day(3), Day(1)], DoneBy("load").Select(done => done.Time));
        Assert.Equal("3 1", DaysOf("load"));
    }

    [Fact]
    public async Task A_parent_that_runs_a_finished_time_again_flows_down_and_leaves_nothing_over()
    {
        var app = await Start(Setup);
        await Source(app, "north");
        await Source(app, "south");
        await Joining(app, "load", ["north", "south"]);
        await Run(app, "north", 1);
        await Run(app, "south", 1);

        await Run(app, "south", 1);

        Assert.Equal("1 1", DaysOf("load"));
        Assert.Empty(await app.All<JoinedTick>());
    }

    [Fact]
    public async Task Quick_successes_of_one_parent_each_get_their_run_although_the_dependent_is_busy()
    {
        var app = await Start(Setup);
        await Source(app, "extract");
        await Joining(app, "load", ["extract"]);
        var gate = Jobs.Hold("load");

        for (var day = 1; day <= 3; day++)
        {
            await app.Ended(await app.Scheduler.TriggerAsync("extract", input: null, Day(day)));
        }

        gate.SetResult();
        await app.Settle();
        Assert.Equal("1 2 3", DaysOf("load"));
    }

    [Fact]
    public async Task A_night_that_one_of_many_parents_failed_waits_for_its_retry_and_disturbs_no_other_night()
    {
        var app = await Start(Setup);
        var parents = Enumerable.Range(0, 20).Select(n => $"part{n}").ToArray();
        await Task.WhenAll(parents.Select(parent => Source(app, parent)));
        await Joining(app, "summary", parents);
        Jobs.Fail("part7 2", attempts: 1);

        await Task.WhenAll(parents.Select(async parent =>
            await Finished(app, await app.Scheduler.BackfillAsync(parent, Day(1), Day(5)))));
        await app.Settle();
        Assert.Equal(["1", "3", "4"], DaysOf("summary").Split(' ').Order());

        await app.Ended(await app.Scheduler.RetryDeadLetterAsync((await app.Await<DeadLetter>()).Id));
        await app.Settle();
        Assert.Equal(["1", "2", "3", "4"], DaysOf("summary").Split(' ').Order());
        Assert.Empty(await app.All<JoinedTick>());
    }

    [Theory]
    [InlineData(JoinRule.SameTick, false)]
    [InlineData(JoinRule.SameTick, true)]
    [InlineData(JoinRule.Latest, false)]
    [InlineData(JoinRule.Latest, true)]
    public async Task A_success_while_the_dependent_or_its_group_is_suspended_is_not_lost(JoinRule join, bool isGroup)
    {
        var app = await Start(Setup);
        await Source(app, "extract");
        await Joining(app, "load", ["extract"], options => (options.Join, options.Group) = (join, "loads"));

        await SwitchAsync(isEnabled: false);
        await app.Ended(await app.Scheduler.TriggerAsync("extract", input: null, Day(1)));
        await app.Get<ManifestManager>().RunOnceAsync(default);
        Assert.Equal(0, Jobs.Count("load"));
        await SwitchAsync(isEnabled: true);

        await Jobs.Starts("load");
        await app.Settle();
        Assert.Single(DoneBy("load"));

        Task SwitchAsync(bool isEnabled) => isGroup
            ? app.Scheduler.ConfigureGroupAsync("loads", group => group.IsEnabled = isEnabled)
            : isEnabled ? app.Scheduler.EnableAsync("load") : app.Scheduler.DisableAsync("load");
    }

    [Theory]
    [InlineData(JoinRule.SameTick, 30, 1)]
    [InlineData(JoinRule.SameTick, 90, 0)]
    [InlineData(JoinRule.Latest, 30, 1)]
    [InlineData(JoinRule.Latest, 90, 0)]
    public async Task A_new_dependent_fires_only_for_a_success_of_the_last_minute(JoinRule join, int secondsAgo, int runs)
    {
        var app = await Start(Setup);
        await Source(app, "extract");
        await Run(app, "extract", 1);
        var age = TimeSpan.FromSeconds(secondsAgo);
        await app.Rewrite<Manifest>(parent => parent.LastSuccessTime -= age);
        await app.Rewrite<Metadata>(attempt => attempt.EndTime -= age);

        await Joining(app, "load", ["extract"], options => options.Join = join);
        await app.Settle();
        Assert.Equal(runs, DoneBy("load").Length);

        await Run(app, "extract", 2);
        Assert.Equal(runs + 1, DoneBy("load").Length);
    }

    [Fact]
    public async Task Taking_a_parent_away_frees_the_ticks_that_waited_only_for_it()
    {
        var app = await Start(Setup);
        await Source(app, "north");
        await Source(app, "south");
        await Joining(app, "load", ["north", "south"]);
        await Run(app, "north", 1, 2);

        await Joining(app, "load", ["north"]);
        await app.Settle();

        Assert.Equal("1 2", DaysOf("load"));
    }

    [Fact]
    public async Task A_dependent_skips_the_times_that_it_excludes_in_its_own_zone()
    {
        var app = await Start(Setup);
        await Source(app, "extract");

        // At 02:00 in UTC, it is the day before in New York.
        await Joining(app, "load", ["extract"], options =>
            options.Excluding(Exclude.Dates(new DateOnly(2025, 3, 4))).TimeZone = "America/New_York");
        await Run(app, "extract", 4, 5, 6);

        Assert.Equal("3 5", DaysOf("load"));
        var skipped = SkippedTicks.Read((await app.Await<Manifest>(one => one.ExternalId == "load")).SkippedTicks);
        Assert.Equal((SkipReason.Excluded, Day(5).UtcDateTime), (skipped.Single().Reason, skipped.Single().Last));
    }

    [Fact]
    public async Task Under_Latest_a_success_on_an_excluded_day_gives_no_run()
    {
        var app = await Start(Setup);
        var today = DateOnly.FromDateTime(DateTime.UtcNow);
        await Source(app, "extract");
        await Joining(app, "load", ["extract"], options =>
            options.Excluding(Exclude.DateRange(today, today.AddDays(1))).Join = JoinRule.Latest);

        await Run(app, "extract", 1);

        await app.Await<Manifest>(one => one.SkippedTicks != null);
        Assert.Empty(DoneBy("load"));
    }

    [Fact]
    public async Task A_dependent_that_a_dead_letter_has_paused_catches_up_once_that_is_resolved()
    {
        var app = await Start(Setup);
        await Source(app, "extract");
        await Joining(app, "load", ["extract"]);
        Jobs.Fail("load 1", attempts: 1);

        await Run(app, "extract", 1, 2, 3);
        Assert.Empty(DoneBy("load"));
        await app.Scheduler.RetryDeadLetterAsync((await app.Await<DeadLetter>()).Id);

        await Eventually.True(() => DaysOf("load") == "1 2 3", "the three days in order");
    }

    [Fact]
    public async Task Deleting_or_pruning_a_parent_is_reported()
    {
        var app = Build(Setup);
        await Source(app, "north");
        await Source(app, "part-1");
        await Joining(app, "load", ["north", "part-1"]);

        await app.Scheduler.DeleteAsync("north");
        await app.Scheduler.ScheduleManyAsync<IStageTrain, Stage>([("part-2", new("part-2"))], Nightly, prunePrefix: "part-");

        Assert.Equal(
            [(LogLevel.Warning, "load runs after north"), (LogLevel.Warning, "load runs after part-1")],
            app.Log.Containing("has been deleted").Select(line => (line.Level, line.Message.Split(',')[0])));
    }

    public sealed class InMemory() : JoinTests(Provider.InMemory);

    public sealed class OnPostgres() : JoinTests(Provider.Postgres);
}
