using System.Text.Json.Nodes;
using k8s;
using k8s.Models;
using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Cluster;

public sealed class PluginTests(SharedCluster cluster)
{
    [Fact]
    public async Task Kubectl_finds_the_plugin_and_run_waits_for_the_outcome_that_runs_then_lists()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(
            Echo("cli-good", ""),
            Manifest("cli-bad", "{train: IFailTrain, input: {message: no ink}, maxRetries: 1, retryDelay: 1ms}"));

        var good = await (await cluster.GetAsync())
            .Tool("kubectl", "trax", "run", "cli-good", "--wait", "-n", shop.Name).TryRunAsync();
        var bad = await shop.TraxAsync("run", "tm/cli-bad", "--wait");

        Assert.Equal((0, "trainmanifest.trax.dev/cli-good run completed\n"), (good.ExitCode, good.Output));
        Assert.Equal((1, "trainmanifest.trax.dev/cli-bad run failed: no ink\n"), (bad.ExitCode, bad.Output));
        var runs =
            JsonNode.Parse((await shop.TraxAsync("runs", "cli-good", "cli-bad", "-o", "json")).Output)!["items"]!.AsArray();
        Assert.Equal(
            ["cli-bad Failed 2", "cli-bad Failed 1", "cli-good Completed 1"], runs.Select(
                run => $"{run!["manifest"]} {run["state"]} {run["attempt"]}"));
        Assert.Matches(
            $@"(?m)^{shop.Name} +cli-bad +\d+ +Failed +2 +\S+Z +\d+s +no ink$", (await shop.TraxAsync("runs", "-A")).Output);

