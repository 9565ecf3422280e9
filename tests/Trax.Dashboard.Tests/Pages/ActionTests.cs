using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Microsoft.Extensions.DependencyInjection;
using Trax.Dispatch;

namespace Trax.Dashboard.Tests.Pages;

public sealed class ActionTests(Chromium chromium, Site site) : IClassFixture<Site>
{
    [Fact]
    public async Task A_train_is_queued_from_its_form_which_keeps_what_was_typed_when_it_refuses()
    {
        await using var tab = await site.OpenAsync(chromium, "trains");
        await tab.ClickAsync("Queue IShipOrderTrain");
        await tab.Field("Customer *").FillAsync("from the form");
        await tab.Field("Quantity").FillAsync("many");
        await tab.Field("Is gift").CheckAsync();
        await tab.Field("Shipping").SelectOptionAsync("Express");
        await tab.Field("City *").FillAsync("Porto");
        await tab.Field("Tags").FillAsync("""["a"]""");
        await tab.ClickInDialogAsync("Queue");
        await tab.SeeAsync("quantity: \"many\" is not a number");

        await tab.Field("Quantity").FillAsync("2");
        await tab.ClickInDialogAsync("JSON");
        await Expect(tab.Field("Input as JSON")).ToHaveValueAsync(new Regex("Porto"));
        await tab.ClickInDialogAsync("Form");
        await Expect(tab.Field("Quantity")).ToHaveValueAsync("2");
        await tab.ClickInDialogAsync("Queue");

        await tab.SeeAsync("This run has ended");
        var stored = (await site.ListAsync<Metadata>(_ => true))
            .Single(attempt => attempt.Input?.Contains("from the form") == true);
        var expected = """
            {"customer": "from the form", "quantity": 2, "isGift": true, "shipping": "Express",
             "address": {"city": "Porto", "street": null}, "tags": ["a"]}
            """;
        Assert.True(JsonNode.DeepEquals(JsonNode.Parse(expected), JsonNode.Parse(stored.Output!)), stored.Output);
    }

    [Fact]
    public async Task Raw_json_is_checked_and_may_be_larger_than_a_message_of_the_live_connection()
    {
        var customer = new string('x', 100_000);
        await using var tab = await site.OpenAsync(chromium, "trains");
        await tab.ClickAsync("Queue IShipOrderTrain");
        await tab.ClickInDialogAsync("JSON");
        await tab.Field("Input as JSON").FillAsync("""{"custmer": "a"}""");
        await tab.ClickInDialogAsync("Form");
        await tab.SeeAsync("The form cannot hold all of this JSON");
        await tab.ClickInDialogAsync("Queue");
        await tab.SeeAsync("The input does not fit Order");

        await tab.Field("Input as JSON").FillAsync($$"""{"customer": "{{customer}}"}""");
        await tab.ClickInDialogAsync("Queue");
        await tab.SeeAsync("This run has ended");
        Assert.Single(await site.ListAsync<Metadata>(_ => true), attempt => attempt.Output?.Contains(customer) == true);
    }

    [Fact]
    public async Task Runs_are_cancelled_from_the_list_the_attempt_and_the_queue_and_queued_again_with_their_input()
    {
        var first = await site.RunAsync("IRebuildIndexTrain", new Note("again"), TrainState.InProgress);
        await using var tab = await site.OpenAsync(chromium, "data/metadata");
        await tab.SeeAsync("ScanDocuments");
        await tab.ClickAsync($"Cancel {first.Id}");
        await CancelledAsync(first.WorkQueueId);

        await tab.OpenAsync($"data/metadata/{first.Id}");
        await tab.ClickAsync("Re-queue");
        var second = await site.AwaitAsync<Metadata>(
            attempt => attempt.Id > first.Id && attempt.TrainState == TrainState.InProgress);
        Assert.Equal(first.Input, second.Input);
        await tab.SeeAsync(second.ExternalId, tab.Card("Details"));
        await tab.SeeAsync("ScanDocuments", tab.Card("Junction Progress"));
        await tab.ClickAsync("Cancel");
        await CancelledAsync(second.WorkQueueId);

        await tab.ClickAsync("Edit and queue");
        await Expect(tab.Field("Text *")).ToHaveValueAsync("again");
        await tab.ClickInDialogAsync("Close");

        var delayed = await site.QueueAsync("IRebuildIndexTrain", new Note("later"), TimeSpan.FromDays(1));
        await tab.OpenAsync("data/work-queue");
        await tab.ClickAsync($"Cancel {delayed}");
        await CancelledAsync(delayed);
    }

