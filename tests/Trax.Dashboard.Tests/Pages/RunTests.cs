using System.Text.Json.Nodes;
using Microsoft.Playwright;
using Trax.Records;
using Trax.Trains;

namespace Trax.Dashboard.Tests.Pages;

public sealed class RunTests(Chromium chromium, Workshop site) : IClassFixture<Workshop>
{
    [Fact]
    public async Task One_page_follows_a_durable_run_from_its_wait_through_its_children_to_a_retry_from_a_step()
    {
        var id = await site.QueueAsync<IFulfilTrain>(new("jam"));
        await using var tab = await site.OpenAsync(chromium, $"data/runs/{id}");
        var states = tab.Page.Locator(".route .badge");
        await tab.SeeAsync("It waits for the signal Approval");
        await Expect(states).ToHaveTextAsync(["Done", "Waiting", "To come", "To come", "To come"]);
        await tab.SeeAsync("40% shelf found", tab.Card("Progress"));
        await tab.Link("Value of Reserve").ClickAsync();
        await tab.SeeAsync("B-17", tab.Card("Route"));

        await tab.ClickAsync("Signal");
        await tab.ClickInDialogAsync("Send");
        await Expect(tab.Field("Parcels *")).ToBeFocusedAsync();
        await tab.Field("Parcels *").FillAsync("3");
        await tab.ClickInDialogAsync("Send");
        await Expect(states).ToHaveTextAsync(["Done", "Done", "Done", "Done", "Failed"]);
        await tab.SeeAsync("Taken by WaitFor<Approval>", tab.Card("Signals"));
        Assert.Single(await site.ListAsync<Records.Signal>(signal => signal.RunId == id));
        await Expect(tab.Card("Children").Locator("dd")).ToHaveTextAsync(["ForEach<ILabelTrain>", "0", "2", "1", "0"]);
        Assert.Empty(await tab.FlawsAsync("run"));

        await tab.Field("Show").SelectOptionAsync("failed");
        await Expect(tab.Card("Children").Locator("tbody a")).ToHaveTextAsync(["Item 2"]);
        await tab.Link("Item 2").ClickAsync();
        await tab.SeeAsync("out of paper", tab.Card("Failure"));
        await tab.Card("Details").GetByRole(AriaRole.Link, new() { Name = "IFulfilTrain" }).ClickAsync();

        var before = (await site.ListAsync<Step>(step => step.RunId == id)).ToDictionary(step => step.Name);
        await tab.ClickAsync("Retry from here: ListParcels");
        await tab.ClickInDialogAsync("Retry");
        var stored = before["ListParcels"].MetadataId;
        await site.AwaitAsync<Step>(step => step.RunId == id && step.Name == "ListParcels" && step.MetadataId > stored);
        var kept = await site.AwaitAsync<Step>(step => step.RunId == id && step.Name == "Reserve");
        Assert.Equal(before["Reserve"].StoredAt, kept.StoredAt);

        var open = await site.AwaitAsync<DeadLetter>(one => one.ExternalId == id && one.Status != DeadLetterStatus.Retried);
        await Expect(tab.Link("Its dead letter is open")).ToHaveAttributeAsync("href", $"data/dead-letters/{open.Id}");
        await tab.ClickAsync("Retry");
        await Eventually.True(
            async () => (await site.ListAsync<DeadLetter>(letter => letter.ExternalId == id)).Count == 3, "a third dead letter");
    }

    [Fact]
    public async Task A_sleep_is_not_done_until_it_is_over_and_a_cancelled_run_shows_where_it_stopped()
    {
        var id = await site.QueueAsync<INapTrain>(new("a"));
        await using var tab = await site.OpenAsync(chromium, $"data/runs/{id}");
        await tab.SeeAsync("It sleeps until");
        await Expect(tab.Page.Locator(".route .badge")).ToHaveTextAsync(["Done", "Waiting", "To come"]);

        await tab.ClickAsync("Cancel");
        await Expect(tab.Page.Locator(".route .badge")).ToHaveTextAsync(["Done", "Cancelled", "Not reached"]);
        Assert.Empty(await site.ListAsync<WorkQueue>(run => run.ExternalId == id));
    }

