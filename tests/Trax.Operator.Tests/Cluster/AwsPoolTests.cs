using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Cluster;

public sealed class AwsPoolTests(SharedCluster cluster)
{
    [Fact]
    public async Task An_sqs_pool_says_that_its_queue_is_missing_and_runs_trains_once_it_is_there()
    {
        await using var shop = await cluster.NewTenantAsync();
        var sqs = SharedCluster.Aws.Sqs;
        await sqs.CreateQueueAsync("not-allowed");
        await shop.ApplyAsync(
            Pool(spec: $$"""{type: Sqs, sqs: {queueUrl: "{{sqs.QueueUrl(shop.Name)}}"} }"""),
            Pool("other", $$"""{type: Sqs, sqs: {queueUrl: "{{sqs.QueueUrl("not-allowed")}}"} }"""));
        await shop.PoolAsync("other", Reasons.DestinationNotAllowed);
        await shop.PoolAsync("default", Reasons.DestinationNotFound);

        var queue = await sqs.CreateQueueAsync(shop.Name);
        var program = shop.Samples(
        [
            ("Trax__Type", "Sqs"), ("Trax__QueueUrl", queue), ("AWS_ENDPOINT_URL", sqs.Url),
            .. AwsAccount.Variables.Select(variable => (variable.Key, variable.Value)),
        ]);
        await using var consumer = new Daemon(program);

        await shop.AssertRunsTrainsAsync();
        await shop.PoolAsync("default", Reasons.Available);
    }

    [Fact]
    public async Task A_lambda_pool_says_that_its_function_is_missing_and_runs_trains_once_it_is_there()
    {
        await using var shop = await cluster.NewTenantAsync();
        await SharedCluster.Aws.Lambda.StartAsync();
        await shop.ApplyAsync(Pool(spec: $$"""{type: Lambda, lambda: {functionName: {{shop.Name}}, qualifier: live} }"""));
        var missing = await shop.PoolAsync("default", Reasons.DestinationNotFound);
        Assert.Contains($"the function {shop.Name} does not exist in us-east-1", missing.Status.Ready().Message);

        await using var function = await SharedCluster.Aws.Lambda.CreateFunctionAsync(shop.Name, shop.Samples());

        await shop.AssertRunsTrainsAsync();
        await shop.AwaitAsync<WorkerPoolResource>(
            "default", pool => pool.Status.IsTrue(Condition.Ready) && pool.Status.Trains is [_, ..]);
        Assert.Equal("live", function.Qualifier);
    }
}
