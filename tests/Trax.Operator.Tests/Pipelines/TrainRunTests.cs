using System.Text.Json.Nodes;
using k8s.Models;
using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Pipelines;

public sealed class TrainRunTests(SharedCluster cluster)
{
    private const string Week = "from: 2025-01-01T00:00:00Z, to: 2025-01-08T00:00:00Z";

    [Fact]
    public async Task It_runs_a_manifest_that_comes_after_it_with_its_own_input_and_time_and_acts_once()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(Run("once", "{manifest: tr-late, input: {message: east}, scheduledTime: 2025-01-04T02:00:00Z}"));
        await shop.TrainRunAsync("once", Reasons.ManifestNotFound);

        await shop.ApplyAsync(Echo("tr-late", ""), Echo("tr-next", "schedule: {after: [tr-late]}"));
        await shop.KubectlAsync("wait", "trainrun/once", "--for=condition=Complete", "--timeout=2m");

        var status = await shop.TrainRunAsync("once", Reasons.Completed);
        Assert.Equal([Condition.Complete, Condition.Ready], status.Truths().Order());
        Assert.Contains("east", $"{status.Output}");
        Assert.Matches(@"(?m)^once +tr-late +Completed +Completed +1 ", await shop.KubectlAsync("get", "trun", "once"));
        await shop.CompletedAsync("tr-next");

