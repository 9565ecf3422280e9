using System.Net;
using Trax.Storage;
using static Microsoft.Playwright.Assertions;

namespace Trax.Operator.Tests.Dashboard;

public sealed class KubernetesRightsTests(SharedCluster cluster, Chromium chromium)
{
    private static readonly string[] Lists =
    [
        "", "trains", "workers", "data/metadata", "data/logs", "data/logs?text=line", "data/work-queue", "data/manifests",
        "data/manifest-groups", "data/dead-letters", "data/notifiers", "data/metadata?job=job", "search?q=test",
    ];

    [Fact]
    public async Task A_team_sees_and_does_what_kubectl_lets_it_for_as_long_as_it_does()
    {
        var (shop, bank, home) = (await NamespaceAsync(), await NamespaceAsync(), await NamespaceAsync());
        await using var site = await TeamsDashboard.StartAsync(await cluster.GetAsync(), home.Name, Scopes.AllNamespaces);
        var (own, foreign) = (await site.FillAsync(shop.Name), await site.FillAsync(bank.Name));
        await BindAsync(shop, "view", "--group=shop");

        // The group that counts comes after 300 others, and one that would give every right.
        await using var tab = await site.SignInAsync(chromium, "viewer", ["system:masters", .. Guids(300), "shop"]);
        foreach (var page in Lists.Concat(own))
        {
            await tab.OpenAsync(page);
            await tab.SeeAsync(shop.Name);
            Assert.DoesNotContain(bank.Name, await tab.Page.Locator("main").InnerHTMLAsync());
            await Expect(tab.Page.Locator("main .rz-button")).ToHaveCountAsync(0);
        }

        foreach (var page in foreign)
        {
            await tab.OpenAsync(page);
            await Expect(tab.Page.Locator("main .empty")).ToBeVisibleAsync();
            Assert.DoesNotContain(bank.Name, await tab.Page.Locator("main").InnerHTMLAsync());
        }

        await tab.OpenAsync($"data/metadata?namespace={bank.Name}");
        await tab.SeeAsync($"Kubernetes does not let viewer@example.com create runqueries.trax.dev in {bank.Name}.");
        await Expect(tab.Page.Locator("tbody tr")).ToHaveCountAsync(0);
        await Eventually.True(
            async () => await site.CountAsync<Records.OutcomeTotal>(total => total.Span == Records.TotalSpan.Ever) == 2,
            "the totals of both");
        await tab.OpenAsync("");
        await Expect(tab.Card("Summary").Locator("strong").Nth(3)).ToHaveTextAsync("1");
        await Expect(tab.Card("States, last 24 hours").Locator("li strong")).ToHaveTextAsync(["0", "1", "0", "0", "1"]);
        await tab.OpenAsync("settings/server");
        await tab.SeeAsync($"get deployments.apps in {home.Name}");

        await BindAsync(shop, "edit", "--user=viewer@example.com");
        await tab.Page.GotoAsync($"{site.Url}/{own[0]}");
        await tab.ClickAsync("Run now");
        await tab.SeeAsync("Queued a run");
        Assert.Equal(1, await site.CountAsync<WorkQueue>(run => run.ManifestId is not null));

        // The dialog stays open while the right is taken away, so it is the server that has to refuse.
        await tab.OpenAsync(own[1]);
        await tab.ClickAsync("Acknowledge");
        await Expect(tab.Field("Resolution note")).ToBeVisibleAsync();
        await UnbindAsync(shop, "edit", "patch", "--as=viewer@example.com");
        await tab.ClickInDialogAsync("Acknowledge");
        await tab.SeeAsync(
            $"Nothing was done. Kubernetes does not let viewer@example.com patch deadletters.trax.dev in {shop.Name}");
        Assert.Equal(2, await site.CountAsync<DeadLetter>(letter => letter.Status == DeadLetterStatus.AwaitingIntervention));

        await tab.OpenAsync(own[0]);
        await shop.KubectlAsync("delete", "rolebinding", "view");
        await tab.SeeAsync("There is nothing here that you may see");
        await Expect(tab.Page.Locator("main .empty")).ToBeHiddenAsync();
        Assert.DoesNotContain(shop.Name, await tab.Page.Locator("main").InnerHTMLAsync());
    }

