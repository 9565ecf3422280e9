using Microsoft.Playwright;
using Trax.Records;

namespace Trax.Dashboard.Tests.Pages;

public sealed class PipelineTests(Chromium chromium, Workshop site) : IClassFixture<Workshop>
{
    [Fact]
    public async Task The_grid_shows_which_day_is_stuck_where_and_why_and_selected_days_are_backfilled()
    {
        var today = DateTime.UtcNow.Date;
        var nightly = Cron.Daily(0).Excluding(Exclude.Dates(DateOnly.FromDateTime(today.AddDays(-7))));
        var extract = await site.Scheduler.ScheduleAsync<IEchoTrain, Note>(
            "extract", new("a"), nightly, options => options.Deadline = TimeSpan.FromHours(1));
        var load = await site.Scheduler.ScheduleDependentAsync<IEchoTrain, Note>(
            "load", new("b"), ["extract"], options => options.Join = JoinRule.SameTick);
        var skipped = SkippedTicks.Append(null, null, [new(SkipReason.DeadLetter, today.AddDays(-3), today.AddDays(-3))]);
        await site.ExecuteAsync($"""
            with declared as (
                update trax.manifest set created_at = created_at - interval '10 days',
                    skipped_ticks = case when id = {extract.Id} then {skipped}::jsonb end
                where id in ({extract.Id}, {load.Id}))
            insert into trax.metadata (
                external_id, scope, name, train_state, manifest_id, scheduled_time, start_time, end_time, failure_exception,
                failure_reason)
            select gen_random_uuid(), '', 'IEchoTrain', state, manifest, tick, tick, tick + took::interval,
                'Timeout', 'No answer.'
            from (values ({extract.Id}, 6, 'completed', '1 min'), ({load.Id}, 6, 'completed', '2 min'),
                ({extract.Id}, 5, 'completed', '3 h'), ({load.Id}, 5, 'failed', '1 min'), ({extract.Id}, 4, 'failed', '1 min')
            ) run(manifest, ago, state, took), lateral (select {today} - ago * interval '24 h' as tick) day
            """);

        await using var tab = await site.OpenAsync(chromium, $"data/manifests/{load.Id}");
        foreach (var (job, ago, fate, why) in new[]
        {
            ("extract", 7, "excluded", "The schedule excludes this time."), ("load", 6, "completed", "It took 2 min"),
            ("extract", 5, "late", "its deadline is 1h"), ("load", 5, "failed", "Timeout: No answer."),
            ("extract", 3, "skipped", "A dead letter was open."), ("extract", 12, "no run", "not declared yet"),
            ("load", 4, "blocked", "extract has not completed this tick."),
        })
        {
            await tab.ClickAsync($"{job}, {Day(ago)}: 1 {fate}");
            await tab.SeeAsync(why, tab.Field("Ticks of the day"));
        }

        foreach (var ago in (int[])[4, 3, 1])
        {
            await tab.Field($"Select {Day(ago)}").CheckAsync();
        }

        Assert.Empty(await tab.FlawsAsync("ticks"));
        await tab.ClickAsync("Backfill 3 days");
        await tab.SeeAsync($"2 of extract, from {Day(4)} 00:00:00");
        await tab.ClickInDialogAsync("Backfill");
        await Eventually.Passes(async () => Assert.Equal(
            [today.AddDays(-6), today.AddDays(-4), today.AddDays(-3), today.AddDays(-1)],
            (await site.ListAsync<Metadata>(run => run.ManifestId == load.Id && run.TrainState == TrainState.Completed))
                .Select(run => run.ScheduledTime!.Value).Where(tick => tick < today).Order()));
        await Expect(tab.Button($"load, {Day(4)}: 1 completed")).ToBeVisibleAsync();

        await tab.Link("Earlier").ClickAsync();
        await Expect(tab.Button($"extract, {Day(20)}: 1 no run")).ToBeVisibleAsync();

        string Day(int ago) => $"{today.AddDays(-ago):yyyy-MM-dd}";
    }

