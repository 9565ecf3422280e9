using Microsoft.Playwright;
using Trax.Records;

namespace Trax.Dashboard.Tests.Pages;

/// <summary>Only looks. With <c>TRAX_SCREENSHOTS</c> set to a folder, it leaves a picture of each page there.</summary>
public sealed class TourTests(Chromium chromium, Shop shop) : IClassFixture<Shop>
{
    [Theory]
    [InlineData(ColorScheme.Light, 1360)]
    [InlineData(ColorScheme.Dark, 390)]
    public async Task Every_page_loads_from_its_own_server_fits_the_window_and_is_accessible(ColorScheme theme, int width)
    {
        await using var tab = await chromium.NewTabAsync(
            shop.Root, options => (options.ColorScheme, options.ViewportSize) = (theme, new() { Width = width, Height = 900 }));
        List<string> faults = [];
        tab.Page.Request += (_, request) =>
            faults.AddRange(request.Url.StartsWith(shop.Root, StringComparison.Ordinal) ? [] : [request.Url]);
        foreach (var (index, page) in shop.Pages.Index())
        {
            await tab.OpenAsync(page);
            await InspectAsync($"{index:00}");
        }

        await tab.OpenAsync("trains");
        await tab.ClickAsync("Queue IShipOrderTrain");
        await Expect(tab.Field("Quantity")).ToBeVisibleAsync();
        await InspectAsync("dialog");
        Assert.True(faults.Count == 0, string.Join('\n', faults));

        async Task InspectAsync(string name)
        {
            faults.AddRange(await tab.BarriersAsync());
            faults.AddRange(await tab.OutOfSightAsync());
            if (Environment.GetEnvironmentVariable("TRAX_SCREENSHOTS") is { } folder)
            {
                await PhotographAsync(folder, name);
            }
        }

        // Playwright's own full-page mode squeezes the window for a moment, and the charts follow it.
        async Task PhotographAsync(string folder, string name)
        {
            var height = await tab.Page.EvaluateAsync<int>("document.documentElement.scrollHeight");
            await tab.Page.SetViewportSizeAsync(width, height);
            for (var turn = 0; turn < 2; turn++)
            {
                var shown = await tab.Page.EvaluateAsync<string>("trax.switchTheme(), document.documentElement.dataset.theme");
                await tab.Page.ScreenshotAsync(new() { Path = Path.Combine(folder, $"{width}-{shown}-{name}.png") });
            }

            await tab.Page.SetViewportSizeAsync(width, 900);
        }
    }

    [Fact]
    public async Task On_a_phone_no_list_scrolls_under_its_buttons_and_nothing_shows_through_the_menu()
    {
        await using var tab = await chromium.NewTabAsync(
            shop.Root, options => options.ViewportSize = new() { Width = 390, Height = 800 });
        foreach (var page in (string[])["data/work-queue", "data/manifest-groups", "trains"])
        {
            await tab.OpenAsync(page);
            await Expect(tab.Page.Locator("td button").First).ToBeVisibleAsync();
            Assert.InRange(await tab.Page.Locator("table").EvaluateAsync<int>("table => table.scrollWidth"), 0, 366);
        }

        await tab.ClickAsync("Menu");
        await Expect(tab.Link("Workers")).ToBeVisibleAsync();
        Assert.True(await tab.Page.EvaluateAsync<bool>(
            "Array.from({ length: 70 }, (_, i) => document.elementFromPoint(99, 60 + 9 * i)).every(at => at.closest('.side'))"));
    }

    [Fact]
    public async Task One_click_leads_from_the_home_page_to_the_failing_junction_and_its_logs()
    {
        await using var tab = await shop.OpenAsync(chromium, "");
        await tab.Row("merchant key").First.GetByRole(AriaRole.Link).ClickAsync();

        await tab.SeeAsync("InvalidOperationException in the junction CallGateway", tab.Card("Failure"));
        await tab.SeeAsync("The gateway answered", tab.Card("Logs"));
        await Expect(tab.Page.Locator(".timeline [aria-current=step] strong")).ToHaveTextAsync("Failed");
        await Expect(tab.Card("Route").Locator("li")).ToHaveTextAsync(["CallGatewayFailed"]);
        await Expect(tab.Card("Attempts").Locator("tbody tr")).ToHaveCountAsync(2);
        await Expect(tab.Page.Locator(".trace .inner")).ToContainTextAsync("TimeoutException");
        await Expect(tab.Page.Locator(".trace .method").First).ToContainTextAsync("CallGateway.Run");

        await tab.Card("Failure").GetByRole(AriaRole.Button, new() { Name = "Copy" }).ClickAsync();
        await Eventually.True(
            async () => await tab.Page.EvaluateAsync<string>("navigator.clipboard.readText()") == shop.Failed.StackTrace,
            "the trace to be copied");
    }

    [Fact]
    public async Task Going_from_one_attempt_to_another_shows_the_other_at_once()
    {
        await using var tab = await shop.OpenAsync(chromium, "");
        foreach (var attempt in await shop.ListAsync<Metadata>(attempt => attempt.Id <= 3))
        {
            await tab.OpenAsync($"data/metadata/{attempt.Id}");
            Assert.Contains(attempt.ExternalId, await tab.Card("Details").InnerTextAsync());
        }
    }