    [Fact]
    public async Task A_run_that_is_queued_again_stays_its_manifests_and_lists_name_and_filter_by_that_job()
    {
        var manifest = await site.Scheduler.ScheduleAsync<IEchoTrain, Note>(
            "Nightly-Export", new("declared"), null, options => options.Group = "exports");
        var dependent = await site.Scheduler.ScheduleDependentAsync<IEchoTrain, Note>("mail", new("sent"), ["Nightly-Export"]);
        var first = await site.Scheduler.TriggerAsync("Nightly-Export");
        await site.AwaitAsync<Metadata>(attempt => attempt.ManifestId == dependent.Id && attempt.EndTime != null);

        await using var tab = await site.OpenAsync(chromium, $"data/work-queue/{first.WorkQueueId}");
        await Expect(tab.Page.Locator("h1")).ToHaveTextAsync("Nightly-Export");
        await tab.ClickAsync("Edit and queue");
        await tab.Field("Text *").FillAsync("edited");
        await tab.ClickInDialogAsync("Queue");
        await tab.SeeAsync("edited", tab.Card("Output"));
        var edited = tab.Page.Url;
        await tab.ClickAsync("Re-queue");
        await Expect(tab.Page).Not.ToHaveURLAsync(edited);
        await Eventually.Passes(async () =>
        {
            var runs = await site.ListAsync<Metadata>(attempt => attempt.ManifestId == manifest.Id && attempt.EndTime != null);
            Assert.Equal(
                ["declared", "edited", "edited"], runs.Select(run => $"{JsonNode.Parse(run.Output!)!["text"]}").Order());
            Assert.Single(runs.DistinctBy(run => run.ScheduledTime));
            Assert.True((await site.ListAsync<Metadata>(attempt => attempt.ManifestId == dependent.Id)).Count > 1);
        });

        await tab.OpenAsync("data/metadata?job=nightly-ex");
        await Expect(tab.Page.Locator("tbody td:first-child a")).ToHaveTextAsync(Enumerable.Repeat("Nightly-Export", 3));
        await tab.OpenAsync("data/metadata?job=nightly-ex&until=1h");
        await tab.SeeAsync("Nothing matches");
        await tab.OpenAsync("data/manifests?text=NIGHTLY-e");
        await Expect(tab.Page.Locator("tbody td:first-child a")).ToHaveTextAsync(["Nightly-Export"]);
    }

    [Fact]
    public async Task A_runs_tick_is_in_the_zone_of_its_schedule()
    {
        await site.Scheduler.ScheduleAsync<IEchoTrain, Note>("tokyo", new("a"), Cron.Expression("30 0 1 1 *", "Asia/Tokyo"));
        var run = await site.Scheduler.TriggerAsync("tokyo", new Note("a"), new(2025, 12, 31, 15, 30, 0, TimeSpan.Zero));

        await using var tab = await site.OpenAsync(chromium, $"data/runs/{run.ExternalId}");
        await tab.SeeAsync("Scheduled for 2026-01-01 00:30:00 (Asia/Tokyo).");
    }

    [Fact]
    public async Task A_waiting_run_says_why_and_behind_whom_and_the_search_box_finds_it()
    {
        await site.Scheduler.ConfigureGroupAsync("tenants", group => group.RateLimit = new(5, TimeSpan.FromHours(1)));
        var keyed = new QueueOptions { Group = "tenants", ConcurrencyKey = "acme" };
        var first = await site.QueueAsync<IRebuildIndexTrain>(new("first"), keyed);
        var second = await site.QueueAsync<IEchoTrain>(new("second"), keyed);
        await site.QueueAsync<IEchoTrain>(new("lost"), new() { WorkerPool = "nowhere" });
        await site.AwaitAsync<Metadata>(attempt => attempt.ExternalId == first && attempt.TrainState == TrainState.InProgress);

        await using var tab = await site.OpenAsync(chromium, "data/work-queue");
        await tab.SeeAsync("The pool \"nowhere\" has no worker.");
        await tab.SeeAsync("Other runs with the key \"acme\"");
        Assert.Empty(await tab.FlawsAsync("queue"));

        await FindAsync("TENANT", "Group", "tenants");
        await tab.SeeAsync("1 used of 5 per 1h");
        await Expect(tab.Card("Keys").Locator("td")).ToContainTextAsync(["acme", "1 of 1", "1", "IRebuildIndexTrain"]);
        Assert.Empty(await tab.FlawsAsync("group"));
        await FindAsync("acme", "Key", "acme");
        await Expect(tab.Page.Locator("tbody td:first-child a")).ToHaveTextAsync(["IEchoTrain", "IRebuildIndexTrain"]);
        await FindAsync("rebuildindex", "Train", "IRebuildIndexTrain");
        await Expect(tab.Page.Locator("h1")).ToHaveTextAsync("Metadata");
        await FindAsync(second.ToUpperInvariant(), "Run", second);
        await tab.Link("a run of IRebuildIndexTrain").ClickAsync();
        await tab.SeeAsync(first, tab.Card("Details"));
        await tab.ClickAsync("Cancel");
        await site.AwaitAsync<Metadata>(attempt => attempt.ExternalId == second && attempt.TrainState == TrainState.Completed);

        async Task FindAsync(string text, string kind, string name)
        {
            await tab.Field("Find a job, train, run id or key").FillAsync(text);
            await tab.Page.Keyboard.PressAsync("Enter");
            await tab.SeeAsync($"For “{text}”");
            await Expect(tab.Page.Locator("tbody td")).ToHaveTextAsync([kind, name]);
            await tab.Link(name).ClickAsync();
        }
    }

