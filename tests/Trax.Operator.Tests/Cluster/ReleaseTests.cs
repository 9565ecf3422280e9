using k8s.Models;
using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Cluster;

[Collection(SharedCluster.Alone)]
public sealed class ReleaseTests(SharedCluster cluster)
{
    [Fact]
    public async Task Neither_an_uninstall_nor_deleting_a_namespace_hangs_and_history_is_whole_after_a_new_install()
    {
        var local = await cluster.GetAsync();
        await using var shop = await cluster.NewTenantAsync();
        await shop.ApplyAsync(Pool(), Echo("report"), Failing("broken"));
        var letter = await shop.OpenDeadLetterAsync("broken");
        var history = await shop.CompletedAsync("report");

        await local.HelmAsync("uninstall", "trax", "--namespace", "trax-system");
        try
        {
            await new OperatorPods(local).GoneAsync();
            Assert.NotNull(await shop.FindAsync<TrainManifestResource>("report"));
            await local.KubectlAsync("delete", "namespace", shop.Name, "--timeout=120s");
        }
        finally
        {
            await local.InstallChartAsync(SharedCluster.HelmOptions);
        }

        await shop.DeletedInDatabaseAsync("report");
        Assert.Equal(history, await shop.AttemptsAsync("report"));

        await local.KubectlAsync("create", "namespace", shop.Name);
        await shop.ApplyAsync(Failing("broken"));
        Assert.Equal(letter.Name(), (await shop.OpenDeadLetterAsync("broken")).Name());
    }

    [Fact]
    public async Task With_watchNamespaces_roles_are_enough_other_namespaces_are_left_alone_and_a_new_address_reaches_all()
    {
        var (local, outside) = (await cluster.GetAsync(), await cluster.WithPoolAsync());
        var pods = new OperatorPods(local);
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);
        await using var system = new Tenant(local, local.Namespace("trax-system"));
        await outside.ApplyAsync(Echo("unwatched", ""));
        await outside.ManifestAsync("unwatched", Reasons.OnDemand);
        try
        {
            await local.InstallChartAsync(
                "--set", $"watchNamespaces={{{shop.Name}}}", "--set", $"database.shareWith={{{shop.Name}}}");
            await pods.ReadyAsync();
            Assert.Empty(await local.KubectlAsync(
                "get", "clusterroles,clusterrolebindings", "-l", "app.kubernetes.io/name=trax", "-o", "name"));

            await outside.AnnotateAsync("unwatched", Marks.RunRequested, "1");
            await shop.ApplyAsync(Pool(), Failing("watched"));
            await shop.OpenDeadLetterAsync("watched");
            Assert.Contains("out of paper", (await shop.TraxAsync("runs", "--state=failed")).Output);
            Assert.Empty(await outside.AttemptsAsync("unwatched"));
            Assert.Empty(await outside.QueryAsync(
                "select from trax.manifest where external_id like '%/unwatched' and deleted_at is not null"));

            var worker = await shop.Namespace.ReadyPodAsync($"{Marks.Pool}=default");
            await system.ChangeDatabaseSecretAsync($"{local.DatabaseUrl}?application_name=rotated");
            await pods.ReadyAsync(pod => pod.Restarts == 1);
            await Eventually.Passes(
                async () => Assert.NotEqual(worker.Name, (await shop.Namespace.ReadyPodAsync($"{Marks.Pool}=default")).Name));
            Assert.Contains("rotated", Database.Secrets.Value(await shop.FindAsync<V1Secret>("trax-database"), "uri"));
        }
        finally
        {
            await local.InstallChartAsync(SharedCluster.HelmOptions);
            await pods.ReadyAsync();
        }
    }
}
