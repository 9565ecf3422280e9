using System.Diagnostics;
using Microsoft.EntityFrameworkCore;
using Npgsql;
using Trax.Dashboard.Installations;
using Trax.History;
using Trax.Storage;
using Trax.Testing;

namespace Trax.Dashboard.Benchmarks;

/// <summary>A dashboard on a database with a history of one size, and a tab on it.</summary>
internal sealed class Site(WebApplication app, Tab tab) : IAsyncDisposable
{
    /// <summary>In place of the API server's: 50 calendars, each with a day in every week of five years.</summary>
    private static readonly DeclaredResource[] Calendars =
    [
        .. Enumerable.Range(1, 50).Select(n => new DeclaredResource("shop", $"calendar-{n}", IsReady: true, "")
        {
            Days = [.. Enumerable.Range(-52, 260).Select(week => $"{DateTime.UtcNow.AddDays(7 * week):yyyy-MM-dd}")
                .Select(day => (day, day))],
        }),
    ];

    public static IReadOnlyList<string> Pages { get; } =
    [
        "", "trains", "workers", "data/metadata", "data/metadata?state=failed", "data/metadata?state=cancelled",
        "data/metadata?train=ITrain7&until=20d", "data/metadata/997",
        "data/logs", "data/logs?level=error", "data/logs?text=nowhere",
        "data/logs?train=ITrain7&until=20d", "data/work-queue", "data/work-queue/1", "data/work-queue/1001", "data/manifests",
        "data/manifests/1", "data/manifests/1?state=failed",
        "data/manifests/graph", "data/manifest-groups", "data/manifest-groups/1",
        "data/dead-letters", "data/dead-letters/1", "settings/effects", "settings/server", "settings/user",
        "data/metadata?job=manifest-7&until=20d", "data/metadata?state=cancelled&since=24h", "data/notifiers",
        "search?q=manifest-1", "data/calendars", "data/runs/durable", "data/runs/durable?step=Step3",
        "data/runs/durable?children=failed", "data/metadata?job=train1&since=24h", "data/work-queue?job=train1",
    ];

    public static async Task<Site> StartAsync(string database, int runs, Chromium chromium)
    {
        var builder = WebApplication.CreateBuilder();
        builder.Logging.SetMinimumLevel(LogLevel.Warning);
        builder.WebHost.UseUrls("http://127.0.0.1:0");
        builder.Services.AddTrax(
            trax => trax.AddEffects(effects => effects.UsePostgres(database).SaveTrainParameters()).AddMediator().AddScheduler());
        builder.Services.AddTraxDashboard();
        builder.Services.AddSingleton<DeclaredResources>(
            (kind, _) => Task.FromResult<IReadOnlyList<DeclaredResource>?>(kind == DeclaredKind.Calendar ? Calendars : []));
        var app = builder.Build();
        app.UseTraxDashboard();
        await FillAsync(app.Services.GetRequiredService<IStore>(), runs);
        await app.StartAsync();
        return new Site(app, await chromium.NewTabAsync($"{app.Urls.Single()}/trax"));
    }

    public async Task<(double Fresh, double Linked)> TimeAsync(string page)
    {
        var fresh = await OpenAsync(page);
        if (page.StartsWith("data/runs/", StringComparison.Ordinal) && await tab.Card("Children").Locator("td").CountAsync() == 0)
        {
            throw new InvalidOperationException($"/{page} shows no children, so its time would mean nothing. Mend History.sql.");
        }

        await tab.OpenAsync("nowhere");
        var linked = await OpenAsync(page);
        await tab.Page.GotoAsync("about:blank");
        return (fresh, linked);
    }

    public async ValueTask DisposeAsync()
    {
        await tab.DisposeAsync();
        await app.StopAsync();
        await app.DisposeAsync();
    }

    private static async Task FillAsync(IStore store, int runs)
    {
        using var script = new StreamReader(typeof(Site).Assembly.GetManifestResourceStream("History.sql")!);
        await using var db = store.Read();
        await db.Database.OpenConnectionAsync();
        await RunAsync(await script.ReadToEndAsync());
        for (long? from = 0; from is not null;)
        {
            from = await store.Reports.CountAsync(from.Value, OutcomeCounter.Batch, default);
        }

        await RunAsync("vacuum analyze");
        await RunAsync("checkpoint");

        async Task RunAsync(string sql)
        {
            await using var command =
                new NpgsqlCommand(sql, (NpgsqlConnection)db.Database.GetDbConnection()) { CommandTimeout = 1800 };
            command.Parameters.AddWithValue("runs", runs);
            await command.ExecuteNonQueryAsync();
        }
    }

    private async Task<double> OpenAsync(string page)
    {
        var began = Stopwatch.GetTimestamp();
        await tab.OpenAsync(page);
        return Stopwatch.GetElapsedTime(began).TotalMilliseconds;
    }
}
