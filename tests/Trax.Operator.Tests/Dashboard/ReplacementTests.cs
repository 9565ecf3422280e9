using static Microsoft.Playwright.Assertions;

namespace Trax.Operator.Tests.Dashboard;

public sealed class ReplacementTests(Chromium chromium) : IDisposable
{
    private readonly string _kubeconfig = Path.GetTempFileName();

    [Fact]
    public async Task An_open_page_goes_on_by_itself_after_the_operators_process_has_been_replaced()
    {
        var url = $"http://127.0.0.1:{FreePort.Next()}";
        using var issuer = new Issuer(url);
        var program = await OperatorAsync(url, issuer);
        await using var first = new Daemon(program);
        using var client = new HttpClient(new HttpClientHandler { UseProxy = false });
        await Task.WhenAll(issuer.ReadyAsync(), Eventually.Passes(() => client.GetStringAsync($"{url}/healthz")));
        await using var tab = await issuer.NewTabAsync(chromium, url, "ops");
        await tab.OpenAsync("settings/server?kept=1");

        await Signal.SendAsync(first.Id, "TERM");
        Assert.Equal(0, await first.Exited.WaitAsync(TimeSpan.FromSeconds(20)));
        Assert.Equal("", first.Log.Trim());
        await Expect(tab.Page.GetByText("The connection is lost")).ToBeVisibleAsync();

        // Without the issuer's cookies, only the session that the first process began can let the tab in.
        await tab.Page.Context.ClearCookiesAsync(new() { NameRegex = new("^(?!trax-session)") });
        await using var second = new Daemon(program);
        await Expect(tab.Page.GetByText("The connection is lost")).ToBeHiddenAsync();
        await tab.Field("Default max retries").FillAsync("7");
        await tab.ClickAsync("Save");
        await tab.SeeAsync("Saved for every scheduler");
        Assert.Equal($"{url}/settings/server?kept=1", tab.Page.Url);
        await tab.Page.CloseAsync();
        tab.ForgetLostConnections();
    }

    public void Dispose() => File.Delete(_kubeconfig);

    /// <summary>This page needs only PostgreSQL, so the operator is given an API server that is down.</summary>
    private async Task<Command> OperatorAsync(string url, Issuer issuer)
    {
        await File.WriteAllTextAsync(_kubeconfig, $$$"""
            current-context: down
            contexts: [{name: down, context: {cluster: down}}]
            clusters: [{name: down, cluster: {server: "http://127.0.0.1:{{{FreePort.Next()}}}"}}]
            """);
        string[] dashboard =
        [
            $"Port={new Uri(url).Port}", $"Oidc:Url={url}", $"Oidc:Issuer={issuer.Url}", "Oidc:ClientId=trax",
            $"Oidc:ClientSecret={Issuer.ClientSecret}", "Oidc:Scopes:0=email", "Oidc:Allowed:0=ops",
        ];
        return new(Repository.ProgramOf("Trax.Operator"), [.. dashboard.Select(one => $"--Trax:Operator:Dashboard:{one}")])
        {
            Environment = new Dictionary<string, string?>
            {
                ["ASPNETCORE_URLS"] = url,
                ["KUBECONFIG"] = _kubeconfig,
                ["Trax__Database"] = await (await PostgresServer.SharedAsync()).CreateDatabaseAsync(),
                ["Logging__Console__LogLevel__Default"] = "Error",
            },
        };
    }
}
