using System.Text.RegularExpressions;
using k8s.Models;
using Trax.Operator.Database;
using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Cluster;

/// <summary>On a cluster of its own, into which the scripts have put nothing, and on which nothing else happens.</summary>
[Collection(SharedCluster.Alone)]
public sealed partial class BundledDatabaseTests
{
    [Fact]
    public async Task An_install_with_no_values_runs_a_train_writes_nothing_when_idle_and_keeps_its_password()
    {
        await using var local = await LocalCluster.StartWithoutChartAsync();
        string[] release = ["trax", Repository.PathOf("charts/trax"), "--namespace", "trax-system", "--create-namespace"];
        await using var shop = new Tenant(local, local.Namespace("default"));
        await using var system = new Tenant(local, local.Namespace("trax-system"));

        Assert.Contains("for trials only", await local.Tool("helm3", ["install", .. release]).RunAsync());
        await shop.ApplyAsync(Pool(), Echo("first"));

        await shop.AwaitAsync<TrainManifestResource>("first", found => found.Status.RecentRuns is [{ State: "Completed" }]
            && found.Status.LastSuccessTime is not null);
        await shop.AwaitAsync<WorkerPoolResource>(
            "default", pool => pool.Status is { Backlog: 0, ReadyReplicas: 1, Trains: [_, ..] });
        var pools = (await shop.FindAsync<V1Secret>("trax-database")).Value("uri")!;
        Assert.Equal(false, await Addresses.AskAsync(pools, "select rolsuper from pg_roles where rolname = current_user"));
        await PodSecurity.AssertServerAdmitsAsync(local, "default", "trax-system");

        // Four renewals of the Lease take longer than any of the operator's polls.
        await Eventually.Passes(async () =>
        {
            var before = await WritesAsync(local);
            for (var renewal = 0; renewal < 4; renewal++)
            {
                var lease = await system.FindAsync<V1Lease>("trax-operator");
                await system.AwaitAsync<V1Lease>("trax-operator", found => found.Spec.RenewTime > lease!.Spec.RenewTime);
            }

            Assert.NotEmpty(before);
            Assert.Equal(before, await WritesAsync(local));
        });

        var password = (await system.FindAsync<V1Secret>("trax-database")).Value("password")!;
        await local.Tool("helm4", ["upgrade", .. release, "--set", "replicas=1", "--set", "logLevel=Debug"]).RunAsync();
        await system.KubectlAsync("rollout", "status", "deployment/trax-operator", "--timeout=120s");

        Assert.Equal(password, (await system.FindAsync<V1Secret>("trax-database")).Value("password"));
        Assert.Equal(pools, (await shop.FindAsync<V1Secret>("trax-database")).Value("uri"));
        Assert.DoesNotContain(
            password, await local.KubectlAsync("get", "trax,events,deployments,pods", "--all-namespaces", "-o", "yaml"));
        Assert.All(
            Directory.GetFiles(Path.Combine(local.Folder, "logs")),
            log => Assert.DoesNotContain(password, File.ReadAllText(log)));
    }

    /// <summary>The API server's own counts, which include writes that change nothing.</summary>
    private static async Task<string[]> WritesAsync(LocalCluster local) =>
        [.. Writes().Matches(await local.KubectlAsync("get", "--raw", "/metrics")).Select(match => match.Value)];

    [GeneratedRegex(@"apiserver_request_total.*\b(trax.dev|deployments|secrets|events)\b.*\b(POST|PUT|PATCH|DELETE)\b.*")]
    private static partial Regex Writes();
}