    [Fact]
    public async Task A_long_chain_brings_its_failure_into_view_and_no_edge_runs_behind_a_node()
    {
        var names = Enumerable.Range(1, 6).Select(n => $"warehouse-reconciliation-of-the-northern-region-step-{n}").ToArray();
        var first = await site.Scheduler.ScheduleAsync<IEchoTrain, Note>(names[0], new("a"), null);
        foreach (var n in (int[])[1, 2, 3])
        {
            await site.Scheduler.ScheduleDependentAsync<IEchoTrain, Note>(names[n], new("a"), [names[n - 1]]);
        }

        await site.Scheduler.ScheduleDependentAsync<IChargeCardTrain, Note>(names[4], new("a"), [names[3], names[0]]);
        await site.Scheduler.ScheduleDependentAsync<IEchoTrain, Note>(names[5], new("a"), [names[4]]);
        await site.Scheduler.TriggerAsync(names[0]);
        await site.AwaitAsync<DeadLetter>(letter => letter.Train.EndsWith("IChargeCardTrain"));

        await using var tab = await chromium.NewTabAsync(
            site.Root, options => options.ViewportSize = new() { Width = 1280, Height = 900 });
        await tab.OpenAsync($"data/manifests/{first.Id}");
        await Expect(tab.Page.Locator(".node strong")).ToHaveTextAsync(names);
        await Expect(tab.Page.Locator(".node .badge"))
            .ToHaveTextAsync(["Completed", "Completed", "Completed", "Completed", "Failed", "Blocked"]);
        await Expect(tab.Page.Locator(".node.failed")).ToBeInViewportAsync(new() { Ratio = 1 });
        Assert.Equal(0, await tab.Page.EvaluateAsync<int>("""
            () => {
              const nodes = [...document.querySelectorAll('.node')];
              const points = [...document.querySelectorAll('.graph path')].flatMap(path =>
                Array.from({ length: 200 }, (_, i) => path.getPointAtLength(path.getTotalLength() * i / 200)));
              return nodes.filter(node => node.firstElementChild.scrollHeight > node.firstElementChild.clientHeight + 2
                || points.some(({ x, y }) => x > node.offsetLeft + 1 && x < node.offsetLeft + node.offsetWidth - 1
                  && y > node.offsetTop && y < node.offsetTop + node.offsetHeight)).length;
            }
            """));
        Assert.Empty(await tab.FlawsAsync("chain"));
    }

    [Fact]
    public async Task A_manifest_with_five_hundred_parents_has_a_page_that_can_be_read()
    {
        await site.ExecuteAsync($"""
            insert into trax.manifest (
                scope, external_id, source, train, input, schedule, dormant, priority, concurrency_policy, max_retries,
                retry_delay, on_dead_letter, is_enabled)
            select '', 'shard-' || n, 'code', 'IEchoTrain', jsonb_build_object(), jsonb_build_object('cron', '0 3 * * *'),
                false, 0, 'forbid', 0, '1 minute', 'pause', true
            from generate_series(1, 500) n
            """);
        var merge = await site.Scheduler.ScheduleDependentAsync<IEchoTrain, Note>(
            "merge", new("a"), [.. Enumerable.Range(1, 500).Select(n => $"shard-{n}")],
            options => options.Join = JoinRule.SameTick);

        await using var tab = await site.OpenAsync(chromium, $"data/manifests/{merge.Id}", pollingSeconds: 300);
        await tab.SeeAsync("and 497 others", tab.Card("Schedule"));
        await Expect(tab.Card("Ticks").Locator("tbody tr")).ToHaveCountAsync(20);
        await tab.SeeAsync("Only the 200 nearest", tab.Card("Dependencies"));
        Assert.Empty(await tab.FlawsAsync("parents"));

        // A backfill from here could reach only some of them, and no tick would be joined.
        await Expect(tab.Card("Ticks").GetByRole(AriaRole.Checkbox)).ToHaveCountAsync(0);
    }

    [Fact]
    public async Task No_tick_is_promised_while_a_dead_letter_or_a_suspended_group_holds_it_back()
    {
        var weekdays = Cron.Daily(3).Excluding(Exclude.DaysOfWeek(DayOfWeek.Saturday, DayOfWeek.Sunday));
        var manifest = await site.Scheduler.ScheduleAsync<IFulfilTrain, Note>(
            "held", new("a"), weekdays, options => options.Group = "resting");
        await using var tab = await site.OpenAsync(chromium, $"data/manifests/{manifest.Id}");
        await tab.SeeAsync("At 03:00, every day (UTC), except on S");
        await tab.SeeAsync("the app's next start undoes a suspension made here");
        await Expect(tab.Page.Locator(".ticks li")).ToHaveCountAsync(5);

        await site.Scheduler.ConfigureGroupAsync("resting", group => group.IsEnabled = false);
        await HeldAsync("Held");
        await site.ExecuteAsync($"""
            insert into trax.dead_letter (
                scope, manifest_id, work_queue_id, metadata_id, train, input, origin, priority, attempts, reason)
            values ('', {manifest.Id}, -1, -1, 'IFulfilTrain', jsonb_build_object(), 'schedule', 0, 1, 'No retries.')
            """);
        await site.Scheduler.ConfigureGroupAsync("resting", group => group.IsEnabled = true);
        await HeldAsync("Paused");

        async Task HeldAsync(string state)
        {
            await Expect(tab.Page.Locator(".page-title .badge")).ToHaveTextAsync(state);
            await Expect(tab.Page.Locator(".ticks li")).ToHaveCountAsync(0);
        }
    }

    [Fact]
    public async Task A_notifier_shows_its_last_delivery_and_why_it_fails()
    {
        await site.ExecuteAsync($"""
            insert into trax.notifier (scope, name, source, events, failures, last_error, last_delivery_at)
            values ('', 'on-call', 'resource', array['stalled', 'deadline_missed'], 3, 'It answered 503.',
                now() - interval '125 min')
            """);

        await using var tab = await site.OpenAsync(chromium, "data/notifiers");
        await Expect(tab.Row("on-call").Locator("td"))
            .ToContainTextAsync(["on-call", "Failing", "It answered 503. Tried 3 times", "0", "2 h ago"]);
        Assert.Empty(await tab.FlawsAsync("notifiers"));
    }
}
