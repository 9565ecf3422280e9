using Trax.Records;
using Trax.Scheduling;
using Trax.Testing;

namespace Trax.Runtime.Tests.Pipelines;

public abstract class BackfillTests(Provider provider) : PipelineTests(provider)
{
    [Fact]
    public async Task It_runs_each_tick_of_the_range_once_oldest_first_in_the_schedules_zone_and_without_its_exclusions()
    {
        var app = await Start(Setup);
        await Source(app, "report", Cron.Expression("30 2 * * *").InTimeZone("Europe/Berlin").NotAfter(Day(31).AddDays(9))
            .Excluding(Exclude.Dates(new DateOnly(2025, 3, 29))));

        var started = await app.Scheduler.BackfillAsync(
            "report", Day(28).AddMinutes(-30), Day(31).AddDays(1).AddMinutes(-90), input: new { Limit = 5 });
        var ended = await Finished(app, started);

        Assert.Equal((3, 3, 0, 0), (started.Total, ended.Completed, ended.Failed, ended.Cancelled));
        Assert.Equal(
            ["28 01:30 5", "30 01:00 5", "31 00:30 5"],
            DoneBy("report").Select(done => $"{done.Input.Day} {done.Time:HH:mm} {done.Input.Limit}"));
    }

    [Fact]
    public async Task It_flows_down_a_chain_goes_on_past_a_failure_and_is_whole_after_the_retry()
    {
        var app = await Start(Setup);
        await Source(app, "extract");
        await Joining(app, "clean", ["extract"]);
        await Joining(app, "load", ["clean"]);
        Jobs.Fail("extract 2", attempts: 1);
        Jobs.Fail("clean 4", attempts: 1);

        var backfill = await Finished(app, await app.Scheduler.BackfillAsync("extract", Day(1), Day(7)));
        await app.Settle();
        Assert.Equal((5, 1, "1 3 5 6"), (backfill.Completed, backfill.Failed, DaysOf("load")));

        foreach (var letter in await app.All<DeadLetter>())
        {
            await app.Ended(await app.Scheduler.RetryDeadLetterAsync(letter.Id));
            await app.Settle();
        }

        backfill = await Finished(app, backfill);
        Assert.Equal((6, 0, "1 3 5 6 2 4"), (backfill.Completed, backfill.Failed, DaysOf("load")));
    }

    [Fact]
    public async Task A_hundred_thousand_ticks_are_one_row_and_one_run_and_cancelling_ends_them_all()
    {
        var app = await Start(Setup);
        await Source(app, "report", Cron.Minutely().NotAfter(Day(1)));
        Jobs.Hold("report");

        var backfill = await app.Scheduler.BackfillAsync("report", Day(1).AddMinutes(-100_000), Day(1));
        await Jobs.Starts("report");
        await app.Get<ManifestManager>().RunOnceAsync(default);
        Assert.Equal((100_000, 1, 1), (backfill.Total, (await app.All<TrainRun>()).Count, (await app.All<WorkQueue>()).Count));

        Assert.True(await app.Scheduler.CancelBackfillAsync(backfill.Id));
        Assert.Equal(100_000, (await Finished(app, backfill)).Cancelled);
        await app.Settle();
        Assert.Equal(1, Jobs.Count("report"));
        Assert.False(await app.Scheduler.CancelBackfillAsync(backfill.Id));
    }

    [Theory]
    [InlineData(ConcurrencyPolicy.Forbid)]
    [InlineData(ConcurrencyPolicy.Replace)]
    public async Task A_regular_tick_waits_for_only_the_run_that_is_under_way_and_neither_is_dropped(ConcurrencyPolicy policy)
    {
        var app = await Start(Setup);
        var gate = Jobs.Hold("report 1");
        await Source(app, "report", configure: options => options.ConcurrencyPolicy = policy);
        var backfill = await app.Scheduler.BackfillAsync("report", Day(1), Day(5));
        await Jobs.Starts("report 1");

        // The backfill keeps the schedule that it began with.
        Schedule soon = Schedule.At(DateTimeOffset.UtcNow.AddSeconds(1));
        await Source(app, "report", soon, options => options.ConcurrencyPolicy = policy);
        await Eventually.True(async () => (await app.All<WorkQueue>()).Count == 2, "the regular tick");
        gate.SetResult();

        Assert.Equal(4, (await Finished(app, backfill)).Completed);
        Assert.Equal([true, false, true, true, true], DoneBy("report").Select(done => done.Time < Day(5)));
    }