    [Fact]
    public async Task A_manifest_is_run_cancelled_and_suspended_and_its_group_is_configured_and_cancelled()
    {
        var manifest = await site.Scheduler.ScheduleAsync<IRebuildIndexTrain,
        Note>("index", new("all"), null, options => options.Group = "search");
        await using var tab = await site.OpenAsync(chromium, $"data/manifests/{manifest.Id}");
        await tab.ClickAsync("Run now");
        var run = await RunningAsync();
        await tab.ClickAsync("Cancel runs");
        await CancelledAsync(run.WorkQueueId);
        await tab.ClickAsync("Suspend");
        await site.AwaitAsync<Manifest>(stored => stored.Id == manifest.Id && !stored.IsEnabled);
        await tab.ClickAsync("Resume");
        await site.AwaitAsync<Manifest>(stored => stored.Id == manifest.Id && stored.IsEnabled);

        await tab.Link("search").ClickAsync();
        await tab.ClickAsync("Run now: index");
        run = await RunningAsync();
        await tab.Field("Max active jobs").FillAsync("3");
        await tab.Field("Priority").FillAsync("9");
        await tab.Field("Enabled").UncheckAsync();
        await tab.ClickAsync("Save");
        await site.AwaitAsync<ManifestGroup>(
            group => group.Name == "search" && group.MaxActiveJobs == 3 && group.Priority == 9 && !group.IsEnabled);

        await tab.OpenAsync("data/manifest-groups");
        await tab.ClickAsync("Cancel All Running: search");
        await tab.ClickInDialogAsync("Cancel them all");
        await CancelledAsync(run.WorkQueueId);
        await Expect(tab.Row("search").Locator("td").Nth(5)).ToHaveTextAsync("2");

        Task<Metadata> RunningAsync() =>
            site.AwaitAsync<Metadata>(
                attempt => attempt.ManifestId == manifest.Id && attempt.TrainState == TrainState.InProgress);
    }

    [Fact]
    public async Task Dead_letters_are_retried_and_acknowledged_alone_and_by_cause_and_markup_in_them_stays_text()
    {
        const string Markup = "<img src=x onerror=alert(1)></td><b id=injected>bold</b>";
        var failed = await site.RunAsync("IChargeCardTrain", new Note(Markup), TrainState.Failed);
        await site.RunAsync("IChargeCardTrain", new Note(Markup), TrainState.Failed);
        var letter = await site.AwaitAsync<DeadLetter>(found => found.MetadataId == failed.Id);
        await using var tab = await site.OpenAsync(chromium, $"data/metadata/{failed.Id}");
        await Task.WhenAll(new[] { "Failure", "Logs", "Input" }.Select(card => tab.SeeAsync(Markup, tab.Card(card))));
        foreach (var page in new[]
        {
            $"data/metadata/{failed.Id}", "", "data/metadata", "data/logs", "data/dead-letters", $"data/dead-letters/{letter.Id}",
        })
        {
            await tab.OpenAsync(page);
            await tab.SeeAsync(Markup);
            await Expect(tab.Page.Locator("#injected, img[src=x]")).ToHaveCountAsync(0);
        }

        await tab.ClickAsync("Retry");

        // WaitForURLAsync can miss a navigation that happens just as it is called.
        await Expect(tab.Page).ToHaveURLAsync(new Regex($"/data/runs/{failed.ExternalId}$"));
        await LettersAsync(open: 2, retried: 1);

        await tab.OpenAsync("data/dead-letters");
        await tab.SeeAsync("InvalidOperationException in CallGateway");
        await tab.ClickAsync("Retry all");
        await tab.ClickInDialogAsync("Retry");
        await LettersAsync(open: 2, retried: 3);

        var open = await site.AwaitAsync<DeadLetter>(found => found.Status == DeadLetterStatus.AwaitingIntervention);
        await tab.OpenAsync($"data/dead-letters/{open.Id}");
        await tab.ClickAsync("Acknowledge");
        await tab.Field("Resolution note").FillAsync(Markup);
        await tab.ClickInDialogAsync("Acknowledge");
        await tab.SeeAsync(Markup, tab.Card("Dead Letter Details"));
        await site.AwaitAsync<DeadLetter>(
            found => found.Id == open.Id && found.Status == DeadLetterStatus.Acknowledged && found.ResolutionNote == Markup);

        await tab.OpenAsync("data/dead-letters");
        await tab.ClickAsync("Acknowledge all");
        await tab.Field("Resolution note").FillAsync("the rest");
        await tab.ClickInDialogAsync("Acknowledge");
        await LettersAsync(open: 0, retried: 3);

        Task LettersAsync(int open, int retried) => Eventually.Passes(async () =>
        {
            var states = (await site.ListAsync<DeadLetter>(_ => true)).ToLookup(found => found.Status);
            Assert.Equal(
                (open, retried),
                (states[DeadLetterStatus.AwaitingIntervention].Count(), states[DeadLetterStatus.Retried].Count()));
        });
    }

