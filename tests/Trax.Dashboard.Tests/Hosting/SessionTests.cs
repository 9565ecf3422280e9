using System.Diagnostics;
using System.Security.Claims;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Components.Server.Circuits;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Playwright;
using Npgsql;
using Trax.Dashboard.Installations;

namespace Trax.Dashboard.Tests.Hosting;

/// <summary>What an open tab does when its session, its database or its server goes away.</summary>
public sealed class SessionTests(Chromium chromium)
{
    [Fact]
    public async Task Signing_out_elsewhere_and_an_expired_session_both_lead_to_the_sign_in()
    {
        await using var site = new WithSignIn();
        await site.InitializeAsync();
        site.Options.AuthorizationPolicy = "signed-in";
        var manifest = await site.Scheduler.ScheduleAsync<IRebuildIndexTrain, Note>("index", new("all"), null);
        await using var tab = await chromium.NewTabAsync(site.Root);
        await tab.RefreshEveryAsync(seconds: 300);

        await SignInAsync();
        await tab.Page.APIRequest.GetAsync(At("/sign-out"));
        await tab.ClickAsync("Suspend");
        await Expect(tab.Page.Locator("body")).ToHaveTextAsync("Please sign in");
        Assert.Single(await site.ListAsync<Manifest>(stored => stored.IsEnabled));

        await SignInAsync();
        await tab.Page.APIRequest.GetAsync(At("/sign-out"));
        await tab.Page.EvaluateAsync("dispatchEvent(new Event('focus'))");
        await Expect(tab.Page.Locator("body")).ToHaveTextAsync("Please sign in");

        await tab.Page.GotoAsync(At("/sign-in/4"));
        await tab.Page.GotoAsync($"{site.Root}/trains", new() { WaitUntil = WaitUntilState.Commit });
        await Expect(tab.Page.Locator("body")).ToHaveTextAsync("Please sign in");
        await tab.Page.CloseAsync();
        tab.ForgetLostConnections();

        string At(string path) => new Uri(new Uri(site.Root), path).ToString();

        async Task SignInAsync()
        {
            await tab.Page.GotoAsync(At("/sign-in/3600"));
            await tab.OpenAsync($"data/manifests/{manifest.Id}");
        }
    }

    [Fact]
    public async Task A_page_that_is_left_open_does_not_prolong_its_session_and_shows_nothing_new_after_a_sign_out()
    {
        await using var site = new WithSignIn();
        await site.InitializeAsync();
        site.Options.AuthorizationPolicy = "signed-in";
        await using var tab = await chromium.NewTabAsync(site.Root);
        await tab.RefreshEveryAsync(seconds: 1);
        await tab.Page.GotoAsync(new Uri(new Uri(site.Root), "/sign-in/3600").ToString());
        await tab.OpenAsync("data/manifests");

        site.RenewsSessions = true;
        var cookie = (await tab.Page.Context.CookiesAsync()).Single().Value;
        foreach (var name in (string[])["first", "second"])
        {
            await site.Scheduler.ScheduleAsync<IRebuildIndexTrain, Note>(name, new("all"), null);
            await Expect(tab.Link(name)).ToBeVisibleAsync();
        }

        Assert.Equal(cookie, (await tab.Page.Context.CookiesAsync()).Single().Value);
        await tab.Link("Trains").ClickAsync();
        await Eventually.True(async () => (await tab.Page.Context.CookiesAsync()).Single().Value != cookie, "a link to renew it");

        await tab.Page.APIRequest.GetAsync(new Uri(new Uri(site.Root), "/sign-out").ToString());
        await Expect(tab.Page.Locator("body")).ToHaveTextAsync("Please sign in");
    }

    [Fact]
    public async Task An_action_that_outlasts_its_tab_is_finished_and_logs_no_error()
    {
        await using var site = new Watched();
        await site.InitializeAsync();
        var first = await site.RunAsync("IEchoTrain", new Note("again"), TrainState.Completed);
        await using var tab = await site.OpenAsync(chromium, $"data/metadata/{first.Id}");

        await using (var db = site.Store.Read())
        {
            await using var blocking = await db.Database.BeginTransactionAsync();
            await db.Database.ExecuteSqlAsync($"lock table trax.work_queue in share mode");
            await tab.ClickAsync("Re-queue");
            await Expect(tab.Button("Re-queue")).ToBeDisabledAsync();
            await tab.Page.GotoAsync(new Uri(new Uri(site.Root), "/elsewhere").ToString());
            await site.TabClosed.Task.WaitAsync(TimeSpan.FromMinutes(1));
        }

        await site.AwaitAsync<Metadata>(attempt => attempt.Id > first.Id && attempt.TrainState == TrainState.Completed);
        Assert.Single(site.Audited);
    }