    [Fact]
    public async Task Settings_take_rights_in_the_operators_namespace_and_nothing_works_without_the_api_server()
    {
        var (shop, unwatched, home) = (await NamespaceAsync(), await NamespaceAsync(), await NamespaceAsync());
        await using var site = await TeamsDashboard.StartAsync(await cluster.GetAsync(), home.Name, new([shop.Name]));
        await site.FillAsync(shop.Name);
        await site.FillAsync(unwatched.Name);
        await home.KubectlAsync("create", "clusterrolebinding", home.Name, "--clusterrole=view", $"--group={home.Name}");
        await BindAsync(home, "edit", $"--group={home.Name}");

        await using var tab = await site.SignInAsync(chromium, "admin", home.Name);
        await tab.OpenAsync("data/manifests");
        await Expect(tab.Page.Locator("tbody td:first-child a")).ToHaveTextAsync([$"{shop.Name}/job"]);
        await tab.OpenAsync("settings/server");
        await tab.Field("Default max retries").FillAsync("7");
        await tab.ClickAsync("Save");
        await tab.SeeAsync("Saved for every scheduler");

        await tab.Page.ReloadAsync();
        await tab.Field("Default max retries").FillAsync("8");
        site.IsCutOff = true;
        await tab.Field("Default max retries").PressAsync("Enter");
        await tab.SeeAsync("so nothing is shown or done. The API server does not answer.");
        await tab.SeeAsync("This page cannot be loaded");
        await Expect(tab.Page.Locator("main .card")).ToHaveCountAsync(0);
        Assert.Equal("7", Assert.Single(await site.Store.Settings.ListAsync(Scopes.AllNamespaces, default)).Value);
        site.IsCutOff = false;
        await Expect(tab.Field("Default max retries")).ToHaveValueAsync("7");

        await site.Issuer.AddAccountAsync("joiner", Guids(1000));
        var cookies = new CookieContainer();
        cookies.Add(new Uri(site.Issuer.Url), new Cookie("account", "joiner"));
        using var joiner = new HttpClient(new HttpClientHandler { CookieContainer = cookies, UseProxy = false });
        using var refused = await joiner.GetAsync(site.Url);
        Assert.Contains("Your 1000 groups do not fit into a session", await refused.Content.ReadAsStringAsync());
    }

    [Theory]
    [InlineData("Set dashboard.oidc.issuer", "enabled=true")]
    [InlineData("groupsPrefix", "groupsPrefix=system:")]
    public async Task The_chart_refuses_rights_that_cannot_work(string hint, string value)
    {
        var helm = await Tools.CommandAsync(
            "helm", "template", "trax", "charts/trax", $"--set=dashboard.oidc.kubernetesRights.{value}");

        Assert.Contains(hint, (await Assert.ThrowsAsync<InvalidOperationException>(helm.RunAsync)).Message);
    }

    private static string[] Guids(int count) => [.. Enumerable.Range(0, count).Select(_ => $"{Guid.NewGuid()}")];

    private static async Task BindAsync(ClusterNamespace ns, string role, string subject)
    {
        await ns.KubectlAsync("create", "rolebinding", role, $"--clusterrole={role}", subject);
        string[] user = subject.Split('=') is ["--group", var group]
            ? ["--as=any", $"--as-group={group}"]
            : [$"--as={subject[7..]}"];
        await Eventually.True(() => MayAsync(ns, role == "edit" ? "patch" : "list", user), $"the role {role} to count");
    }

    private static async Task UnbindAsync(ClusterNamespace ns, string role, string verb, string user)
    {
        await ns.KubectlAsync("delete", "rolebinding", role);
        await Eventually.True(async () => !await MayAsync(ns, verb, [user]), $"the role {role} to end");
    }

    private static async Task<bool> MayAsync(ClusterNamespace ns, string verb, string[] user) =>
        (await ns.Kubectl(["auth", "can-i", verb, "deadletters.trax.dev", .. user]).TryRunAsync()).ExitCode == 0;

    private async Task<ClusterNamespace> NamespaceAsync() =>
        await (await cluster.GetAsync()).CreateNamespaceAsync(withDatabaseSecret: false);
}
