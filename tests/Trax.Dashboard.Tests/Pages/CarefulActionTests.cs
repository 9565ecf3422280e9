using System.Text.Json.Nodes;
using Microsoft.Playwright;

namespace Trax.Dashboard.Tests.Pages;

/// <summary>An action takes what the user meant, once, and nothing else.</summary>
public sealed class CarefulActionTests(Chromium chromium, Workshop site) : IClassFixture<Workshop>
{
    [Fact]
    public async Task Neither_the_second_half_of_a_double_click_nor_a_click_on_a_row_that_has_just_moved_does_anything()
    {
        var later = new QueueOptions { Delay = TimeSpan.FromDays(1), Group = "clicks" };
        var kept = await site.QueueAsync<IEchoTrain>(new("a"), later);
        var meant = await site.QueueAsync<IEchoTrain>(new("b"), later);
        var manifest = await site.Scheduler.ScheduleAsync<IRebuildIndexTrain, Note>("clicked", new("a"), null);

        // The page's timers stand still, so the second click is in time however slow the machine is.
        await using var tab = await site.OpenAsync(chromium, "data/work-queue?group=clicks");
        await tab.Page.Clock.InstallAsync();
        await DoubleClickAsync(
            tab.Page.Locator("tbody button").First, () => Expect(tab.Page.Locator("tbody tr")).ToHaveCountAsync(1));
        await tab.SeeAsync($"Cancelled the run {meant} of IEchoTrain.");

        await tab.Page.Locator("tbody button").HoverAsync();
        await PauseAsync();
        var stranger = await site.QueueAsync<IEchoTrain>(new("c"), later);
        await Expect(tab.Page.Locator("tbody tr")).ToHaveCountAsync(2);
        await PressAsync();
        await tab.Page.Clock.ResumeAsync();

        await tab.OpenAsync($"data/manifests/{manifest.Id}");
        await DoubleClickAsync(tab.Button("Suspend"), () => Expect(tab.Button("Resume")).ToBeEnabledAsync());
        await DoubleClickAsync(tab.Button("Run now"), () => Expect(tab.Button("Cancel runs")).ToBeVisibleAsync());
        await tab.ClickAsync("Cancel runs");
        await tab.SeeAsync("Cancelled the runs of clicked.");

        Assert.Equal(
            [kept, stranger],
            (await site.ListAsync<WorkQueue>(run => run.Group == "clicks")).OrderBy(run => run.Id).Select(run => run.ExternalId));
        Assert.Single(await site.ListAsync<Manifest>(stored => stored.Id == manifest.Id && !stored.IsEnabled));
        Assert.Single(site.Audited, line => line.EndsWith("to run clicked", StringComparison.Ordinal));

        async Task DoubleClickAsync(ILocator button, Func<Task> firstHasActed)
        {
            await button.HoverAsync();
            await PauseAsync();
            await PressAsync();
            await firstHasActed();
            await tab.Page.Clock.RunForAsync(250);
            await PressAsync();
            await tab.Page.Keyboard.PressAsync("Enter");
            await tab.Page.Clock.ResumeAsync();
        }

        async Task PauseAsync() =>
            await tab.Page.Clock.PauseAtAsync(await tab.Page.EvaluateAsync<DateTime>("new Date(Date.now() + 10000)"));

        async Task PressAsync()
        {
            await tab.Page.Mouse.DownAsync();
            await tab.Page.Mouse.UpAsync();
        }
    }

    [Fact]
    public async Task Causes_tell_jobs_and_messages_apart_and_an_action_takes_only_what_its_dialog_names()
    {
        foreach (var text in (string[])["Order 17 timed out at 09:15:02.", "Order 4f2a timed out at 11:00:00.", "No such card."])
        {
            await site.QueueAsync<IChargeCardTrain>(new(text));
        }

        var manifest = await site.Scheduler.ScheduleAsync<IChargeCardTrain, Note>("renewals", new("No such card."), null);
        await site.Scheduler.TriggerAsync("renewals");
        await Eventually.True(async () => (await site.ListAsync<DeadLetter>(_ => true)).Count == 4, "four dead letters");

        await using var tab = await site.OpenAsync(chromium, "data/dead-letters");
        await Expect(tab.Card("Open, by cause").Locator(".badge")).ToHaveTextAsync(["2", "1", "1"]);
        await tab.Row("Order … timed out at ….").GetByRole(AriaRole.Button, new() { Name = "Acknowledge all" }).ClickAsync();
        await tab.SeeAsync("2 of IChargeCardTrain: InvalidOperationException in CallGateway", tab.Dialog);
        await tab.ClickInDialogAsync("Acknowledge");
        await tab.SeeAsync("Acknowledged 2 dead letters.");
        Assert.All(
            await site.ListAsync<DeadLetter>(_ => true),
            one => Assert.Equal(one.FailureReason == "No such card.", one.Status == DeadLetterStatus.AwaitingIntervention));

        var letter = await site.AwaitAsync<DeadLetter>(found => found.ManifestId == manifest.Id);
        await tab.Field($"Select dead letter {letter.Id}").CheckAsync();
        await Expect(tab.Button("Retry 1 selected")).ToBeVisibleAsync();
        Assert.Empty(await tab.FlawsAsync("letters"));
        await tab.ClickAsync("Retry 1 selected");
        await tab.SeeAsync("1 of renewals", tab.Dialog);
        await tab.ClickInDialogAsync("Retry");
        var again = await site.AwaitAsync<DeadLetter>(found => found.ManifestId == manifest.Id && found.Id > letter.Id);
        Assert.Equal(
            letter.Id, Assert.Single(await site.ListAsync<DeadLetter>(one => one.Status == DeadLetterStatus.Retried)).Id);

        await tab.OpenAsync($"data/dead-letters/{letter.Id}");
        await tab.SeeAsync($"It was retried as the run {letter.ExternalId}: Failed");
        await site.Scheduler.DeleteAsync("renewals");
        await tab.OpenAsync($"data/dead-letters/{again.Id}");
        await tab.SeeAsync("Its manifest has been deleted.");
        await tab.ClickAsync("Retry");
        await site.AwaitAsync<Metadata>(attempt => attempt.ManifestId == manifest.Id && attempt.Attempt == 3);
    }