    [Theory]
    [InlineData(ConcurrencyPolicy.Allow, 3)]
    [InlineData(ConcurrencyPolicy.Forbid, 1)]
    public async Task As_many_run_at_once_as_it_asks_for_and_the_manifest_allows(ConcurrencyPolicy policy, int active)
    {
        var app = await Start(Setup);
        var gate = Jobs.Hold("report");
        await Source(app, "report", configure: options => options.ConcurrencyPolicy = policy);

        var backfill = await app.Scheduler.BackfillAsync("report", Day(1), Day(11), maxActive: 3);
        await Jobs.Starts("report", active);
        await app.Get<ManifestManager>().RunOnceAsync(default);
        Assert.Equal(active, (await app.All<WorkQueue>()).Count);

        gate.SetResult();
        Assert.Equal(10, (await Finished(app, backfill)).Completed);
    }

    [Fact]
    public async Task Cancelling_or_deleting_its_manifest_ends_it()
    {
        var app = await Start(Setup);
        var gate = Jobs.Hold("cancelled", "deleted");
        await Source(app, "cancelled");
        await Source(app, "deleted");
        var cancelled = await app.Scheduler.BackfillAsync("cancelled", Day(1), Day(11));
        var deleted = await app.Scheduler.BackfillAsync("deleted", Day(1), Day(11));
        await Task.WhenAll(Jobs.Starts("cancelled"), Jobs.Starts("deleted"));

        await app.Scheduler.CancelAsync("cancelled");
        await app.Scheduler.DeleteAsync("deleted");
        Assert.Equal(10, (await Finished(app, cancelled)).Cancelled);
        gate.SetResult();

        deleted = await Finished(app, deleted);
        Assert.Equal((1, 9), (deleted.Completed, deleted.Cancelled));
    }

    [Fact]
    public async Task A_range_that_is_empty_reversed_or_too_long_and_a_manifest_without_ticks_are_refused()
    {
        var app = Build(Setup);
        await Source(app, "report");
        await Source(app, "busy", Cron.Expression("* * * * * *").NotAfter(Day(31)));
        await Joining(app, "load", ["report"]);
        await app.Declare("manual");

        Assert.Contains("is empty", await Refused("report", Day(1), Day(1)));
        Assert.Contains("Swap the two", await Refused("report", Day(2), Day(1)));
        Assert.Contains("has no tick from", await Refused("report", Day(1).AddHours(1), Day(2)));
        Assert.Contains("over 1000000 ticks", await Refused("busy", Day(1), Day(13)));
        Assert.Contains("Backfill the manifests that it runs after", await Refused("load", Day(1), Day(2)));
        Assert.Contains("has no schedule", await Refused("manual", Day(1), Day(2)));
        Assert.Empty(await app.All<TrainRun>());

        Task<string> Refused(string name, DateTimeOffset from, DateTimeOffset to) =>
            Refusal(() => app.Scheduler.BackfillAsync(name, from, to));
    }

    public sealed class InMemory() : BackfillTests(Provider.InMemory);

    public sealed class OnPostgres() : BackfillTests(Provider.Postgres)
    {
        [Fact]
        public async Task It_goes_on_after_a_restart_and_several_schedulers_queue_each_tick_once()
        {
            var first = await Start(Setup);
            var gate = Jobs.Hold("report 3");
            await Source(first, "report");
            var backfill = await first.Scheduler.BackfillAsync("report", Day(1), Day(31));
            await Jobs.Starts("report 3");
            var stopping = first.DisposeAsync();
            gate.SetResult();
            await stopping;

            var others = await Task.WhenAll(Start(Setup), Start(Setup), Start(Setup));

            Assert.Equal(30, (await Finished(others[0], backfill)).Completed);
            Assert.Equal(string.Join(' ', Enumerable.Range(1, 30)), DaysOf("report"));
        }
    }
}
