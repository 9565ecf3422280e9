using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.Logging;
using Trax.Operator.Dashboard;
using static Microsoft.Playwright.Assertions;

namespace Trax.Operator.Tests.Dashboard;

public sealed class SignInTests(Chromium chromium)
{
    [Fact]
    public async Task Only_an_allowed_group_gets_in_and_its_session_holds_on_every_replica_and_on_one_that_replaces_its_own()
    {
        var (port, otherPort) = (FreePort.Next(), FreePort.Next());
        var url = $"http://127.0.0.1:{port}";
        using var issuer = new Issuer(url);
        var oidc = SettingsOf(url, issuer);
        await using var replica = await StartAsync(port, oidc);
        await using var other = await StartAsync(otherPort, oidc);
        using var client = new HttpClient(
            new HttpClientHandler { AllowAutoRedirect = false, UseCookies = false, UseProxy = false });
        await issuer.ReadyAsync();

        var guestCookies = new CookieContainer();
        guestCookies.Add(new Uri(issuer.Url), new Cookie("account", "guest"));
        using var guest = new HttpClient(new HttpClientHandler { CookieContainer = guestCookies, UseProxy = false });
        using var refused = await guest.GetAsync(url);
        Assert.StartsWith("You are not allowed", await refused.Content.ReadAsStringAsync());

        await using var tab = await issuer.NewTabAsync(chromium, url, "ops");
        await tab.OpenAsync("trains");
        await tab.SeeAsync("ops@example.com");

        Assert.Equal(HttpStatusCode.Forbidden, await AskOtherAsync());
        Assert.Equal("ok", await client.GetStringAsync($"http://127.0.0.1:{otherPort}/healthz"));
        client.DefaultRequestHeaders.Host = new Uri(url).Authority;
        Assert.Equal(HttpStatusCode.Redirect, await AskOtherAsync());
        client.DefaultRequestHeaders.Add(
            "Cookie",
            $"trax-session={(await tab.Page.Context.CookiesAsync()).Single(cookie => cookie.Name == "trax-session").Value}");
        Assert.Equal(HttpStatusCode.OK, await AskOtherAsync());

        await replica.StopAsync();
        await Expect(tab.Page.GetByText("The connection is lost")).ToBeVisibleAsync();
        await using var successor = await StartAsync(port, oidc);
        await Expect(tab.Page.GetByText("The connection is lost")).ToBeHiddenAsync();
        await tab.Link("Effects").ClickAsync();
        await tab.SeeAsync("There are no effects");
        await tab.Page.CloseAsync();
        tab.ForgetLostConnections();

        async Task<HttpStatusCode> AskOtherAsync()
        {
            using var response = await client.GetAsync($"http://127.0.0.1:{otherPort}/trains");
            return response.StatusCode;
        }
    }

    [Fact]
    public async Task Signing_out_ends_the_session_of_every_tab_until_somebody_asks_to_sign_in_again()
    {
        var port = FreePort.Next();
        var url = $"http://127.0.0.1:{port}";
        using var issuer = new Issuer(url);
        await using var replica = await StartAsync(port, SettingsOf(url, issuer));
        await issuer.ReadyAsync();
        await using var tab = await issuer.NewTabAsync(chromium, url, "ops");
        await tab.OpenAsync("trains?text=kept");
        Assert.Empty(await tab.FlawsAsync("signed-in"));

        var foreign = await tab.Page.APIRequest.PostAsync(
            $"{url}/sign-out", new() { Headers = new Dictionary<string, string> { ["Origin"] = issuer.Url } });
        Assert.Equal(403, foreign.Status);
        var second = await tab.Page.Context.NewPageAsync();
        await second.GotoAsync(url);
        await second.GetByLabel("Sign out").ClickAsync();

        // The issuer still knows this browser, and would sign it in again without a question.
        await Expect(second.Locator("h1")).ToHaveTextAsync("You are signed out");
        await Expect(tab.Page.Locator("h1")).ToHaveTextAsync("You are signed out");
        Assert.DoesNotContain(await tab.Page.Context.CookiesAsync(), cookie => cookie.Name == "trax-session");
        Assert.Empty(await tab.BarriersAsync());
        await tab.PhotographAsync("signed-out");

        var asked = await tab.Page.RunAndWaitForRequestAsync(() => tab.Link("Sign in").ClickAsync(), $"{issuer.Url}/auth?*");
        Assert.Contains("prompt=login", asked.Url);
        await tab.SeeAsync("ops@example.com");
        Assert.Equal($"{url}/trains?text=kept", tab.Page.Url);

        await second.GotoAsync($"{url}/sign-in?to={issuer.Url["http:".Length..]}/jwks");
        Assert.StartsWith($"{url}/", second.Url);
    }

    private static OidcSettings SettingsOf(string url, Issuer issuer) => new()
    {
        Url = new(url),
        Issuer = issuer.Url,
        ClientId = "trax",
        ClientSecret = Issuer.ClientSecret,
        Scopes = ["email"],
        Allowed = ["ops"],
    };

    private static async Task<Replica> StartAsync(int port, OidcSettings oidc)
    {
        var settings = new DashboardSettings { Port = port, Oidc = oidc };
        var builder = WebApplication.CreateBuilder();
        var errors = new HostErrors();
        builder.Logging.SetMinimumLevel(LogLevel.Error).AddProvider(errors);
        builder.WebHost.UseUrls($"http://127.0.0.1:{port}");
        builder.Services.AddTrax(trax => trax.AddEffects().AddMediator());
        OperatorDashboard.Add(builder.Services, settings, database: "the same for both");
        var app = builder.Build();
        OperatorDashboard.Use(app, settings);
        await app.StartAsync();
        return new(app, errors);
    }

    private sealed class Replica(WebApplication app, HostErrors errors) : IAsyncDisposable
    {
        public Task StopAsync() => app.StopAsync();

        public async ValueTask DisposeAsync()
        {
            await app.StopAsync();
            await app.DisposeAsync();
            errors.ThrowIfAny();
        }
    }
}
