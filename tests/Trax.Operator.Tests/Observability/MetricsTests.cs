using System.Globalization;
using System.Text.RegularExpressions;
using Trax.Operator.Metrics;
using Trax.Storage;

namespace Trax.Operator.Tests.Observability;

public sealed class MetricsTests
{
    [Fact]
    public async Task Every_replica_reports_the_same_totals_which_outlive_restarts_and_history()
    {
        using var database = await OwnDatabase.CreateAsync();
        var began = DateTimeOffset.UtcNow.ToUnixTimeSeconds();
        await database.DeclareAsync(
            ("nap", "{train: ISleepTrain, input: {seconds: 1}, schedule: {every: 1d}, deadline: 1h}"),
            ("long", "{train: ISleepTrain, input: {seconds: 600}, schedule: {every: 1d}}"),
            ("broken", "{train: IFailTrain, input: {message: x}, maxRetries: 1, retryDelay: 1ms, schedule: {every: 1d}}"),
            ("stranded", "{train: IEchoTrain, workerPool: absent, schedule: {every: 1d}}"),
            ("held", "{train: IEchoTrain, group: absent, schedule: {every: 1d}}"));
        var expected = new Dictionary<string, double>
        {
            ["trax_database_up"] = 1,
            ["""trax_attempts_total{namespace="shop",train="ISleepTrain",outcome="completed"}"""] = 1,
            ["""trax_attempts_total{namespace="shop",train="ISleepTrain",outcome="failed"}"""] = 0,
            ["""trax_attempts_total{namespace="shop",train="IFailTrain",outcome="failed"}"""] = 2,
            ["""trax_attempt_duration_seconds_bucket{namespace="shop",train="ISleepTrain",le="0.5"}"""] = 0,
            ["""trax_attempt_duration_seconds_bucket{namespace="shop",train="ISleepTrain",le="300"}"""] = 1,
            ["""trax_attempt_duration_seconds_bucket{namespace="shop",train="IFailTrain",le="+Inf"}"""] = 2,
            ["""trax_run_lateness_seconds_count{namespace="shop",train="IFailTrain"}"""] = 1,
            ["""trax_worker_pool_backlog{namespace="shop",worker_pool="default",state="running"}"""] = 1,
            ["""trax_worker_pool_backlog{namespace="shop",worker_pool="default",state="waiting"}"""] = 0,
            ["""trax_worker_pool_backlog{namespace="shop",worker_pool="absent",state="waiting"}"""] = 1,
            ["""trax_worker_pool_workers{namespace="shop",worker_pool="default"}"""] = 1,
            ["""trax_undispatched_runs{namespace="shop",state="queued"}"""] = 1,
            ["""trax_waiting_runs{namespace="shop",worker_pool="absent",reason="NoWorkers"}"""] = 1,
            ["""trax_waiting_runs{namespace="shop",worker_pool="default",reason="Suspended"}"""] = 1,
            ["""trax_open_dead_letters{namespace="shop",manifest="broken",train="IFailTrain"}"""] = 1,
            ["""trax_manifest_consecutive_failures{namespace="shop",manifest="broken"}"""] = 2,
            ["""trax_manifest_attempts_total{namespace="shop",manifest="nap",outcome="completed"}"""] = 1,
            ["""trax_manifest_attempts_total{namespace="shop",manifest="long",outcome="completed"}"""] = 0,
            ["""trax_manifest_attempt_duration_seconds_count{namespace="shop",manifest="broken"}"""] = 2,
            ["trax_manifests_without_totals"] = 0,
        };
        await using var worker = RunningProgram.Worker(database.Url);
        await using (RunningProgram first = RunningProgram.Operator(database.Url), second = RunningProgram.Operator(database.Url))
        {
            await Task.WhenAll(ReportsAsync(first, expected), ReportsAsync(second, expected));
        }

        Assert.Equal(1, await database.Store.History.DeleteAsync(Scopes.AllNamespaces, null, TimeSpan.Zero, 10, default));
        await using var restarted = RunningProgram.Operator(database.Url);
        var text = await ReportsAsync(restarted, expected);

        var (samples, now) = (Samples(text), DateTimeOffset.UtcNow.ToUnixTimeSeconds() + 1);
        Assert.InRange(samples["""trax_manifest_last_success_timestamp_seconds{namespace="shop",manifest="nap"}"""], began, now);
        Assert.InRange(
            samples["""trax_manifest_next_run_timestamp_seconds{namespace="shop",manifest="nap"}"""] - 86_400, began, now);
        Assert.InRange(samples["""trax_attempt_duration_seconds_sum{namespace="shop",train="ISleepTrain"}"""], 0.9, now - began);
        Assert.InRange(
            samples["""trax_worker_pool_oldest_wait_seconds{namespace="shop",worker_pool="absent"}"""], 0.9, now - began);
        await Tools.RunAsync("promtool", ["check", "metrics"], text);

        // The rules and the manual are about metrics that exist, and the manual has them all.
        Assert.Empty(Names(await File.ReadAllTextAsync(Repository.PathOf("charts/trax/alerts.yaml"))).Except(Names(text)));
        Assert.Equal(Names(text), Names(await File.ReadAllTextAsync(Repository.PathOf("docs/observability.md"))));
        await Grafana.AssertQueriesFindAsync(samples.Keys);
    }

