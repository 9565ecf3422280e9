using System.Diagnostics;
using System.Security.Claims;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Playwright;
using Npgsql;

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

    private sealed class WithSignIn : Site
    {
        public WithSignIn() => Trax = trax =>
            trax.AddEffects(effects => effects.UseInMemory()).AddMediator(typeof(App).Assembly).AddScheduler();

        protected override void Configure(IServiceCollection services)
        {
            services.AddAuthentication().AddCookie(cookie => (cookie.LoginPath, cookie.SlidingExpiration) = ("/login", false));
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
