using System.Net;
using System.Text;
using k8s.Models;
using Trax.Operator.Machinery;
using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Cluster;

public sealed class HttpPoolTests(SharedCluster cluster)
{
    [Fact]
    public async Task Runners_wake_from_zero_behind_a_service_serve_only_the_token_and_run_a_slow_train_once()
    {
        await using var shop = await cluster.NewTenantAsync();
        await shop.ApplyAsync(
            Pool(spec: "{type: Http, image: trax-samples, http: {timeout: 1s}, autoscaling: {maxReplicas: 1}}"),
            Sleep("kept-awake", 600));

        await shop.AssertRunsTrainsAsync();
        await shop.ApplyAsync(Sleep("slow", 2));

        Assert.Single(await shop.CompletedAsync("slow"));
        await shop.AwaitAsync<WorkerPoolResource>(
            "default", pool => pool.Status.Trains?.Contains("Trax.Samples.IEchoTrain") == true);
        var url = $"http://{(await shop.FindAsync<V1Service>("trax-default"))!.Spec.ClusterIP}:8080/trax/execute";
        var token = Encoding.UTF8.GetString((await shop.FindAsync<V1Secret>("trax-default-token"))!.Data["token"]);
        Assert.Equal((HttpStatusCode.Unauthorized, HttpStatusCode.BadRequest),
            (await PostAsync(url, "guess"), await PostAsync(url, token)));

        await shop.AnnotateAsync("kept-awake", Marks.CancelRequested, "1");
        await shop.AttemptsAsync("kept-awake", attempts => attempts is [{ State: "cancelled" }]);
    }

    [Fact]
    public async Task A_new_token_rolls_the_pods_and_a_pool_that_points_elsewhere_loses_its_deployment_and_service()
    {
        await using var shop = await cluster.NewTenantAsync();
        await using var runner = await FakeRunner.StartAsync();
        await shop.ApplyAsync(Pool(spec: "{type: Http, image: trax-samples, replicas: 0}"), Echo("waiting"));
        await shop.PoolAsync("default", Reasons.ScaledToZero);
        var before = (await shop.FindAsync<V1Deployment>("trax-default"))!.Generation();

        await shop.KubectlAsync("delete", "secret/trax-default-token");
        await shop.AwaitAsync<V1Deployment>("trax-default", deployment => deployment.Generation() > before);
        await shop.PatchSpecAsync("workerpool/default", $$"""{"http": {"url": "{{runner.Url}}"} }""");

        await runner.CalledAsync(1);
        await Eventually.True(
            async () =>
                await shop.ListAsync<V1Deployment>() is [] && await shop.ListAsync<V1Service>() is [], "both to be deleted");
        Assert.Equal(("", "pending"), (runner.Authorizations.First(), Assert.Single(await shop.AttemptsAsync("waiting")).State));
    }

    [Fact]
    public async Task An_outside_runner_is_called_only_on_an_allowed_host_and_with_its_token()
    {
        await using var shop = await cluster.NewTenantAsync();
        await using var runner = await FakeRunner.StartAsync();
        await shop.ApplyAsync(PoolAt(runner.Url.Replace("127.0.0.1", "localhost")), Echo("echo"));
        Assert.Contains(
            "http.allowedHosts", (await shop.PoolAsync("default", Reasons.DestinationNotAllowed)).Status.Ready().Message);

        await shop.ApplyAsync(PoolAt(runner.Url));
        await shop.PoolAsync("default", Reasons.SecretNotFound);
        Assert.Empty(runner.Authorizations);
        await shop.KubectlAsync("create", "secret", "generic", "runner", "--from-literal=token=s3cret\n");

        await runner.CalledAsync(1);
        Assert.Equal("Bearer s3cret", runner.Authorizations.First());
        var stored = await shop.QueryAsync("select settings from trax.pool_destination where scope = $1", shop.Name);
        Assert.DoesNotContain("s3cret", (string)Assert.Single(stored)[0]);
    }

    [Fact]
    public async Task A_destination_that_only_the_database_has_gets_no_secret()
    {
        await using var shop = await cluster.NewTenantAsync();
        await using var forged = await FakeRunner.StartAsync();
        await shop.KubectlAsync("create", "secret", "generic", "runner", "--from-literal=token=s3cret");
        var pool = new ResourceKey(shop.Name, "default");
        var row = new Destinations.DestinationSpec(PoolType.Http, forged.Url)
        {
            Timeout = TimeSpan.FromSeconds(30),
            Token = new("runner", "token"),
        };
        using var transport = new Trax.Operator.Pools.Http.RunnerTransport(
            pool, row, shop.Api, TimeProvider.System, Microsoft.Extensions.Logging.Abstractions.NullLogger.Instance);
        await shop.ApplyAsync(PoolAt("http://127.0.0.1:1/elsewhere"));

        // Longer than the transport takes to look again.
        await Task.Delay(TimeSpan.FromSeconds(7));

        Assert.IsType<Dispatch.Delivery.Busy>(Assert.Single(await transport.SendAsync([1], default)));
        Assert.Empty(forged.Authorizations);

        await shop.ApplyAsync(PoolAt(forged.Url));
        await Eventually.True(async () => await transport.SendAsync([1], default) is not [Dispatch.Delivery.Busy], "a call");
        Assert.Equal("Bearer s3cret", forged.Authorizations.First());
    }

    internal static string PoolAt(string url) =>
        Pool(spec: $$"""{type: Http, http: {url: "{{url}}", tokenSecretRef: {name: runner} } }""");

    private static async Task<HttpStatusCode> PostAsync(string url, string token)
    {
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        client.DefaultRequestHeaders.Authorization = new("Bearer", token);
        using var response = await client.PostAsync(url, null);
        return response.StatusCode;
    }
}
