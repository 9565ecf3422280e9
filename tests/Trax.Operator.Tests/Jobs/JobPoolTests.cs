using System.Text.Json;
using k8s.Models;
using static Trax.Operator.Tests.Support.JobPools;
using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Jobs;

public sealed class JobPoolTests(SharedCluster cluster)
{
    [Fact]
    public async Task A_pod_gets_its_input_as_text_and_gives_its_log_and_output_in_a_namespace_without_a_secret()
    {
        const string Text = "$(PASSWORD) $$ `id` \"ü\" '; --";
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);
        var container = Shell(
            """
            printenv TRAX_INPUT_TABLE_NAME TRAX_INPUT_N TRAX_ATTEMPT FILE TRAX_INPUT
            printf end
            echo '{"rows": 3}' >/dev/termination-log
            """,
            more: "env: [{name: PASSWORD, value: hunter2}, {name: FILE, value: 'day-$(TRAX_INPUT_N)'}]");

        await shop.ApplyAsync(
            Job(
                "dump",
                $"containers: [{container}]",
                manifest: $"input: {JsonSerializer.Serialize(new { n = 7, tableName = Text })}"),
            Manifest("after", "{train: IContainerTrain, workerPool: dump, schedule: {after: [dump]}}"));

        Assert.Equal("""{"rows": 3}""", Assert.Single(await shop.CompletedAsync("dump")).Output);
        var log = await shop.LogAsync("dump");
        Assert.Equal([Text, "7", "1", "day-7", log[4], "end"], log);
        Assert.Equal(Text, JsonDocument.Parse(log[4]).RootElement.GetProperty("tableName").GetString());
        await shop.CompletedAsync("after");
        await shop.NoJobsAsync();
    }

    [Fact]
    public async Task A_pool_runs_no_more_than_its_cap_and_says_why_the_rest_wait()
    {
        using var flags = new Flags();
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);
        await shop.ApplyAsync(Script("first", $"{flags.Add("started")}; {flags.Await("go")}", "{maxActive: 1}"));
        await shop.RunningAsync("first");

        await shop.ApplyAsync(Container("second", "first"));

        await shop.WaitingAsync("second", WaitReason.PoolFull);
        Assert.Single(await shop.ListAsync<V1Job>());
        flags.Raise("go");
        await shop.CompletedAsync("second");
        Assert.Equal(2, flags.Count("started"));
    }

    [Fact]
    public async Task Of_a_very_long_log_the_start_and_the_end_are_kept()
    {
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);

        await shop.ApplyAsync(Script("long", "seq 30000"));

        await shop.CompletedAsync("long");
        var log = await shop.LogAsync("long");
        Assert.StartsWith("[cut:", log[10_000]);
        Assert.Equal(
            Enumerable.Range(1, 10_000).Concat(Enumerable.Range(29_001, 1_000)).Select(number => $"{number}"),
            log.Where((_, index) => index != 10_000));
    }

    [Fact]
    public async Task Only_a_pool_that_allows_commands_lets_an_input_replace_its_own()
    {
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);
        await shop.ApplyAsync(
            Pool("tools", "{type: Job, image: busybox}"),
            Manifest(
                "greet",
                """
                {train: ICommandTrain, workerPool: tools, schedule: {every: 1d},
                 input: {command: [sh, -c, 'echo "$0 $WHO"', '$(WHO)'], env: {WHO: world}}}
                """));

        Assert.Contains("spec.allowCommands", (await shop.ManifestAsync("greet", Reasons.UnknownTrain)).Status.Ready().Message);
        await shop.WaitingAsync("greet", WaitReason.UnknownTrain);
        Assert.Empty(await shop.ListAsync<V1Job>());

        await shop.PatchSpecAsync("workerpool/tools", """{"allowCommands": true}""");
        await shop.CompletedAsync("greet");
        Assert.Equal(["$(WHO) world"], await shop.LogAsync("greet"));
    }

    [Fact]
    public async Task An_image_built_on_the_worker_runs_its_one_attempt_and_exits()
    {
        await using var shop = await cluster.NewTenantAsync();

        await shop.ApplyAsync(
            Pool(spec: "{type: Job, image: trax-samples}"), Echo("echo"), Failing("failing"), Sleep(
                "killed", 600, "maxRetries: 0, schedule: {every: 1d}"),
            Pool("plain", "{type: Job, template: {spec: {containers: [{image: busybox, command: ['true']}]}}}"),
            Echo("misplaced", "workerPool: plain, maxRetries: 0, schedule: {every: 1d}"));

        Assert.Contains("hello", Assert.Single(await shop.CompletedAsync("echo")).Output);
        Assert.Contains("out of paper", (await shop.OpenDeadLetterAsync("failing")).Status.Failure!.Message);
        Assert.Contains("IContainerTrain", (await shop.OpenDeadLetterAsync("misplaced")).Status.Failure!.Message);
        await Eventually.True(
            async () => await shop.QueryAsync(
                "select from trax.metadata where scope = $1 and name like '%.ISleepTrain'", shop.Name) is [_],
            "the worker to take its attempt over");
        await (await shop.Namespace.PodsAsync($"{Marks.Manifest}=killed")).Single().SignalAsync("KILL");
        Assert.Contains("exited with code 137", (await shop.OpenDeadLetterAsync("killed")).Status.Failure!.Message);
        await Eventually.True(
            async () => (await shop.ListAsync<V1Pod>()).ConvertAll(pod => pod.GetLabel(Marks.Manifest) + pod.Status.Phase).Order()
                .SequenceEqual(["failingFailed", "killedFailed", "misplacedSucceeded"]),
            "only the pods of failed attempts to be left");
    }

    [Fact]
    public async Task Mistakes_show_before_any_job_is_made()
    {
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);

        await shop.ApplyAsync(
            Job("unmounted", $"containers: [{Shell("true", more: "volumeMounts: [{name: data, mountPath: /data}]")}]"),
            Pool("tools", "{type: Job, image: busybox}"),
            Container("large", "tools", $"input: {{text: {new string('x', 140_000)}}}"),
            Manifest("misspelt", "{train: IContanerTrain, workerPool: tools, schedule: {every: 1d}}"),
            Pool("typeless", "{image: busybox}"),
            Container("typeless", "typeless"),
            Echo("secretless", "workerPool: tools, schedule: {every: 1d}"));

        Assert.Contains("volumeMounts[0].name", (await shop.PoolAsync("unmounted", Reasons.JobRefused)).Status.Ready().Message);
        await shop.WaitingAsync("unmounted", WaitReason.NoWorkers);
        Assert.Contains("type Job", (await shop.ManifestAsync("typeless", Reasons.UnknownTrain)).Status.Ready().Message);
        Assert.Contains("128 KiB", (await shop.ManifestAsync("large", Reasons.InvalidInput)).Status.Ready().Message);
        Assert.Equal("InvalidInput", (await shop.OpenDeadLetterAsync("large")).Status.Failure!.Exception);
        Assert.Contains(
            "Did you mean IContainerTrain?", (await shop.ManifestAsync("misspelt", Reasons.UnknownTrain)).Status.Ready().Message);
        Assert.Contains("trax-database", (await shop.ManifestAsync("secretless", Reasons.UnknownTrain)).Status.Ready().Message);
        Assert.Empty(await shop.ListAsync<V1Job>());
    }
}
