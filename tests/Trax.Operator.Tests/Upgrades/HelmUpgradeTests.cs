using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Upgrades;

/// <summary>On a cluster of its own, which begins with the first release's chart, operator and workers.</summary>
[Collection(SharedCluster.Alone)]
public sealed class HelmUpgradeTests
{
    private const int Pulses = 5;
    private const int Backlog = 3000;

    /// <summary>Every column that the first release has, of the attempts that have ended.</summary>
    private const string History = """
        select row(
            id, external_id, scope, name, train_state, attempt, manifest_id, work_queue_id, parent_id, worker_pool, worker_id,
            created_at, scheduled_time, start_time, end_time, cancel_requested, input, output, failure_exception,
            failure_junction, failure_reason, stack_trace, host_name, host_environment, host_instance_id, host_labels,
            array(select message from trax.log where metadata_id = metadata.id order by id))::text
        from trax.metadata where end_time is not null
        """;

    [Fact]
    public async Task Under_load_it_loses_and_doubles_nothing_and_the_old_pool_works_on()
    {
        await using var local = await LocalCluster.StartWithoutChartAsync();
        await using var shop = new Tenant(local, await local.CreateNamespaceAsync());
        await local.Control("load", "first-operator", Repository.FirstReleaseOf("Trax.Operator")).RunAsync();
        await local.Control("load", "first-samples", Repository.FirstReleaseOf("Trax.Samples")).RunAsync();
        await local.KubectlAsync("create", "namespace", "trax-system");
        await local.Namespace("trax-system")
            .KubectlAsync("create", "secret", "generic", "db", $"--from-literal=uri={local.DatabaseUrl}");
        string[] release = ["--namespace", "trax-system", "--set", "database.existingSecret=db", "--wait", "--timeout=5m"];
        await local.Tool("helm3", [
            "install", "trax", Repository.PathOf("artifacts/first-release/chart"), .. release,
            "--set", "image.repository=first-operator",
        ]).RunAsync();
        await MakeWorkInEveryStateAsync(shop);
        var history = (await shop.QueryAsync(History)).ConvertAll(row => row[0]);
        Assert.Equal([[1]], await shop.QueryAsync("select version from trax.schema_version"));

        await shop.QueryAsync(
            $$"""
            insert into trax.work_queue (scope, train, input, status, origin, priority, scheduled_time, run_at)
            select $1, 'IEchoTrain', '{"message": "load"}', 'delayed', 'caller', 0, now(), now() + n * interval '5 ms'
            from generate_series(1, {{Backlog}}) n
            """,
            shop.Name);
        await local.Tool("helm3", ["upgrade", "trax", Repository.PathOf("charts/trax"), .. release]).RunAsync();
        await new OperatorPods(local).ReadyAsync();

        await shop.AwaitAsync<WorkerPoolResource>(
            "default", pool => pool.Status.IsTrue(Condition.Ready) && pool.Status.IsTrue(Condition.Outdated));
        await AssertEachTickRanOnceAsync(shop);
        await Eventually.Passes(async () => Assert.Equal(
            [[(long)Backlog, (long)Backlog]],
            await shop.QueryAsync("""
                select count(*), count(distinct external_id) from trax.metadata
                where manifest_id is null and train_state = 'completed'
                """)));
        Assert.Empty(history.Except((await shop.QueryAsync(History)).Select(row => row[0])));
        await AssertTheRestGoesOnAsync(shop);
    }

    private static async Task MakeWorkInEveryStateAsync(Tenant shop)
    {
        await shop.ApplyAsync([
            Pool(spec: "{image: first-samples, drainTimeout: 1s}"),
            .. Enumerable.Range(0, Pulses).Select(n => Echo($"pulse-{n}", "schedule: {every: 1s}, concurrencyPolicy: Allow")),
            Sleep("running", 3600, "schedule: {every: 1d}, timeout: 2h"),
            Failing("dead"),
            Manifest("retrying", "{train: IFailTrain, input: {message: later}, retryDelay: 1h, schedule: {every: 1d}}"),
            Group("held", "{suspend: true}"),
            Echo("queued", "group: held"),
            Echo("dependent", "schedule: {after: [queued]}"),
            Echo("pending", "workerPool: late, schedule: {every: 1d}"),
        ]);
        await shop.AnnotateAsync("queued", Marks.RunRequested, "1");
        await shop.CompletedAsync("pulse-0", 2);
        await shop.RunningAsync("running");
        await shop.OpenDeadLetterAsync("dead");
        await shop.AttemptsAsync("retrying", attempts => attempts is [{ State: "failed" }]);
        await shop.AttemptsAsync("pending", attempts => attempts is [{ State: "pending" }]);
    }

    /// <summary>From before the upgrade until after it, second by second.</summary>
    private static async Task AssertEachTickRanOnceAsync(Tenant shop)
    {
        var now = (DateTime)(await shop.QueryAsync("select now()"))[0][0];
        foreach (var name in Enumerable.Range(0, Pulses).Select(n => $"pulse-{n}"))
        {
            await Eventually.Passes(
                async () =>
                {
                    var ticks = (await shop.AttemptsAsync(name)).Where(attempt => attempt.IsCompleted)
                        .Select(attempt => attempt.Scheduled).Order().ToList();
                    Assert.True(ticks[^1] > now);
                    Assert.Equal(ticks.Select((_, second) => ticks[0].AddSeconds(second)), ticks);
                },
                TimeSpan.FromMinutes(2));
        }
    }

    private static async Task AssertTheRestGoesOnAsync(Tenant shop)
    {
        await shop.WaitingAsync("retrying", WaitReason.Retry);
        await shop.WaitingAsync("queued", WaitReason.Suspended);
        await shop.PatchSpecAsync("manifestgroup/held", """{"suspend": false}""");
        await shop.ApplyAsync(Pool("late"));
        Assert.Single(await shop.CompletedAsync("dependent"));
        Assert.Single(await shop.CompletedAsync("pending"), attempt => attempt.IsCompleted);

        await shop.RunningAsync("running");
        Assert.Equal(0, (await shop.TraxAsync("cancel", "running")).ExitCode);
        await shop.AttemptsAsync("running", attempts => attempts[^1].State == "cancelled");
        Assert.Equal(0, (await shop.TraxAsync("retry", (await shop.OpenDeadLetterAsync("dead")).Metadata.Name)).ExitCode);
        await shop.AttemptsAsync("dead", attempts => attempts is [{ State: "failed" }, { State: "failed" }]);
    }
}