    [Fact]
    public async Task A_log_follows_its_attempt_in_plain_text_and_a_pod_tells_its_fate()
    {
        var id = $"{Guid.NewGuid()}";
        await site.ExecuteAsync($"""
            insert into trax.metadata (
                external_id, scope, name, train_state, start_time, end_time, host_environment, host_instance_id, host_name,
                failure_exception, failure_reason)
            values ({id}, '', 'IContainerTrain', 'failed', now(), now(), 'kubernetes-job', 'backup-7', 'node-2',
                'OOMKilled', 'It ran out of memory.')
            """);
        await LogAsync(1, 150);
        await using var tab = await site.OpenAsync(chromium, $"data/runs/{id}");
        await Expect(tab.Card("Pod").Locator("dd"))
            .ToContainTextAsync(["OOMKilled: It ran out of memory.", "backup-7", "node-2"]);
        await tab.Card("Logs").ScrollIntoViewIfNeededAsync();

        await LogAsync(151, 250);
        var last = tab.Page.Locator(".log p").Last;
        await Expect(last).ToHaveTextAsync("line 250");
        await Expect(last).ToBeInViewportAsync();
        await Expect(tab.Page.Locator(".log p").First).ToHaveTextAsync("line 51");

        await site.ExecuteAsync($"""
            insert into trax.log (metadata_id, logged_at, level, category, message)
            select id, now(), 'warning', {Telemetry.Name}, '[cut: at the limit]'
            from trax.metadata where external_id = {id}
            """);
        await tab.SeeAsync("Its end was lost.");

        Task LogAsync(int from, int to) => site.ExecuteAsync($"""
            insert into trax.log (metadata_id, logged_at, level, category, message)
            select id, now(), 'information', 'stdout', chr(27) || '[1;31mline ' || n || chr(27) || '[0m' || chr(7)
            from trax.metadata, generate_series({from}, {to}) n where external_id = {id} order by n
            """);
    }

    [Fact]
    public async Task Ten_thousand_children_are_counted_and_paged()
    {
        var id = await site.QueueAsync<IFulfilTrain>(new("many"));
        var wait = await site.AwaitAsync<Step>(step => step.RunId == id && !step.IsDone);
        await site.ExecuteAsync($"""
            with step as (
                insert into trax.step (run_id, name, scope, position, metadata_id, is_done, children)
                values ({id}, 'ForEach<ILabelTrain>', '', 9, {wait.MetadataId}, true, 10000))
            insert into trax.child (parent_id, child_index, scope, run_id, train_state)
            select {wait.MetadataId}, n, '', gen_random_uuid(), case when n % 1000 = 0 then 'failed' else 'completed' end
            from generate_series(0, 9999) n
            """);

        await using var tab = await site.OpenAsync(chromium, $"data/runs/{id}");
        await Expect(tab.Card("Children").Locator("dd")).ToHaveTextAsync(["ForEach<ILabelTrain>", "0", "9,990", "10", "0"]);
        Assert.Empty(await tab.FlawsAsync("children"));
        await tab.Link("Next page").ClickAsync();
        await Expect(tab.Link("Item 51")).ToBeInViewportAsync();
    }

    [Fact]
    public async Task A_long_attempt_counts_by_the_time_that_it_ended()
    {
        await site.ExecuteAsync($"""
            insert into trax.metadata (
                external_id, scope, name, train_state, created_at, start_time, end_time, failure_exception, failure_reason)
            select gen_random_uuid(), '', 'ISlowTrain', 'failed', began, began, ended, 'Timeout', reason from (
                select now() - interval '5 h', now(), 'the long one' union all
                select now() - interval '2 h', now() - interval '119 min', 'a quick one' from generate_series(1, 5)
            ) attempt(began, ended, reason)
            """);

        await using var tab = await site.OpenAsync(chromium, "");
        await tab.SeeAsync("the long one", tab.Card("Recent failures").Locator("tbody tr").First);
        await tab.OpenAsync("data/metadata?train=ISlowTrain&since=15m");
        await Expect(tab.Page.Locator("tbody tr")).ToContainTextAsync(["the long one"]);
        await Expect(tab.Page.Locator("tbody tr")).ToHaveCountAsync(1);
    }
}