    [Fact]
    public async Task Effects_and_server_settings_take_effect_here_and_in_another_process()
    {
        // Its defaults stay stored for some seconds after it has gone, so they are those that the next test counts on.
        await using var other = new Site
        {
            Trax = trax =>
                trax.AddEffects(effects => effects.UsePostgres(site.Database).SaveTrainParameters().AddJunctionProgress())
                .AddMediator().AddScheduler(scheduler => scheduler.MaxActiveJobs(70).DefaultMaxRetries(0)),
        };
        await other.InitializeAsync();
        var (effects, settings) =
            (other.Services.GetRequiredService<IEffectRegistry>(), other.Services.GetRequiredService<SchedulerSettings>());
        var parameters = (ParameterEffectConfiguration)effects["ParameterEffect"].Configuration!;

        await using var tab = await site.OpenAsync(chromium, "settings/effects");
        await tab.Field("JunctionProgressEffect").ClickAsync();
        await tab.ClickAsync("Configure ParameterEffect");
        await tab.Field("Save outputs").UncheckAsync();
        await tab.ClickInDialogAsync("Save");
        await tab.SeeAsync("Saved the settings");
        await Eventually.True(
            () => !effects["JunctionProgressEffect"].IsEnabled && parameters is { SaveInputs: true, SaveOutputs: false },
            "the effects to follow");
        Assert.True(
            await site.RunAsync("IShipOrderTrain", new { customer = "unsaved" }, TrainState.Completed)
                is { Input: not null, Output: null });
        await tab.ClickAsync("Reset JunctionProgressEffect");
        await tab.ClickAsync("Reset ParameterEffect");
        await Eventually.True(
            () => effects["JunctionProgressEffect"].IsEnabled && parameters.SaveOutputs, "the effects to go back");

        await tab.OpenAsync("settings/server");
        await tab.Field("Max active jobs").FillAsync("12");
        await tab.Field("Default job timeout").FillAsync("5");
        await tab.ClickAsync("Save");
        await tab.SeeAsync("Nothing was saved. Default job timeout: \"5\" has no unit");
        await tab.Field("Default job timeout").FillAsync("none");
        await tab.ClickAsync("Save");
        await tab.SeeAsync("Saved for every scheduler");
        await Eventually.True(() => settings is { MaxActiveJobs: 12, Defaults.Timeout: null }, "the scheduler to follow");

        // Until then, the form is still being filled with what was saved.
        await Expect(tab.Button("Save")).ToBeEnabledAsync();
        await tab.Field("Max active jobs").FillAsync("");
        await tab.ClickAsync("Save");
        await Eventually.True(() => settings.MaxActiveJobs == 70, "the scheduler to go back to its own value");
    }

    [Fact]
    public async Task Read_only_is_enforced_on_the_server_even_for_a_form_that_is_already_open()
    {
        await using var tab = await site.OpenAsync(chromium, "trains");
        await tab.ClickAsync("Queue IShipOrderTrain");
        await tab.Field("Customer *").FillAsync("too late");
        site.Options.ReadOnly = true;
        try
        {
            await tab.ClickInDialogAsync("Queue");
            await tab.SeeAsync("This dashboard is read-only, so nothing was changed.");
            await tab.Page.ReloadAsync();
            await tab.SeeAsync("IShipOrderTrain");
            await Expect(tab.Page.Locator("main button")).ToHaveCountAsync(0);
            await tab.OpenAsync("settings/effects");
            await tab.SeeAsync("Save inputs: on", tab.Row("ParameterEffect"));
        }
        finally
        {
            site.Options.ReadOnly = false;
        }

        Assert.DoesNotContain(await site.ListAsync<WorkQueue>(_ => true), run => run.Input.Contains("too late"));
        Assert.DoesNotContain(await site.ListAsync<Metadata>(_ => true), attempt => attempt.Input?.Contains("too late") == true);
    }

    private Task<Metadata> CancelledAsync(long? run) =>
        site.AwaitAsync<Metadata>(attempt => attempt.WorkQueueId == run && attempt.TrainState == TrainState.Cancelled);
}