        await shop.PatchSpecAsync("trainrun/once", """{"input": {"message": "west"}}""");
        Assert.Contains("edited after it was read", (await shop.TrainRunAsync("once", Reasons.Completed)).Message);
        Assert.Equal(new DateTime(2025, 1, 4, 2, 0, 0), Assert.Single(await shop.AttemptsAsync("tr-late")).Scheduled);
    }

    [Fact]
    public async Task The_plugin_sees_a_status_that_was_final_before_it_began_to_watch()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(Echo("tr-quick", ""));
        await shop.ManifestAsync("tr-quick", Reasons.OnDemand);

        var result = await shop.TraxAsync("run", "tr-quick", "--set", "message=quick", "--follow", "--timeout", "1m");

        Assert.Equal(0, result.ExitCode);
    }

    [Fact]
    public async Task A_train_without_a_manifest_fails_into_a_dead_letter_whose_retry_it_follows()
    {
        await using var shop = await cluster.NewTenantAsync();
        using var flags = new Flags();
        var script = JobPools.Shell($"[ $TRAX_ATTEMPT -gt 1 ] || exit 3; {flags.Await("go")}");
        await shop.ApplyAsync(
            Pool("migrate", $"{{type: Job, template: {{spec: {{containers: [{script}]}}}}}}"),
            Run("migrate", "{train: IContainerTrain, workerPool: migrate, noRetryOn: {exitCodes: [3]}}"));

        var failed = await shop.TrainRunAsync("migrate", Reasons.DeadLettered);
        Assert.Equal((RunState.Failed, 1), (failed.Phase, failed.Attempts));
        Assert.Equal([Condition.Failed, Condition.Stalled], failed.Truths().Order());
        var letter = (await Eventually.Found(
            async () => (await shop.ListAsync<DeadLetterResource>()).SingleOrDefault(), "its DeadLetter")).Name();
        Assert.EndsWith($"(DeadLetter {letter})", failed.Message);

        await shop.TraxAsync("retry", letter);
        Assert.Equal([Condition.Reconciling], (await shop.TrainRunAsync("migrate", Reasons.Running)).Truths());
        flags.Raise("go");
        var completed = await shop.TrainRunAsync("migrate", Reasons.Completed);
        Assert.Equal((failed.RunId, 2), (completed.RunId, completed.Attempts));
    }

    [Theory]
    [InlineData("tr-typo", "{manifest: tr-strict, input: {mesage: x}}", Reasons.InvalidInput, "mesage")]
    [InlineData("tr-bare", "{train: IEchoTrain, input: {mesage: x}}", Reasons.InvalidInput, "mesage")]
    [InlineData("tr-both", "{manifest: tr-strict, train: IEchoTrain}", Reasons.InvalidSpec, "exactly one")]
    [InlineData("tr-pool", "{manifest: tr-strict, workerPool: other}", Reasons.InvalidSpec, "comes from the manifest")]
    [InlineData(
        "tr-reversed", "{manifest: tr-strict, backfill: {from: 2025-01-02T00:00:00Z, to: 2025-01-01T00:00:00Z}}",
        Reasons.InvalidBackfill, "spec.backfill")]
    [InlineData(
        "tr-empty", "{manifest: tr-strict, backfill: {from: 2025-02-01T00:00:00Z, to: 2025-03-01T00:00:00Z}}",
        Reasons.InvalidBackfill, "no tick")]
    public async Task A_mistake_fails_it_with_the_cause_and_queues_nothing(string name, string spec, string reason, string cause)
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(Echo("tr-strict", "schedule: {cron: '@yearly'}, suspend: true"), Run(name, spec));

        var status = await shop.TrainRunAsync(name, reason);

        Assert.Equal((RunState.Failed, null), (status.Phase, status.RunId));
        Assert.Contains(cause, status.Message);
        Assert.Empty(await shop.QueryAsync("select from trax.train_run where name = $1", name));
    }

    [Fact]
    public async Task Cancelling_or_deleting_it_ends_its_runs_and_no_other_of_the_manifest()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(
            Sleep("tr-long", 600, "concurrencyPolicy: Allow, schedule: {cron: '@daily'}, suspend: true"),
            Run("deleted", "{manifest: tr-long}"),
            Run("spared", "{manifest: tr-long}"),
            Run("week", $"{{manifest: tr-long, backfill: {{{Week}, maxActive: 2}}}}"));
        await shop.AttemptsAsync("tr-long", attempts => attempts.Count(attempt => attempt.IsRunning) == 4);

        await shop.KubectlAsync("delete", "trainrun", "deleted");
        Assert.Equal(0, (await shop.TraxAsync("cancel", "trainrun/week")).ExitCode);

        Assert.Equal(new(7, 0, 0, 7), (await shop.TrainRunAsync("week", Reasons.Cancelled)).Backfill);
        var attempts = await shop.AttemptsAsync("tr-long", all => all.Count(attempt => attempt.State == "cancelled") == 3);
        Assert.Single(attempts, attempt => attempt.IsRunning);
        await shop.TrainRunAsync("spared", Reasons.Running);
        await shop.KubectlAsync("delete", "trainrun", "spared");
    }

    [Fact]
    public async Task It_is_deleted_after_its_ttl_and_its_run_stays_in_the_history()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(Echo("tr-brief", ""), Run("brief", "{manifest: tr-brief, ttlAfterFinished: 1s}"));

        await shop.CompletedAsync("tr-brief");
        await Eventually.True(async () => await shop.FindAsync<TrainRunResource>("brief") is null, "the TrainRun to go");

        Assert.True(Assert.Single(await shop.AttemptsAsync("tr-brief")).IsCompleted);
    }

    [Fact]
    public async Task The_plugin_makes_one_for_another_input_and_lists_a_backfills_ticks_without_making_one()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(Echo("tr-cli", """
            suspend: true, schedule: {cron: '0 9 * * *', timeZone: Asia/Tokyo, exclude: {daysOfWeek: [Saturday, Sunday]}}
            """));
        await shop.ManifestAsync("tr-cli", Reasons.Suspended);

        var listed = await shop.TraxAsync("backfill", "tr-cli", "--from=2025-01-03", "--to=2025-01-07", "--dry-run", "-ojson");
        var refused = await shop.TraxAsync("run", "tr-cli", "--set", "mesage=x");
        var run = await shop.TraxAsync("run", "tr-cli", "--set", "message=007", "--at=2025-01-06T00:00:00Z", "--wait", "-ojson");

        Assert.Equal(
            ["2025-01-03T00:00:00Z", "2025-01-06T00:00:00Z"],
            JsonNode.Parse(listed.Output)!["items"]!.AsArray().Select(tick => $"{tick}"));
        Assert.Equal(1, refused.ExitCode);
        Assert.Contains("mesage", refused.Output);
        Assert.Contains("\"007\"", JsonNode.Parse(run.Output)!["status"]!["output"]!.ToJsonString());
        Assert.Equal(new DateTime(2025, 1, 6), Assert.Single(await shop.AttemptsAsync("tr-cli")).Scheduled);
    }
}
