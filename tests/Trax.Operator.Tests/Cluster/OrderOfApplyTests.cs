using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Cluster;

public sealed class OrderOfApplyTests(SharedCluster cluster)
{
    [Fact]
    public async Task A_namespace_gets_the_databases_secret_once_it_has_the_charts_label()
    {
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);
        await shop.ApplyAsync(Pool(spec: "{replicas: 0}"));
        await shop.PoolAsync("default", Reasons.SecretNotFound);

        await shop.KubectlAsync("label", "namespace", shop.Name, "database=shared");

        await shop.PoolAsync("default", Reasons.ScaledToZero);
    }

    [Fact]
    public async Task A_manifest_waits_for_its_pool_its_group_and_the_pools_secret_and_then_runs()
    {
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);

        await shop.ApplyAsync(Echo("early", "schedule: {every: 1d}, workerPool: reports, group: nightly"));
        var status = (await shop.ManifestAsync("early", Reasons.WorkerPoolNotFound)).Status;
        Assert.Equal([Condition.Reconciling], status.Truths());
        Assert.Contains("WorkerPool \"reports\"", status.Ready().Message);

        await shop.ApplyAsync(Pool("reports"));
        await shop.ManifestAsync("early", Reasons.GroupNotFound);
        Assert.Contains("database.shareWith", (await shop.PoolAsync("reports", Reasons.SecretNotFound)).Status.Ready().Message);

        await shop.ApplyAsync(Group("nightly"));
        await shop.KubectlAsync("create", "secret", "generic", "trax-database", $"--from-literal=uri={shop.DatabaseUrl}");

        Assert.Equal("reports", Assert.Single(await shop.CompletedAsync("early")).Pool);
        Assert.Equal([Condition.Ready], (await shop.ManifestAsync("early", Reasons.Scheduled)).Status.Truths());
        await shop.PoolAsync("reports", Reasons.Available);
    }

    [Fact]
    public async Task A_missing_parent_and_a_cycle_are_named_until_they_are_mended()
    {
        var shop = await cluster.WithPoolAsync();

        await shop.ApplyAsync(Echo("egg", "schedule: {after: [hen]}"));
        Assert.Contains("\"hen\"", (await shop.ManifestAsync("egg", Reasons.DependencyNotFound)).Status.Ready().Message);

        await shop.ApplyAsync(Echo("hen", "schedule: {after: [egg]}"));
        Assert.Contains("egg -> hen -> egg", (await shop.ManifestAsync("egg", Reasons.DependencyCycle)).Status.Ready().Message);
        await shop.ManifestAsync("hen", Reasons.DependencyCycle);
        await shop.LetSecondsPassAsync(1);

        await shop.ApplyAsync(Echo("hen"));
        await shop.ManifestAsync("egg", Reasons.Scheduled);
        await shop.CompletedAsync("egg");
    }

    [Fact]
    public async Task Waiting_work_follows_the_pool_that_lists_its_train_and_the_older_pool_keeps_it()
    {
        await using var shop = await cluster.NewTenantAsync();
        await shop.ApplyAsync(Echo("routed"));
        await shop.WaitingAsync("routed", WaitReason.NoWorkers);

        await shop.ApplyAsync(Pool("older", "{trains: [IEchoTrain], replicas: 0}"));
        await shop.PoolAsync("older", Reasons.ScaledToZero);
        await shop.ApplyAsync(Pool("newer", "{trains: [IEchoTrain], image: trax-samples}"));
        Assert.Contains("\"older\"", (await shop.PoolAsync("newer", Reasons.TrainClaimed)).Status.Ready().Message);
        await shop.AwaitAsync<TrainManifestResource>("routed", found => found.Status.WorkerPool == "older");

        await shop.KubectlAsync("delete", "workerpool/older");

        await shop.PoolAsync("newer", Reasons.Available);
        Assert.Equal("newer", Assert.Single(await shop.CompletedAsync("routed")).Pool);
    }
}