    [Fact]
    public async Task The_home_page_counts_what_the_database_holds_for_the_viewers_day()
    {
        await using var tab = await chromium.NewTabAsync(shop.Root, options => options.TimezoneId = "Asia/Kolkata");
        await tab.OpenAsync("");

        await Eventually.Passes(async () =>
        {
            var midnight = DateTime.UtcNow.AddHours(5.5).Date.AddHours(-5.5);
            var today = await shop.ListAsync<Metadata>(attempt => attempt.EndTime >= midnight);
            var (completed, failed) =
                (today.Count(one => one.TrainState == TrainState.Completed),
                    today.Count(one => one.TrainState == TrainState.Failed));
            var rate = completed + failed == 0 ? "–" : $"{completed * 1000 / (completed + failed) / 10m}%";
            Assert.Equal(
                [$"{today.Count:#,0}", rate, "1", "1", "4", "4"],
                await tab.Card("Summary").Locator("strong").AllInnerTextsAsync());
        });
        await Expect(tab.Card("Busiest trains, last 7 days").Locator(".legend li")).ToHaveCountAsync(4);
        await Expect(tab.Card("Executions, last 24 hours").Locator(".rz-column-series")).ToHaveCountAsync(3);
    }

    [Fact]
    public async Task Filters_and_pages_live_in_the_address()
    {
        var expected =
            (await shop.ListAsync<Metadata>(
                attempt => attempt.TrainState == TrainState.Failed && attempt.Name.EndsWith("IShipOrderTrain")))
            .OrderByDescending(attempt => attempt.CreatedAt).Select(attempt => $"{attempt.Id}").ToList();
        await using var tab = await shop.OpenAsync(chromium, "data/metadata");
        var ids = tab.Page.Locator("td.number.quiet");

        await tab.Field("State").SelectOptionAsync("failed");
        await tab.Field("Train").SelectOptionAsync("IShipOrderTrain");
        await Expect(ids).ToHaveTextAsync(expected.Take(50));
        await tab.Link("Next page").ClickAsync();
        await Expect(ids).ToHaveTextAsync(expected.Skip(50).Take(50));
        await Expect(ids.First).ToBeInViewportAsync();
        await tab.Page.ReloadAsync();
        await Expect(ids).ToHaveTextAsync(expected.Skip(50).Take(50));
        await Expect(tab.Field("State")).ToHaveValueAsync("failed");

        await tab.Field("Until").FillAsync("2020-01-01T00:00");
        await tab.SeeAsync("Nothing matches");
        await tab.OpenAsync("data/metadata?since=yesterday-ish");
        await tab.SeeAsync("Use a duration such as 24h");
        await tab.OpenAsync("data/logs?level=warning&text=MERCHANT&train=IChargeCardTrain&since=1h&until=2099-01-01");
        await Expect(tab.Page.Locator(".log li")).ToHaveCountAsync(2);
        await tab.OpenAsync("data/logs?level=warning&metadataId=0");
        await tab.SeeAsync("Only the lines of attempt 0");
        await Expect(tab.Page.Locator(".log li")).ToHaveCountAsync(0);
        await tab.OpenAsync("data/manifests?state=paused");
        await Expect(tab.Page.Locator("tbody td:first-child a")).ToHaveTextAsync(["renew-subscriptions"]);
    }

    [Fact]
    public async Task Trains_can_be_sorted_and_searched()
    {
        await using var tab = await shop.OpenAsync(chromium, "trains");
        var names = tab.Page.Locator("tbody td:first-child");
        await tab.Page.GetByText("Input Type").ClickAsync();
        await Expect(names).ToHaveTextAsync(["IChargeCardTrain", "IRebuildIndexTrain", "IRefundTrain", "IShipOrderTrain"]);
        await tab.Page.GetByText("Input Type").ClickAsync();
        await Expect(names.First).ToHaveTextAsync("IRefundTrain");

        await tab.Field("Search").FillAsync("rebuild");
        await tab.Field("Search").PressAsync("Enter");
        await Expect(tab.Page.Locator("tbody td"))
            .ToContainTextAsync(["IRebuildIndexTrain", "RebuildIndexTrain", "Note", "Unit", "Transient"]);
    }

    [Fact]
    public async Task A_manifest_shows_its_schedule_in_its_own_zone_and_its_family_and_a_worker_its_load()
    {
        await using var tab = await shop.OpenAsync(chromium, "data/manifests");
        await tab.Link("export-orders").ClickAsync();

        await tab.SeeAsync("At 03:30, on Monday to Friday (Europe/Berlin)");
        await Expect(tab.Page.Locator(".ticks li", new() { HasTextString = "03:30:00 Europe/Berlin" })).ToHaveCountAsync(5);
        await Expect(tab.Page.Locator(".node strong"))
            .ToHaveTextAsync(["export-orders", "export-stock", "build-report", "mail-report"]);
        await Expect(tab.Page.Locator(".graph path")).ToHaveCountAsync(3);

        await tab.OpenAsync("workers");
        await tab.SeeAsync("1 of 8", tab.Card("Processes").Locator("tbody"));
        await tab.SeeAsync((await shop.AwaitAsync<Worker>(_ => true)).Instance);
    }

    [Fact]
    public async Task The_theme_and_the_users_settings_outlast_a_reload()
    {
        await using var tab = await shop.OpenAsync(chromium, "settings/user");
        await tab.ClickAsync("Switch between light and dark");
        await tab.Field("Summary cards").UncheckAsync();
        await tab.Field("Polling interval").FillAsync("301");
        await tab.ClickAsync("Save");
        await tab.SeeAsync("from 1 to 300.");
        await tab.Field("Polling interval").FillAsync("42");
        await tab.ClickAsync("Save");
        await tab.SeeAsync("Saved in this browser");

        await tab.Page.ReloadAsync();
        await Expect(tab.Field("Polling interval")).ToHaveValueAsync("42");
        await Expect(tab.Page.Locator("html")).ToHaveAttributeAsync("data-theme", "dark");
        await tab.OpenAsync("");
        await Expect(tab.Card("Real-time metrics")).ToBeVisibleAsync();
        await Expect(tab.Card("Summary")).ToHaveCountAsync(0);
    }
}
