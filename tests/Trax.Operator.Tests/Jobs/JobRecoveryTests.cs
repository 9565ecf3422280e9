using k8s.Models;
using static Trax.Operator.Tests.Support.JobPools;

namespace Trax.Operator.Tests.Jobs;

[Collection(SharedCluster.Alone)]
public sealed class JobRecoveryTests(SharedCluster cluster)
{
    [Fact]
    public async Task Whatever_stage_a_job_is_at_when_the_operator_is_killed_it_runs_once_and_keeps_its_log()
    {
        using var flags = new Flags();
        var replicas = new OperatorPods(await cluster.GetAsync());
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);
        await using var full = await cluster.NewTenantAsync(withDatabaseSecret: false);
        var slowToStop = $"trap '{flags.Await("up")}; stopped=1' TERM; until [ $stopped ]; do sleep 0.2; done";
        await full.ForbidAsync("count/jobs.batch");
        await full.ApplyAsync(Job("uncreated", $"containers: [{Work("uncreated")}]"));
        await shop.ApplyAsync(
            Job("unnoted", $"containers: [{Work("unnoted", flags.Await("down"))}]"),
            Job("pending", $"containers: [{Work("pending", more: "envFrom: [{secretRef: {name: late}}]")}]"),
            Job("running", $"containers: [{Work("running", flags.Await("up"))}]"),
            Job("exiting", $"containers: [{Work("exiting", flags.Await("down"))}]"),
            Job("deleted", $"containers: [{Work("deleted", flags.Await("never"))}]", "{keepFailed: 0s}"),
            Job("stopping", $"terminationGracePeriodSeconds: 300, containers: [{Work("stopping", slowToStop)}]"),
            Job(
                "unswept",
                $"terminationGracePeriodSeconds: 300, containers: [{Work("unswept")}, {Shell(flags.Await("down"), "proxy")}]"));
        await full.PoolAsync("uncreated", Reasons.JobRefused);
        await shop.PoolAsync("pending", "CreateContainerConfigError");
        await shop.CompletedAsync("unswept");
        foreach (var name in (string[])["unnoted", "running", "exiting", "deleted", "stopping"])
        {
            await shop.LoggedAsync(name, "50");
        }

        await shop.AnnotateAsync("stopping", Marks.CancelRequested, "1");
        await shop.AwaitAsync<V1Pod>(
            (await shop.OfManifestAsync<V1Pod>("stopping")).Name(), pod => pod.DeletionTimestamp() is not null);

        await (await replicas.LeaderAsync()).SignalAsync("KILL");
        await replicas.WhileDownAsync(async () =>
        {
            // As after a kill between creating a Job and recording that.
            await shop.QueryAsync(
                "update trax.metadata set host_instance_id = '' where scope = $1 and worker_pool = 'unnoted'", shop.Name);
            await full.KubectlAsync("delete", "quota", "none");
            await shop.KubectlAsync("delete", "job", "-l", $"{Marks.Manifest}=deleted", "--cascade=foreground");
            await shop.KubectlAsync("create", "secret", "generic", "late");
            flags.Raise("down");
            foreach (var name in (string[])["unnoted", "pending", "exiting", "unswept"])
            {
                await shop.AwaitAsync<V1Job>((await shop.OfManifestAsync<V1Job>(name)).Name(), job => job.Status.Succeeded == 1);
            }
        });

        // Once more, with a standby to take over from a leader that is following logs.
        await shop.CompletedAsync("exiting");
        await (await replicas.LeaderAsync()).SignalAsync("KILL");
        flags.Raise("up");

        await RanOnceAsync(full, "uncreated", "completed");
        foreach (var name in (string[])["unnoted", "pending", "running", "exiting", "unswept"])
        {
            await RanOnceAsync(shop, name, "completed");
        }

        await RanOnceAsync(shop, "stopping", "cancelled", lines: null);
        await RanOnceAsync(shop, "deleted", "failed", lines: 50);
        await shop.NoJobsAsync();
        await replicas.ReadyAsync();

        string Work(string name, string midway = "true", string more = "") =>
            Shell($"{flags.Add(name)}; seq 50; {midway}; seq 51 100", more: more);

        // A pod that goes while no operator is there takes the rest of its log with it.
        async Task RanOnceAsync(Tenant tenant, string name, string state, int? lines = 100)
        {
            Assert.Equal(state, Assert.Single(await tenant.AttemptsAsync(name, all => all is [{ End: not null }, ..])).State);
            Assert.Equal(1, flags.Count(name));
            var log = (await tenant.LogAsync(name)).FindAll(line => char.IsDigit(line[0]));
            Assert.Equal(Enumerable.Range(1, lines ?? Math.Max(50, log.Count)).Select(number => $"{number}"), log);
        }
    }
}