        // Both attempts belong to one run.
        Assert.Matches(
            @"\AMANIFEST +TRAIN +RUN +ID .*\ncli-bad +IFailTrain +(\S{36}) +\d+ +Failed +2 .*\ncli-bad +IFailTrain +\1 .*\n\z",
            (await shop.TraxAsync("runs", "cli-bad", "-o", "wide")).Output);
    }

    [Fact]
    public async Task Requests_made_at_the_same_moment_each_get_their_run()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(Echo("cli-crowd", ""));

        var results = await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => shop.TraxAsync("run", "cli-crowd")));

        Assert.All(results, result => Assert.Equal((0, ""), (result.ExitCode, result.Error)));
        Assert.Equal(3, (await shop.CompletedAsync("cli-crowd", 3)).Count);
    }

    [Fact]
    public async Task A_wait_tells_a_cancelled_run_from_one_whose_outcome_is_unknown()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(Sleep("cli-long", 600, "concurrencyPolicy: Allow"));
        Assert.Equal(3, (await shop.TraxAsync("run", "cli-long", "--wait", "--timeout=100ms")).ExitCode);

        var replaced = shop.TraxAsync("run", "cli-long", "--wait");
        await shop.AttemptsAsync("cli-long", attempts => attempts.Count == 2);
        var cancelled = shop.TraxAsync("run", "cli-long", "--wait");
        Assert.Equal(3, (await replaced).ExitCode);
        await shop.TraxAsync("cancel", "cli-long");

        Assert.Equal(2, (await cancelled).ExitCode);
        await shop.AttemptsAsync("cli-long", attempts => attempts.Count(attempt => attempt.State == "cancelled") == 3);
    }

    [Fact]
    public async Task A_manifest_that_has_never_been_valid_is_not_waited_for()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(Echo("cli-invalid", "schedule: {cron: nightly}"));
        await shop.ManifestAsync("cli-invalid", Reasons.InvalidSchedule);

        var result = await shop.TraxAsync("run", "cli-invalid", "--wait");

        Assert.Equal(1, result.ExitCode);
        Assert.Contains("cannot run: spec.schedule.cron", result.Error);
    }

    [Fact]
    public async Task Suspend_and_resume_take_manifests_and_groups_and_go_on_past_a_missing_one()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(Echo("cli-rest", ""), Group("cli-rest"));

        var suspended = await shop.TraxAsync("suspend", "cli-none", "cli-rest", "mg/cli-rest");

        Assert.Equal("trainmanifest.trax.dev/cli-rest suspended\nmanifestgroup.trax.dev/cli-rest suspended\n", suspended.Output);
        Assert.Equal(
            (1, "error: from the server (NotFound): trainmanifests.trax.dev \"cli-none\" not found\n"),
            (suspended.ExitCode, suspended.Error));
        await shop.ManifestAsync("cli-rest", Reasons.Suspended);
        Assert.EndsWith("unchanged\n", (await shop.TraxAsync("suspend", "cli-rest")).Output);

        await shop.TraxAsync("resume", "cli-rest", "manifestgroup.trax.dev/cli-rest");
        await shop.ManifestAsync("cli-rest", Reasons.OnDemand);
        Assert.False((await shop.FindAsync<ManifestGroupResource>("cli-rest"))!.Spec.Suspend);
    }

    [Fact]
    public async Task Dead_letters_are_resolved_by_name_by_selector_and_all_at_once()
    {
        await using var shop = await cluster.NewTenantAsync();
        await shop.ApplyAsync(Pool(), Failing("a"), Failing("b"), Failing("c"));
        var (a, b, c) = (await OpenAsync("a"), await OpenAsync("b"), await OpenAsync("c"));
        await shop.PatchSpecAsync("trainmanifest/a", """{"train": "IEchoTrain"}""");
        await shop.ManifestAsync("a", Reasons.Paused);

        Assert.Equal($"deadletter.trax.dev/{a} retried\n", (await shop.TraxAsync("retry", a)).Output);
        Assert.Equal(
            $"deadletter.trax.dev/{b}\n",
            (await shop.TraxAsync("ack", "-l", $"{Marks.Manifest}=b", "--note", "@ops knows", "-oname")).Output);
        Assert.Equal($"deadletter.trax.dev/{c} acknowledged\n", (await shop.TraxAsync("ack", "--all")).Output);

        await shop.CompletedAsync("a");
        var closed = await shop.AwaitAsync<DeadLetterResource>(b, letter => letter.Status.Phase == DeadLetterStatus.Acknowledged);
        Assert.Equal("@ops knows", closed.Spec.Note);
        Assert.Contains("was already acknowledged", (await shop.TraxAsync("retry", b)).Error);
        Assert.Equal(new(0, "", $"Nothing to retry in {shop.Name} namespace.\n"), await shop.TraxAsync("retry", "--all"));

        async Task<string> OpenAsync(string manifest) => (await shop.OpenDeadLetterAsync(manifest)).Name();
    }

    [Fact]
    public async Task A_caller_with_only_the_view_role_can_look_and_is_refused_every_change()
    {
        var (local, shop) = (await cluster.GetAsync(), await cluster.WithPoolAsync());
        await shop.ApplyAsync(Failing("cli-guarded"));
        await shop.KubectlAsync("create", "serviceaccount", "onlooker");
        await shop.KubectlAsync(
            "create", "rolebinding", "onlooker", "--clusterrole=view", $"--serviceaccount={shop.Name}:onlooker");
        var token = await shop.Api.CoreV1.CreateNamespacedServiceAccountTokenAsync(new() { Spec = new() }, "onlooker", shop.Name);
        var letter = (await shop.OpenDeadLetterAsync("cli-guarded")).Name();

        // A second file adds the context, as people do with KUBECONFIG.
        var own = Path.Combine(local.Folder, "onlooker.yaml");
        var server = (string?)Documents(await File.ReadAllTextAsync(local.Kubeconfig))[0]["clusters"]![0]!["name"];
        await File.WriteAllTextAsync(own, $$$"""
            contexts: [{name: look, context: {cluster: {{{server}}}, user: onlooker, namespace: {{{shop.Name}}}}}]
            users: [{name: onlooker, user: {token: {{{token.Status.Token}}}}}]
            """);
        var plugin = local.Tool("kubectl-trax") with
        {
            Environment = new Dictionary<string, string?> { ["KUBECONFIG"] = $"{local.Kubeconfig}:{own}" },
        };
        await Eventually.Passes(() => (plugin with { Arguments = ["runs", "cli-guarded", "--context=look"] }).RunAsync());

        List<CommandResult> refusals =
            [await (plugin with { Arguments = ["run", "cli-guarded", "--context=look"] }).TryRunAsync()];
        string[][] calls =
            [["cancel", "cli-guarded"], ["suspend", "cli-guarded"], ["retry", letter], ["ack", letter], ["runs", "-A"]];
        foreach (var call in calls)
        {
            refusals.Add(await shop.TraxAsync([.. call, $"--as=system:serviceaccount:{shop.Name}:onlooker"]));
        }

        Assert.All(refusals, refusal => Assert.Equal((1, ""), (refusal.ExitCode, refusal.Output)));
        Assert.All(
            refusals, refusal => Assert.Matches(@"^error: from the server \(Forbidden\): .*onlooker"" cannot", refusal.Error));
        Assert.Equal(1, (await shop.FindAsync<TrainManifestResource>("cli-guarded"))!.Generation);
        Assert.Single(await shop.AttemptsAsync("cli-guarded"));
    }

    [Fact]
    public async Task The_plugin_reads_yaml_as_kubectl_does()
    {
        var shop = await cluster.WithPoolAsync();
        var yaml = Manifest("cli-yaml", """
            {train: T, input: {
              words: [y, No, on, OFF, tRue, ~, null, 010, 08, 0x1F, 0o17, 0b11, 1_000, _1, +5, -0, 0, 1e3,
                1.50, .5, 1., abc, 1.2.3, 22:00,
                2027-01-01, 2027-01-01T09:00:00Z, "1", !!str 1, '*'],
              base: &base {a: 1, b: 2}, above: {a: 0, <<: *base}, below: {<<: [{b: 3}, *base], a: 0}, 1: number, yes: boolean}}
            """);

        var stored = await (shop.Namespace.Kubectl(
            "create", "--dry-run=server", "--validate=false", "-ojson", "-f-") with
        { Input = yaml }).RunAsync();

        var (theirs, ours) =
            (JsonNode.Parse(stored)!["spec"]!["input"]!, Cli.Files.Documents.Read("", yaml).Single().Json!["spec"]!["input"]!);
        Assert.True(JsonNode.DeepEquals(theirs, ours), $"kubectl: {theirs.ToJsonString()}\nplugin: {ours.ToJsonString()}");
    }
}
