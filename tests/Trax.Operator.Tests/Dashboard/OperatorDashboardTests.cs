using System.Net;
using k8s.Models;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;
using static Trax.Operator.Tests.Support.Yaml;

[assembly: AssemblyFixture(typeof(Chromium))]

namespace Trax.Operator.Tests.Dashboard;

public sealed class OperatorDashboardTests(SharedCluster cluster, Chromium chromium)
{
    [Fact]
    public async Task Only_its_own_port_serves_it_and_only_for_a_local_host_and_origin()
    {
        var url = await (await cluster.GetAsync()).DashboardUrlAsync();

        Assert.Equal(HttpStatusCode.OK, await AskAsync($"{url}/trains", "Host", "localhost:8081"));
        Assert.Equal(HttpStatusCode.Forbidden, await AskAsync($"{url}/trains", "Host", "rebound.example:8081"));
        Assert.Equal(HttpStatusCode.Forbidden, await AskAsync($"{url}/trains", "Origin", "http://elsewhere.example"));
        Assert.Equal(
            HttpStatusCode.NotFound, await AskAsync($"{url.Replace(":8081", ":8080")}/trains", "Host", "localhost:8081"));

        static async Task<HttpStatusCode> AskAsync(string address, string header, string value)
        {
            using var client =
                new HttpClient(new HttpClientHandler { UseProxy = false }) { DefaultRequestHeaders = { { header, value } } };
            using var response = await client.GetAsync(address);
            return response.StatusCode;
        }
    }

    [Fact]
    public async Task A_container_job_goes_by_its_name_and_its_run_has_its_pods_fate_and_log()
    {
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);
        await shop.ApplyAsync(JobPools.Script("backup", "echo disk full; exit 3"));
        await shop.OpenDeadLetterAsync("backup");
        await using var tab = await chromium.NewTabAsync(await (await cluster.GetAsync()).DashboardUrlAsync());

        await tab.OpenAsync($"workers?namespace={shop.Name}");
        await Expect(tab.Card("Pools").Locator("td")).ToContainTextAsync(["backup", "Job", "Jobs"]);
        Assert.Empty(await tab.FlawsAsync("job-pool"));
        await tab.OpenAsync($"data/metadata?namespace={shop.Name}&job=backup");
        await tab.Link("backup").ClickAsync();
        await tab.SeeAsync($"describe job {(await shop.OfManifestAsync<V1Job>("backup")).Name()}", tab.Card("Pod"));
        await tab.SeeAsync("3", tab.Card("Pod").Locator("dd").First);
        await tab.SeeAsync("disk full", tab.Card("Logs"));
        Assert.Empty(await tab.BarriersAsync());