    [Fact]
    public async Task A_page_that_is_still_loading_when_its_host_ends_logs_no_error()
    {
        var site = new Slow();
        SynchronizationContext page;
        await using (site)
        {
            await site.InitializeAsync();
            await using var tab = await site.OpenAsync(chromium, "settings/user");
            await tab.Link("Workers").ClickAsync();
            page = await site.Asked.Task.WaitAsync(TimeSpan.FromMinutes(1));
            await site.StopAsync();
            await tab.Page.CloseAsync();
            tab.ForgetLostConnections();
        }

        // A page does one thing at a time, so it has dealt with the answer before it gets to this.
        site.Answer.SetResult([]);
        page.Send(_ => { }, null);
        site.Errors.ThrowIfAny();
    }

    [Fact]
    public async Task An_open_tab_does_not_hold_up_an_app_that_gets_sigterm_and_nothing_is_logged()
    {
        var (address, database) =
            ($"http://127.0.0.1:{FreePort.Next()}", await (await PostgresServer.SharedAsync()).CreateDatabaseAsync());
        await using var app = new Daemon(new(
            Repository.ProgramOf("Trax.Dashboard.TestApp"), "--urls", address, "--Database", database,
            "--Logging:LogLevel:Default=Error", "--shutdownTimeoutSeconds=3600"));
        using var client = new HttpClient(new HttpClientHandler { UseProxy = false });
        await Eventually.Passes(() => client.GetStringAsync($"{address}/trax/"));
        await using var tab = await chromium.NewTabAsync($"{address}/trax");
        await tab.OpenAsync("");

        // A connection that is left open would keep it for the whole hour.
        await Signal.SendAsync(app.Id, "TERM");
        Assert.Equal(0, await app.Exited.WaitAsync(TimeSpan.FromSeconds(20)));
        Assert.Equal("", app.Log.Trim());
        await Expect(tab.Page.GetByText("The connection is lost")).ToBeVisibleAsync();
        await Expect(tab.Page.GetByText("The dashboard has stopped")).ToBeHiddenAsync();
        await tab.Page.CloseAsync();
        tab.ForgetLostConnections();
    }

    [Fact]
    public async Task A_page_whose_connection_comes_back_at_a_later_try_does_not_say_that_it_has_stopped()
    {
        await using var site = new Unsteady();
        await site.InitializeAsync();
        await using var tab = await site.OpenAsync(chromium, "data/manifests");

        site.CutOff();
        await site.Scheduler.ScheduleAsync<IRebuildIndexTrain, Note>("index", new("all"), null);
        await Eventually.True(() => site.Connections == 3, "a second try");
        await Expect(tab.Link("index")).ToBeVisibleAsync();
        await Expect(tab.Page.Locator(".outage:visible")).ToHaveCountAsync(0);
        tab.ForgetLostConnections();
    }