    [Fact]
    public async Task Other_scopes_are_left_out_and_any_name_stays_inside_its_label()
    {
        using var database = await OwnDatabase.CreateAsync();
        await new Scheduling.Declarer(database.Store).DeclareAsync(
            [new("shop", "a\"b\\c}", Source.Code, "T", "{}"), new("bank", "theirs", Source.Code, "T", "{}")], null, default);

        await using var scheduler = RunningProgram.Operator(database.Url, ("Trax__Operator__WatchNamespaces", "shop"));

        var text = await ReportsAsync(
            scheduler, new() { ["""trax_manifest_consecutive_failures{namespace="shop",manifest="a\"b\\c}"}"""] = 0 });
        Assert.DoesNotContain("bank", text);
        await Tools.RunAsync("promtool", ["check", "metrics"], text);
    }

    [Fact]
    public async Task Only_so_many_manifests_get_totals_of_their_own()
    {
        using var database = await OwnDatabase.CreateAsync();
        await new Scheduling.Declarer(database.Store).DeclareAsync(
            [.. Enumerable.Range(0, ManifestMetrics.MostWithTotals + 3)
                .Select(number => new ManifestDefinition("shop", $"m{number}", Source.Code, "T", "{}"))],
            null,
            default);

        await using var scheduler = RunningProgram.Operator(database.Url);

        var samples = Samples(await ReportsAsync(scheduler, new() { ["trax_manifests_without_totals"] = 3 }));
        Assert.Equal(25_000, samples.Keys.Count(name => name.StartsWith("trax_manifest_attempt", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task Without_the_database_a_scrape_succeeds_and_says_only_that()
    {
        await using var scheduler = RunningProgram.Operator($"postgres://trax@127.0.0.1:{FreePort.Next()}/trax");

        Assert.Single(Samples(await ReportsAsync(scheduler, new() { ["trax_database_up"] = 0 })));
    }

    private static IEnumerable<string> Names(string text) =>
        Regex.Matches(text, @"\b(trax_\w+?)(_bucket|_sum|_count)?\b").Select(match => match.Groups[1].Value).Distinct().Order();

    private static Dictionary<string, double> Samples(string text) => text.Split('\n').Where(line => line is [not '#', ..])
        .ToDictionary(
            line => line[..line.LastIndexOf(' ')],
            line => double.Parse(line[line.LastIndexOf(' ')..], CultureInfo.InvariantCulture));

    private static async Task<string> ReportsAsync(RunningProgram scheduler, Dictionary<string, double> expected)
    {
        var text = "";
        await Eventually.Passes(
            async () =>
                Assert.Empty(expected.Except(Samples(text = await scheduler.GetAsync("/metrics")))), TimeSpan.FromMinutes(3));
        return text;
    }
}
