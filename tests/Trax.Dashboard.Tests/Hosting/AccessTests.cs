using System.Net;
using System.Net.WebSockets;
using System.Security.Claims;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace Trax.Dashboard.Tests.Hosting;

public sealed class AccessTests(Chromium chromium, AccessTests.Guarded site) : IClassFixture<AccessTests.Guarded>
{
    private const string PeerHeader = "X-Test-Peer";

    [Theory]
    [InlineData("Host", "localhost", true)]
    [InlineData(PeerHeader, "::ffff:127.0.0.1", true)]
    [InlineData(PeerHeader, "192.0.2.7", false)]
    [InlineData("Host", "rebound.example", false)]
    [InlineData("Origin", "http://elsewhere.example", false)]
    [InlineData("Origin", "http://127.0.0.1:1", false)]
    [InlineData("Origin", "null", false)]
    [InlineData("X-Forwarded-For", "127.0.0.1", false)]
    public async Task Without_a_policy_only_local_requests_get_pages_and_the_live_connection(
        string header, string value, bool isServed)
    {
        site.Options.AuthorizationPolicy = null;
        Assert.Equal(
            isServed
                ? (HttpStatusCode.OK, HttpStatusCode.SwitchingProtocols)
                : (HttpStatusCode.Forbidden, HttpStatusCode.Forbidden),
            await AskAsync((header, value)));
    }

    [Fact]
    public async Task With_a_policy_it_decides_wherever_the_request_comes_from()
    {
        site.Options.AuthorizationPolicy = "operators";
        var (staff, guest) = (await CookieAsync("ops"), await CookieAsync("guest"));

        Assert.Equal((HttpStatusCode.Redirect, HttpStatusCode.Forbidden), await AskAsync());
        Assert.Equal((HttpStatusCode.Forbidden, HttpStatusCode.Forbidden), await AskAsync(guest));
        Assert.Equal((HttpStatusCode.OK, HttpStatusCode.SwitchingProtocols), await AskAsync(staff, (PeerHeader, "192.0.2.7")));
        Assert.Equal(
            (HttpStatusCode.Forbidden, HttpStatusCode.Forbidden), await AskAsync(staff, ("Origin", "http://elsewhere.example")));

        site.Options.AuthorizationPolicy = "misspelt";
        Assert.Equal((HttpStatusCode.Forbidden, HttpStatusCode.Forbidden), await AskAsync(staff));
    }

    [Fact]
    public async Task A_guarded_train_is_queued_only_for_a_user_with_its_role()
    {
        site.Options.AuthorizationPolicy = null;
        await site.Scheduler.ScheduleAsync<IRefundTrain, Order>("refunds", new() { Customer = "all" }, null);
        await using var tab = await site.OpenAsync(chromium, "data/manifests");
        await tab.ClickAsync("Run now: refunds");
        await tab.SeeAsync("nobody is signed in");

        await QueueAsAsync("ops");
        await tab.SeeAsync("it takes one of the roles finance");
        Assert.Empty(await site.ListAsync<Metadata>(_ => true));

        await QueueAsAsync("finance");
        await site.AwaitAsync<Metadata>(attempt => attempt.TrainState == TrainState.Completed);
        await tab.SeeAsync("This run has ended");

        async Task QueueAsAsync(string role)
        {
            await tab.Page.GotoAsync(new Uri(new Uri(site.Root), $"/sign-in/{role}").ToString());
            await tab.OpenAsync("trains");
            await tab.ClickAsync("Queue IRefundTrain");
            await tab.Field("Customer *").FillAsync("one");
            await tab.ClickInDialogAsync("Queue");
        }
    }

    [Fact]
    public async Task In_memory_every_list_opens_and_an_unknown_address_says_so()
    {
        site.Options.AuthorizationPolicy = null;
        await using var tab = await site.OpenAsync(chromium, "");
        foreach (var page in (string[])["workers", "data/metadata",
            "data/logs?level=error&until=1s", "data/work-queue", "data/manifests/graph",
            "data/manifest-groups", "data/dead-letters", "data/dead-letters/99", "data/metadata/99", "settings/server",
            "data/notifiers", "data/calendars", "data/runs/none", "search?q=a", "data/metadata?job=a&since=1h&until=1s"])
        {
            await tab.OpenAsync(page);
            await Expect(tab.Page.Locator("main :is(.card, .empty)").First).ToBeVisibleAsync();
        }

        await tab.OpenAsync("no/such/page");
        await tab.SeeAsync("There is nothing at this address");
    }

    [Theory]
    [InlineData("data/metadata/7", HttpStatusCode.OK)]
    [InlineData("data/manifests/graph/", HttpStatusCode.OK)]
    [InlineData("data/metadata/seven", HttpStatusCode.NotFound)]
    [InlineData("healthz", HttpStatusCode.NotFound)]
    public async Task Only_the_address_of_a_page_is_found(string path, HttpStatusCode expected)
    {
        site.Options.AuthorizationPolicy = null;
        using var client = Client();
        using var response = await client.GetAsync(new Uri($"{site.Root}/{path}"));

        Assert.Equal(expected, response.StatusCode);
        Assert.Contains("blazor.web.js", await response.Content.ReadAsStringAsync());
    }

    private static HttpClient Client() =>
        new(new HttpClientHandler { AllowAutoRedirect = false, UseCookies = false, UseProxy = false });

    private async Task<(string, string)> CookieAsync(string role)
    {
        using var client = Client();
        using var response = await client.GetAsync(new Uri(new Uri(site.Root), $"/sign-in/{role}"));
        return ("Cookie", response.Headers.GetValues("Set-Cookie").Single().Split(';')[0]);
    }

    private async Task<(HttpStatusCode Page, HttpStatusCode Live)> AskAsync(params (string Name, string Value)[] headers)
    {
        using var client = Client();
        using var socket = new ClientWebSocket { Options = { CollectHttpResponseDetails = true, Proxy = null } };
        foreach (var (name, value) in headers)
        {
            client.DefaultRequestHeaders.TryAddWithoutValidation(name, value);
            socket.Options.SetRequestHeader(name, value);
        }

        using var page = await client.GetAsync($"{site.Root}/trains");
        await socket.ConnectAsync(new Uri($"ws{site.Root[4..]}/_blazor"), default)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return (page.StatusCode, socket.HttpStatusCode);
    }

    /// <summary>In memory, with cookies for any role, and a header that stands for a peer on another machine.</summary>
    public sealed class Guarded : Site
    {
        public Guarded() => Trax = trax =>
            trax.AddEffects(effects => effects.UseInMemory()).AddMediator(typeof(App).Assembly).AddScheduler();

        protected override void Configure(IServiceCollection services)
        {
            services.AddAuthentication().AddCookie();
            services.AddAuthorizationBuilder().AddPolicy("operators", policy => policy.RequireRole("ops"));
        }

        protected override void Configure(WebApplication app)
        {
            app.Use((context, next) =>
            {
                context.Connection.RemoteIpAddress = IPAddress.TryParse(context.Request.Headers[PeerHeader], out var peer)
                    ? peer
                    : context.Connection.RemoteIpAddress;
                return next(context);
            });
            app.MapGet("/sign-in/{role}", async (HttpContext context, string role) =>
            {
                await context.SignInAsync(new ClaimsPrincipal(new ClaimsIdentity([new Claim(ClaimTypes.Role, role)], "test")));
                return "signed in";
            });
        }
    }
}