    [Fact]
    public async Task Without_its_database_an_action_does_nothing_and_an_open_tab_does_not_hold_up_a_stopping_host()
    {
        await using var site = new Site();
        await site.InitializeAsync();
        var manifest = await site.Scheduler.ScheduleAsync<IRebuildIndexTrain, Note>("index", new("all"), null);
        await using var tab = await site.OpenAsync(chromium, $"data/manifests/{manifest.Id}");

        await AllowConnectionsAsync(false);
        await tab.ClickAsync("Suspend");
        await tab.SeeAsync("Nothing was done. The database");
        await AllowConnectionsAsync(true);
        await Expect(tab.Page.Locator(".page > [role=alert]")).ToHaveCountAsync(0);
        await Eventually.Passes(async () => Assert.Single(await site.ListAsync<Manifest>(stored => stored.IsEnabled)));

        // A connection that is left open keeps the host for all of its 30 seconds.
        var began = Stopwatch.GetTimestamp();
        await site.StopAsync();
        Assert.InRange(Stopwatch.GetElapsedTime(began).TotalSeconds, 0, 20);
        await Expect(tab.Page.GetByText("The connection is lost")).ToBeVisibleAsync();
        await tab.Page.CloseAsync();
        tab.ForgetLostConnections();

        async Task AllowConnectionsAsync(bool isAllowed)
        {
            var address = new Uri(site.Database);
            var (name, user) = (address.AbsolutePath[1..], address.UserInfo.Split(':'));
            await using var server = new NpgsqlConnection(
                $"Host={address.Host};Port={address.Port};Database=postgres;"
                + $"Username={user[0]};Password={user.ElementAtOrDefault(1)}");
            await server.OpenAsync();
            string[] statements =
            [
                $"alter database \"{name}\" allow_connections {isAllowed}",
                $"select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname = '{name}' and not {isAllowed}",
            ];
            foreach (var sql in statements)
            {
                await using var command = new NpgsqlCommand(sql, server);
                await command.ExecuteNonQueryAsync();
            }
        }
    }

    /// <summary>Keeps a page that asks for pools waiting.</summary>
    private sealed class Slow : Site
    {
        public TaskCompletionSource<SynchronizationContext> Asked { get; } =
            new(TaskCreationOptions.RunContinuationsAsynchronously);

        public TaskCompletionSource<IReadOnlyList<DeclaredResource>?> Answer { get; } = new();

        protected override void Configure(IServiceCollection services) => services.AddSingleton<DeclaredResources>((_, _) =>
        {
            Asked.TrySetResult(SynchronizationContext.Current!);
            return Answer.Task;
        });
    }

    /// <summary>Refuses the second live connection.</summary>
    private sealed class Unsteady : Site
    {
        private HttpContext? _live;
        private int _connections;

        public int Connections => _connections;

        public void CutOff() => _live!.Abort();

        protected override void Configure(WebApplication app) => app.Use((context, next) =>
        {
            if (!context.Request.Path.Value!.EndsWith("/_blazor", StringComparison.Ordinal))
            {
                return next(context);
            }

            _live = context;
            return Interlocked.Increment(ref _connections) == 2 ? Results.StatusCode(502).ExecuteAsync(context) : next(context);
        });
    }

    private sealed class Watched : Workshop
    {
        public TaskCompletionSource TabClosed { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        protected override void Configure(IServiceCollection services)
        {
            base.Configure(services);
            services.AddSingleton<CircuitHandler>(new Watcher(TabClosed));
        }

        protected override void Configure(WebApplication app) => app.MapGet("/elsewhere", () => "Another page");

        private sealed class Watcher(TaskCompletionSource closed) : CircuitHandler
        {
            public override Task OnCircuitClosedAsync(Circuit circuit, CancellationToken cancellationToken) =>
                Task.FromResult(closed.TrySetResult());
        }
    }

    private sealed class WithSignIn : Site
    {
        public WithSignIn() => Trax = trax =>
            trax.AddEffects(effects => effects.UseInMemory()).AddMediator(typeof(App).Assembly).AddScheduler();

        /// <summary>While set, each request gets a new cookie, as in the second half of a sliding session.</summary>
        public bool RenewsSessions { get; set; }

        protected override void Configure(IServiceCollection services)
        {
            services.AddAuthentication().AddCookie(cookie =>
            {
                cookie.LoginPath = "/login";
                cookie.Events.OnCheckSlidingExpiration = check => Task.FromResult(check.ShouldRenew = RenewsSessions);
            });
            services.AddAuthorizationBuilder().AddPolicy("signed-in", policy => policy.RequireAuthenticatedUser());
        }

        protected override void Configure(WebApplication app)
        {
            app.MapGet("/login", () => "Please sign in");
            app.MapGet("/sign-out", (HttpContext context) => context.SignOutAsync());
            app.MapGet("/sign-in/{seconds:int}", async (HttpContext context, int seconds) =>
            {
                await context.SignInAsync(
                    new ClaimsPrincipal(new ClaimsIdentity([new Claim(ClaimTypes.Name, "someone")], "test")),
                    new() { ExpiresUtc = DateTimeOffset.UtcNow.AddSeconds(seconds) });
                return "signed in";
            });
        }
    }
}
