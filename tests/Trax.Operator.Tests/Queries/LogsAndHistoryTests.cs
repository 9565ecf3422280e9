using System.Text.Json.Nodes;
using Trax.Resources.Queries;
using static Trax.Operator.Tests.Support.JobPools;
using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Queries;

public sealed class LogsAndHistoryTests(SharedCluster cluster)
{
    [Fact]
    public async Task A_log_of_many_pages_arrives_whole_and_without_terminal_commands_and_leaves_nothing_in_the_cluster()
    {
        await using var shop = await cluster.NewTenantAsync();
        await shop.ApplyAsync(Script("chatty", @"printf '\033]0;title\007\033[31mred\033[0m\n'; seq 6000"));
        await shop.CompletedAsync("chatty");

        var result = await shop.TraxAsync("logs", "chatty");

        Assert.Equal((0, ""), (result.ExitCode, result.Error));
        Assert.Equal(["red", .. Enumerable.Range(1, 6000).Select(line => $"{line}"), ""], result.Output.Split('\n'));
        await Eventually.Passes(async () => Assert.Empty(await shop.ListAsync<RunQueryResource>()));
    }

    [Fact]
    public async Task Following_goes_through_a_retry_and_an_earlier_attempt_is_read_by_its_id()
    {
        await using var shop = await cluster.NewTenantAsync();
        var script = Shell("echo attempt $TRAX_ATTEMPT for $TRAX_INPUT_REGION; [ $TRAX_ATTEMPT = 2 ]");
        await shop.ApplyAsync(
            Pool("flaky", $"{{type: Job, template: {{spec: {{containers: [{script}]}}}}}}"),
            Manifest("flaky", "{train: IContainerTrain, workerPool: flaky, input: {region: north}, retryDelay: 1ms}"));
        await shop.ManifestAsync("flaky", Reasons.OnDemand);

        var plain = await shop.TraxAsync("run", "flaky", "--follow");
        var other = await shop.TraxAsync("run", "flaky", "--follow", "--set=region=east");

        Assert.Equal((0, 0), (plain.ExitCode, other.ExitCode));
        Assert.StartsWith("attempt 1 for north\nattempt 2 for north\n", plain.Output);
        Assert.StartsWith("attempt 1 for east\nattempt 2 for east\n", other.Output);
        Assert.Contains("Attempt 1 (ID ", plain.Error);
        Assert.Equal("attempt 2 for east\n", (await shop.TraxAsync("logs", "flaky")).Output);
        var failed = await RunsAsync(shop, "--state=failed");
        Assert.Equal(2, failed.Count);
        Assert.Equal("attempt 1 for north\n", (await shop.TraxAsync("logs", "--run", $"{failed[1]!["metadataId"]}")).Output);
    }

    [Fact]
    public async Task The_tail_of_a_failures_log_is_left_out_of_tables_and_where_the_log_was_shown()
    {
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);
        await shop.ApplyAsync(
            Pool("broken", $"{{type: Job, template: {{spec: {{containers: [{Shell("echo first; echo last; exit 3")}]}}}}}}"),
            Manifest("broken", "{train: IContainerTrain, workerPool: broken, maxRetries: 0}"));
        await shop.ManifestAsync("broken", Reasons.OnDemand);

        foreach (var flags in (string[][])[[], ["--set=region=east"]])
        {
            var followed = await shop.TraxAsync(["run", "broken", "--follow", .. flags]);

            Assert.Equal(1, followed.ExitCode);
            Assert.Matches(@"\Afirst\nlast\n.* failed: .*code 3: last( \(DeadLetter \S+\))?\n\z", followed.Output);
            Assert.DoesNotContain("first", followed.Error);
        }

