using k8s.Models;
using static Trax.Operator.Tests.Support.JobPools;

namespace Trax.Operator.Tests.Jobs;

public sealed class JobEndingTests(SharedCluster cluster)
{
    private const string Soon = "{startTimeout: 8s}";

    [Fact]
    public async Task Each_failure_is_told_by_its_cause()
    {
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);
        var idle = Shell("true");

        await shop.ApplyAsync(
            Script("exit", "echo starting; echo no such table >&2; exit 3", manifest: "maxRetries: 1, retryDelay: 0s"),
            Job("init", $"initContainers: [{Shell("echo disk full; exit 2", "dump")}], containers: [{idle}]"),
            Job("image", "containers: [{name: app, image: nowhere}]", Soon),
            Job("secret", $"containers: [{Shell("true", more: "envFrom: [{secretRef: {name: keys}}]")}]", Soon));

        var exit = (await shop.OpenDeadLetterAsync("exit")).Status;
        Assert.Equal(
            (2, new(
                "app",
                "ContainerFailed",
                "The container app exited with code 3: no such table\nIts log ends:\nstarting\nno such table",
                null)),
            (exit.Attempts, exit.Failure));
        var logs = await shop.TraxAsync("logs", "exit");
        Assert.Equal("starting\nno such table\n", logs.Output);
        Assert.EndsWith("exited with code 3: no such table\n", logs.Error);
        await FailsAsync(shop, "init", "InitContainerFailed", "The init container dump exited with code 2: disk full");
        await FailsAsync(shop, "image", "ImagePullBackOff", "The image nowhere cannot be pulled");
        await FailsAsync(shop, "secret", "CreateContainerConfigError", "keys");

        // The failed are kept, and those that never started cannot any more.
        Assert.Equal(5, (await shop.ListAsync<V1Job>()).Count);
        Assert.Empty(await shop.ListAsync<V1Pod>($"{Marks.Manifest}=secret"));
        foreach (var pool in (string[])["exit", "init", "image", "secret"])
        {
            await shop.PatchSpecAsync($"workerpool/{pool}", """{"job": {"keepFailed": "0s"}}""");
        }

        await shop.NoJobsAsync();
    }

    [Theory]
    [InlineData("pods", "FailedCreate")]
    [InlineData("count/jobs.batch", "JobRefused")]
    public async Task A_quota_shows_on_the_pool_and_then_fails_the_attempt(string resource, string cause)
    {
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);
        await shop.ForbidAsync(resource);

        await shop.ApplyAsync(Script("job", "true"));

        Assert.Contains("exceeded quota", (await shop.PoolAsync("job", cause)).Status.Ready().Message);
        await shop.PatchSpecAsync("workerpool/job", """{"job": {"startTimeout": "1s"}}""");
        await FailsAsync(shop, "job", cause, "exceeded quota");
        await shop.PoolAsync("job", Reasons.Available);
    }

    [Fact]
    public async Task A_timeout_and_a_cancellation_wait_for_the_pod_to_clean_up()
    {
        using var flags = new Flags();
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);
        var script =
            $"trap 'echo stopping; {flags.Await("clean")}; echo cleaned; exit 0' TERM; echo working; {flags.Await("never")}";
        var pod = $"terminationGracePeriodSeconds: 300, containers: [{Shell(script)}]";
        await shop.ApplyAsync(Job("cancelled", pod), Job("slow", pod, manifest: "timeout: 15s, maxRetries: 0"));
        await shop.LoggedAsync("cancelled", "working");

        await shop.AnnotateAsync("cancelled", Marks.CancelRequested, "1");

        await shop.LoggedAsync("cancelled", "stopping");
        await shop.LoggedAsync("slow", "stopping");
        Assert.True(Assert.Single(await shop.AttemptsAsync("cancelled")).IsRunning);
        flags.Raise("clean");
        await shop.AttemptsAsync("cancelled", attempts => attempts is [{ State: "cancelled" }]);
        await FailsAsync(shop, "slow", "Timeout", "timeout of 15s");
        Assert.Equal(["working", "stopping", "cleaned"], await shop.LogAsync("cancelled"));
        Assert.Equal(["working", "stopping", "cleaned"], await shop.LogAsync("slow"));
    }

    [Fact]
    public async Task A_deleted_pod_is_a_loss_and_a_deleted_job_a_failure()
    {
        using var flags = new Flags();
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);
        var script = $"trap 'exit 0' TERM; echo attempt $TRAX_ATTEMPT; [ $TRAX_ATTEMPT = 2 ] || {flags.Await("never")}";
        await shop.ApplyAsync(Script("pod", script, manifest: "maxRetries: 1, retryDelay: 1h"), Script("job", script));
        await shop.LoggedAsync("pod", "attempt 1");
        await shop.LoggedAsync("job", "attempt 1");

        await shop.KubectlAsync("delete", "pod", "-l", $"{Marks.Manifest}=pod", "--wait=false");
        await shop.KubectlAsync("delete", "job", "-l", $"{Marks.Manifest}=job", "--wait=false");

        Assert.Equal(["PodDeleted", null], (await shop.CompletedAsync("pod")).Select(attempt => attempt.Exception));
        await FailsAsync(shop, "job", "JobDeleted", "was deleted before it was done");
    }

    [Fact]
    public async Task A_sidecar_keeps_no_run_open_and_is_stopped_after_it()
    {
        using var flags = new Flags();
        await using var shop = await cluster.NewTenantAsync(withDatabaseSecret: false);
        var forever = flags.Await("never");

        await shop.ApplyAsync(
            Job(
                "ordinary",
                $"terminationGracePeriodSeconds: 2, containers: [{Shell(forever, "proxy")}, {Shell("echo done")}]",
                "{container: app}"),
            Job(
                "native",
                $"initContainers: [{Shell(forever, "proxy", "restartPolicy: Always")}], containers: [{Shell("true")}]"));

        await shop.CompletedAsync("ordinary");
        await shop.CompletedAsync("native");
        Assert.Equal(["done"], await shop.LogAsync("ordinary"));
        await shop.NoJobsAsync();
    }

    private static async Task FailsAsync(Tenant shop, string manifest, string cause, string words)
    {
        var failure = (await shop.OpenDeadLetterAsync(manifest)).Status.Failure!;
        Assert.Equal(cause, failure.Exception);
        Assert.Contains(words, failure.Message);
    }
}