    [Fact]
    public async Task A_form_sends_null_and_empty_text_leads_to_the_field_that_it_refuses_and_asks_before_it_is_lost()
    {
        await using var tab = await site.OpenAsync(chromium, "trains");
        await tab.ClickAsync("Queue IQuoteTrain");
        await tab.Field("Limit").FillAsync("null");
        await tab.Field("Remark, if left empty").SelectOptionAsync("text");
        await tab.Field("Wait").FillAsync("90");
        await tab.Field("Ratio").FillAsync("1e400");
        await tab.Field("Street").FillAsync("Rua Nova");

        var asked = new TaskCompletionSource<IDialog>();
        tab.Page.Dialog += (_, question) => asked.SetResult(question);
        var escape = tab.Page.Keyboard.PressAsync("Escape");
        await (await asked.Task.WaitAsync(TimeSpan.FromMinutes(1))).DismissAsync();
        await escape;

        await RefusedAsync("wait: \"90\" has no unit", "Wait", "90s");
        await RefusedAsync("ratio: \"1e400\" is too large", "Ratio", "0.5");
        Assert.Empty(await tab.FlawsAsync("form"));
        await RefusedAsync("$.billing.city: is missing", "City *", "");
        await tab.Field("Street").FillAsync("");
        await tab.ClickInDialogAsync("Queue");

        var output = (await site.AwaitAsync<Metadata>(run => run.Name.EndsWith("IQuoteTrain") && run.EndTime != null)).Output;
        var expected = """{"discount": null, "billing": null, "remark": "", "limit": null, "wait": "00:01:30", "ratio": 0.5}""";
        Assert.True(JsonNode.DeepEquals(JsonNode.Parse(expected), JsonNode.Parse(output!)), output);
        await tab.SeeAsync("This run has ended");
        await tab.ClickAsync("Edit and queue");
        await Expect(tab.Field("Limit, if left empty")).ToHaveValueAsync("null");

        async Task RefusedAsync(string refusal, string field, string mended)
        {
            await tab.ClickInDialogAsync("Queue");
            await tab.SeeAsync(refusal);
            await Expect(tab.Field(field)).ToBeFocusedAsync();
            await Expect(tab.Field(field)).ToBeInViewportAsync();
            await tab.Field(field).FillAsync(mended);
        }
    }

    [Fact]
    public async Task Two_people_who_save_one_group_keep_each_others_changes_and_the_log_has_the_old_and_new_values()
    {
        await site.Scheduler.ConfigureGroupAsync("shared", group => group.Priority = 2);
        var page = $"data/manifest-groups/{(await site.AwaitAsync<ManifestGroup>(group => group.Name == "shared")).Id}";
        await using var one = await site.OpenAsync(chromium, page, pollingSeconds: 300);
        await using var other = await site.OpenAsync(chromium, page, pollingSeconds: 300);
        await one.SeeAsync("the app's next start undoes what you change here");

        foreach (var (tab, field, value) in new[] { (one, "Max active jobs", "3"), (other, "Priority", "9") })
        {
            await tab.Field(field).FillAsync(value);
            await tab.ClickAsync("Save");
            await tab.SeeAsync("Saved.");
        }

        Assert.Single(await site.ListAsync<ManifestGroup>(group => group.MaxActiveJobs == 3 && group.Priority == 9));
        await one.OpenAsync("settings/effects");
        await one.ClickAsync("Configure ParameterEffect");
        await one.Field("Save inputs").UncheckAsync();
        await one.ClickInDialogAsync("Save");
        await one.SeeAsync("Save inputs: off", one.Row("ParameterEffect"));
        await one.ClickAsync("Reset ParameterEffect");
        await one.SeeAsync("Save inputs: on", one.Row("ParameterEffect"));
        Assert.Equal(
            [
                "Max active jobs from no limit to 3 in the group shared", "Priority from 2 to 9 in the group shared",
                "Save inputs of ParameterEffect from on to off",
            ],
            site.Audited.Select(line => line.Split("to change ")).Where(parts => parts.Length > 1)
                .Take(3).Select(parts => parts[1]));
    }

    [Fact]
    public async Task A_date_is_typed_digit_by_digit_while_the_list_follows()
    {
        await using var tab = await site.OpenAsync(chromium, "data/metadata?until=2031-01-01T10:00Z");
        await tab.Field("Until").FocusAsync();
        await tab.Page.Keyboard.PressAsync("1");
        await tab.Page.Keyboard.PressAsync("2");
        await tab.Page.Keyboard.PressAsync("2");
        await Expect(tab.Page.Locator(".page[data-loaded*='2031-12-02']")).ToBeVisibleAsync();
        await tab.Page.Keyboard.PressAsync("5");
        await Expect(tab.Page.Locator(".page[data-loaded*='2031-12-25']")).ToBeVisibleAsync();

        await tab.OpenAsync("data/metadata");
        await Expect(tab.Field("Until")).ToHaveValueAsync("");
    }
}