        Assert.EndsWith(": last\nIts log ends:\nfirst\nlast\n", (await shop.TraxAsync("run", "broken", "--wait")).Output);
        Assert.EndsWith("code 3: last\n", (await shop.TraxAsync("runs", "broken")).Output);
        Assert.Contains("code 3: last\n", (await shop.TraxAsync("why", "broken")).Output);
        Assert.Contains("first", (await shop.TraxAsync("runs", "broken", "-o", "json")).Output);
        await shop.QueryAsync(
            "delete from trax.log where metadata_id in (select id from trax.metadata where scope = $1)", shop.Name);
        Assert.Contains("first", (await shop.TraxAsync("logs", "broken")).Error);
    }

    [Fact]
    public async Task Runs_pages_through_all_of_the_history_which_outlasts_its_manifest()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(
            Echo("q-many", "schedule: {cron: '* * * * *'}, suspend: true, concurrencyPolicy: Allow"),
            Run("q-many", "{manifest: q-many, backfill: {from: 2025-01-01T00:00:00Z, to: 2025-01-01T10:00:00Z, maxActive: 30}}"));
        await shop.TrainRunAsync("q-many", Reasons.Completed);
        await shop.KubectlAsync("delete", "trainmanifest", "q-many");

        var all = await RunsAsync(shop, "q-many", "--limit=1000");

        Assert.Equal((600, 600), (all.Count, all.DistinctBy(run => $"{run!["scheduledTime"]}").Count()));
        Assert.Contains("These are the newest 100.", (await shop.TraxAsync("runs", "q-many", "--since=1h")).Error);
        Assert.Empty(await RunsAsync(shop, "q-many", "--state=failed"));
        Assert.Contains("no manifest \"q-none\"", (await shop.TraxAsync("runs", "q-none", "--limit=1")).Error);
    }

    [Fact]
    public async Task Why_shows_the_ticks_that_were_skipped_and_what_a_run_waits_for()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(
            Group("q-narrow", "{maxActiveJobs: 1}"), Sleep("q-slow", 600, "schedule: {every: 1s}, group: q-narrow"));
        await shop.RunningAsync("q-slow");
        await shop.ApplyAsync(Echo("q-behind", "schedule: {every: 1d}, group: q-narrow"));

        await Eventually.Passes(async () => Assert.Matches(
            @"(?s)Skipped +An earlier run was unfinished.*Running +\d+ +Attempt 1",
            (await shop.TraxAsync("why", "q-slow")).Output));
        await Eventually.Passes(async () => Assert.Matches(
            @"Waiting +GroupFull: .*q-narrow", (await shop.TraxAsync("why", "q-behind")).Output));

        await shop.TraxAsync("cancel", "q-slow");
        await shop.KubectlAsync("delete", "trainmanifest", "q-slow", "q-behind");
    }

    [Fact]
    public async Task Why_names_the_failure_that_a_retry_follows()
    {
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);
        await shop.ApplyAsync(Script("exit", "echo no such table; exit 3", manifest: "maxRetries: 1, retryDelay: 1h"));

        await Eventually.Passes(async () => Assert.Matches(
            @"Waiting +\d+ +Retry: Its next attempt is due at .* UTC\. Attempt 1 failed: .*code 3: no such table",
            (await shop.TraxAsync("why", "exit")).Output));
    }

    [Fact]
    public async Task Kubectl_completes_commands_and_names_through_the_script_that_the_plugin_prints()
    {
        var (local, shop) = (await cluster.GetAsync(), await cluster.WithPoolAsync());
        await shop.ApplyAsync(Echo("q-completed", ""));
        var folder = Directory.CreateDirectory(Path.Combine(local.Folder, "completion")).FullName;
        await File.WriteAllTextAsync(Path.Combine(folder, "kubectl_complete-trax"), (await shop.TraxAsync("completion")).Output);
        await Command.RunAsync("chmod", "+x", Path.Combine(folder, "kubectl_complete-trax"));
        var kubectl = local.Tool("kubectl");
        var environment = new Dictionary<string, string?>(kubectl.Environment);
        environment["PATH"] += $":{folder}";

        Assert.StartsWith("backfill\t", await CompleteAsync("back"));
        await Eventually.Passes(
            async () => Assert.StartsWith("q-completed\n:4", await CompleteAsync("logs", "-n", shop.Name, "q-compl")));

        Task<string> CompleteAsync(params string[] words) =>
            (kubectl with { Arguments = ["__complete", "trax", .. words], Environment = environment }).RunAsync();
    }

    private static async Task<JsonArray> RunsAsync(Tenant shop, params string[] arguments) =>
        JsonNode.Parse((await shop.TraxAsync(["runs", .. arguments, "-ojson"])).Output)!["items"]!.AsArray();
}
