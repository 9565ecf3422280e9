using System.Diagnostics;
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
        var (port, otherPort, issuerPort) = (FreePort.Next(), FreePort.Next(), FreePort.Next());
        var (url, issuer) = ($"http://127.0.0.1:{port}", $"http://127.0.0.1:{issuerPort}");
        var oidc =
            new OidcSettings
            {
                Url = new(url),
                Issuer = issuer,
                ClientId = "trax",
                ClientSecret = "test-secret",
                Scopes = ["email"],
                Allowed = ["ops"],
            };
        var script = Repository.PathOf("tests/Trax.Operator.Tests/Dashboard/provider/provider.js");
        using var provider = Process.Start(new ProcessStartInfo("node", [script, $"{issuerPort}", $"{url}/signin-oidc"])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        })!;
        await using var input = provider.StandardInput;
        await using var replica = await StartAsync(port, oidc);
        await using var other = await StartAsync(otherPort, oidc);
        using var client = new HttpClient(
            new HttpClientHandler { AllowAutoRedirect = false, UseCookies = false, UseProxy = false });
        await Eventually.Passes(() => client.GetStringAsync($"{issuer}/.well-known/openid-configuration"));

        var guestCookies = new CookieContainer();
        guestCookies.Add(new Uri(issuer), new Cookie("account", "guest"));
        using var guest = new HttpClient(new HttpClientHandler { CookieContainer = guestCookies, UseProxy = false });
        using var refused = await guest.GetAsync(url);
        Assert.StartsWith("You are not allowed", await refused.Content.ReadAsStringAsync());

        await using var tab = await chromium.NewTabAsync(url);
        await tab.Page.Context.AddCookiesAsync([new() { Url = issuer, Name = "account", Value = "ops" }]);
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

    private static async Task<WebApplication> StartAsync(int port, OidcSettings oidc)
    {
        var settings = new DashboardSettings { Port = port, Oidc = oidc };
        var builder = WebApplication.CreateBuilder();
        builder.Logging.SetMinimumLevel(LogLevel.Error);
        builder.WebHost.UseUrls($"http://127.0.0.1:{port}");
        builder.Services.AddTrax(trax => trax.AddEffects().AddMediator());
        OperatorDashboard.Add(builder.Services, settings, database: "the same for both");
        var app = builder.Build();
        OperatorDashboard.Use(app, settings);
        await app.StartAsync();
        return app;
    }
}