        await tab.ClickAsync("Re-queue");
        var attempts = await shop.AttemptsAsync("backup", all => all.Count(attempt => attempt.End is not null) == 2);
        Assert.Single(attempts.DistinctBy(attempt => (attempt.Scheduled, attempt.Exception, attempt.Pool)));
    }

    [Fact]
    public async Task What_kubectl_calls_not_ready_says_why_and_a_long_calendar_begins_with_its_coming_days()
    {
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);
        var days = string.Join(", ", Enumerable.Range(2090, 100).Prepend(2020).Select(year => $"'{year}-12-25'"));
        await shop.ApplyAsync(
            JobPools.Container("typo", pool: "lod"), Document("Calendar", "holidays", $"{{dates: [{days}]}}"),
            Document("Notifier", "team", "{webhook: {urlSecretRef: {name: absent, key: url}}}"));
        var manifest = await shop.ManifestAsync("typo", "WorkerPoolNotFound");
        var notifier = await shop.AwaitAsync<NotifierResource>("team", found => found.Status.Says("SecretNotFound", 1));
        await using var tab = await chromium.NewTabAsync(await (await cluster.GetAsync()).DashboardUrlAsync());
        await tab.RefreshEveryAsync(seconds: 1);

        await tab.OpenAsync($"data/notifiers?namespace={shop.Name}");
        await Expect(tab.Row("team").Locator("td")).ToContainTextAsync(["Not ready", notifier.Status.Ready().Message]);
        Assert.Empty(await tab.FlawsAsync("notifier"));

        await tab.OpenAsync($"data/manifests?namespace={shop.Name}");
        await tab.Link($"{shop.Name}/typo").ClickAsync();
        await tab.SeeAsync(manifest.Status.Ready().Message);

        await tab.OpenAsync($"data/calendars?namespace={shop.Name}");
        await Expect(tab.Page.Locator("td > .dates li").First).ToHaveTextAsync("2090-12-25");
        Assert.Empty(await tab.FlawsAsync("calendar"));
        await tab.Page.GetByText("All 101").ClickAsync();
        await Expect(tab.Page.GetByText("2020-12-25")).ToBeVisibleAsync();
    }

    [Fact]
    public async Task Its_actions_show_in_kubectl_and_what_resources_declare_is_read_only()
    {
        // The pool is not the default one and has no routes, so only the dashboard's own choice can send a train to it.
        await using var shop = await cluster.NewTenantAsync();
        await shop.ApplyAsync(
            Pool("special"), Group("night"), Sleep("nap", 600, "workerPool: special, group: night"),
            Failing("jam", "workerPool: special, schedule: {every: 1d}"),
            Pool("idle", "{image: trax-samples, replicas: 0}"), Document("Calendar", "holidays", """{dates: ["2099-12-25"]}"""));
        var letter = await shop.OpenDeadLetterAsync("jam");
        await using var tab = await chromium.NewTabAsync(await (await cluster.GetAsync()).DashboardUrlAsync());
        await tab.RefreshEveryAsync(seconds: 1);
        Task OpenAsync(string page) => tab.OpenAsync($"{page}?namespace={shop.Name}");

        await OpenAsync("data/manifests");
        await tab.Link($"{shop.Name}/nap").ClickAsync();
        await tab.SeeAsync($"The TrainManifest {shop.Name}/nap declares this");
        await Expect(tab.Button("Suspend")).ToHaveCountAsync(0);
        await tab.ClickAsync("Run now");
        await LatestRunAsync("InProgress");
        await tab.ClickAsync("Cancel runs");
        await LatestRunAsync("Cancelled");
        await tab.Link("night").ClickAsync();
        await Expect(tab.Field("Max active jobs")).ToBeDisabledAsync();

        await ResolveAsync();
        await tab.ClickAsync("Retry");
        await Expect(tab.Card("Attempts")).ToBeVisibleAsync();
        await shop.AwaitAsync<DeadLetterResource>(letter.Metadata.Name, found => $"{found.Status.Phase}" == "Retried");
        var second = await shop.OpenDeadLetterAsync("jam");
        await ResolveAsync();
        await tab.ClickAsync("Acknowledge");
        await tab.Field("Resolution note").FillAsync("known");
        await tab.ClickInDialogAsync("Acknowledge");
        await shop.AwaitAsync<DeadLetterResource>(second.Metadata.Name, found => $"{found.Status.Phase}" == "Acknowledged");

        await OpenAsync("settings/effects");
        await tab.ClickAsync("Configure ParameterEffect");
        await tab.Field("Save outputs").UncheckAsync();
        await tab.ClickInDialogAsync("Save");
        await tab.SeeAsync("Saved the settings");
        await OpenAsync("trains");
        await tab.ClickAsync("Queue IEchoTrain");
        await tab.ClickInDialogAsync("Queue");
        await tab.SeeAsync("The input does not fit IEchoTrain");
        await tab.Field("Message *").FillAsync("from the dashboard");
        await tab.ClickInDialogAsync("Queue");
        await tab.SeeAsync("This run has ended");
        Assert.Equal(
            ["completed", "from the dashboard", true],
            Assert.Single(await shop.QueryAsync(
                "select train_state, input->>'message', output is null from trax.metadata"
                + " where scope = $1 and manifest_id is null",
                shop.Name)));

        await OpenAsync("workers");
        await tab.SeeAsync((await shop.Namespace.ReadyPodAsync("trax.dev/worker-pool=special")).Name);
        await tab.SeeAsync("Standalone", tab.Card("Pools").Locator("tr", new() { HasTextString = "idle" }));
        await OpenAsync("data/calendars");
        await Expect(tab.Row("holidays").Locator("td")).ToContainTextAsync(["holidays", "Ready", "2099-12-25"]);
        Assert.Empty(await tab.BarriersAsync());
        await OpenAsync("settings/server");
        await Expect(tab.Field("Retention period")).ToBeDisabledAsync();
        foreach (var page in (string[])["data/logs", "data/work-queue",
            "data/metadata", "data/manifest-groups", "data/manifests/graph", ""])
        {
            await OpenAsync(page);
        }

        Assert.Empty(await tab.BarriersAsync());

        Task LatestRunAsync(string state) =>
            shop.AwaitAsync<TrainManifestResource>("nap", found => found.Status.RecentRuns is [var run] && run.State == state);

        async Task ResolveAsync()
        {
            await OpenAsync("data/dead-letters");
            await tab.Row("Awaiting intervention").GetByRole(AriaRole.Link, new() { Name = "View dead letter" }).ClickAsync();
        }
    }
}
