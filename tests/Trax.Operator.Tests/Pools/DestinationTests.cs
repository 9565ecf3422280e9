using Trax.Operator.Destinations;
using Trax.Operator.Pools.Http;
using Trax.Operator.Pools.Lambda;
using Trax.Operator.Pools.Sqs;

namespace Trax.Operator.Tests.Pools;

/// <summary>Nothing here makes a call.</summary>
public sealed class DestinationTests
{
    private const string Queues = "https://sqs.eu-west-1.amazonaws.com";

    private static readonly RemoteSettings Chart = new()
    {
        AllowedHosts = ["*.run.example", "runner.example", "10.0.3.7:8080"],
        AllowedQueues = [$"{Queues}/123456789012/trax-*"],
        AllowedFunctions = ["*-runner", "arn:aws:lambda:*:123456789012:function:shared"],
    };

    [Theory]
    [InlineData("Http", "https://a.run.example/trax/execute", true)]
    [InlineData("Http", "https://RUNNER.example:8443/", true)]
    [InlineData("Http", "http://10.0.3.7:8080/", true)]
    [InlineData("Http", "http://10.0.3.7:9090/", false)]
    [InlineData("Http", "https://runner.example.other.example/", false)]
    [InlineData("Http", "https://other.example/a.run.example", false)]
    [InlineData("Http", "https://other.example#.run.example", false)]
    [InlineData("Http", "http://trax-default.shop.svc:8080/", false)]
    [InlineData("Sqs", $"{Queues}/123456789012/trax-jobs.fifo", true)]
    [InlineData("Sqs", $"{Queues}/999999999999/trax-jobs", false)]
    [InlineData("Sqs", $"{Queues}/123456789012/trax-a/999999999999/jobs", false)]
    [InlineData("Lambda", "trax-runner:live", true)]
    [InlineData("Lambda", "arn:aws:lambda:us-east-2:123456789012:function:shared", true)]
    [InlineData("Lambda", "arn:aws:lambda:us-east-2:999999999999:function:trax-runner", false)]
    [InlineData("Lambda", "payroll:x-runner", false)]
    public void Only_what_the_chart_lists_is_allowed_and_by_default_nothing(string type, string address, bool isAllowed)
    {
        var destination = new DestinationSpec(Enum.Parse<PoolType>(type), address)
        {
            Region = address.Contains("us-east-2") ? "us-east-2" : "eu-west-1",
        };

        Assert.Equal(isAllowed, KindOf(destination.Type, Chart).WhyNot("shop", destination) is null);
        Assert.Contains("chart value", KindOf(destination.Type).WhyNot("shop", destination));
    }

    [Theory]
    [InlineData("Sqs", $"{Queues}/123456789012/trax-jobs", "us-east-2")]
    [InlineData("Lambda", "trax-runner", "elsewhere.example/")]
    [InlineData("Lambda", "arn:aws:lambda:us-east-2:123456789012:function:shared", "eu-west-1")]
    public void A_stored_region_that_no_pool_could_have_declared_is_not_called(string type, string address, string region)
    {
        var destination = new DestinationSpec(Enum.Parse<PoolType>(type), address) { Region = region };

        Assert.StartsWith("region: ", KindOf(destination.Type, Chart).WhyNot("shop", destination));
    }

    [Fact]
    public void A_pools_own_runners_need_no_entry_and_get_a_call_for_each_slot()
    {
        var (own, _) = Read("{type: Http, replicas: 5, concurrency: 10, http: {url: '', tokenSecretRef: {name: '', key: ''}}}");

        Assert.Equal(
            ("http://trax-pool.shop.svc:8080/trax/execute", 50, new TokenSecretRef("trax-pool-token", "token")),
            (own!.Address, own.Calls, own.Token));
        Assert.Equal(own, DestinationSpec.Read(own.Write()));
        Assert.Null(KindOf(own.Type).WhyNot("shop", own));
        Assert.NotNull(KindOf(own.Type).WhyNot("bank", own));
    }

    [Theory]
    [InlineData("{type: Http, http: {url: runner/execute}}", "spec.http.url: is not an http or https URL")]
    [InlineData("{type: Http, http: {url: 'https://ada:hunter2@runner.example'}}", "spec.http.url: holds a user")]
    [InlineData("{type: Http, http: {timeout: 0s}}", "spec.http.timeout: ")]
    [InlineData("{type: Http, http: {tokenSecretRef: {name: My_Secret}}}", "spec.http.tokenSecretRef.name: ")]
    [InlineData("{type: Http, http: {tokenSecretRef: {key: token}}}", "spec.http.tokenSecretRef.name: is missing")]
    [InlineData("{type: Sqs}", "spec.sqs.queueUrl: is missing")]
    [InlineData("{type: Sqs, sqs: {queueUrl: jobs}}", "spec.sqs.queueUrl: is not a queue's URL")]
    [InlineData($"{{type: Sqs, sqs: {{queueUrl: '{Queues}/1/a', region: us-east-1}}}}", "spec.sqs.region: is us-east-1, but")]
    [InlineData($"{{type: Sqs, sqs: {{queueUrl: '{Queues}/1/a.fifo', messageGroupId: a b}}}}", "spec.sqs.messageGroupId: ")]
    [InlineData("{type: Lambda, lambda: {region: eu-west-1}}", "spec.lambda.functionName: is missing")]
    [InlineData("{type: Lambda, lambda: {functionName: f}}", "spec.lambda.region: is missing")]
    [InlineData(
        "{type: Lambda, lambda: {functionName: f, region: other.example/}}", "spec.lambda.region: \"other.example/\" is not")]
    [InlineData("{type: Lambda, lambda: {functionName: a/b, region: eu-west-1}}", "spec.lambda.functionName: \"a/b\" is not")]
    [InlineData("{type: Lambda, lambda: {functionName: f, qualifier: a&b, region: eu-west-1}}", "spec.lambda.qualifier: ")]
    public void A_mistake_is_named_by_its_field(string spec, string error)
    {
        var found = Assert.Single(Read(spec).Errors).ToString();

        Assert.StartsWith(error, found);
        Assert.DoesNotContain("hunter2", found);
    }

    private static (DestinationSpec? Destination, IReadOnlyList<SpecError> Errors) Read(string spec)
    {
        var pool = Yaml.Resource<WorkerPoolResource>("pool", spec);
        var errors = new SpecErrors(pool);
        return PoolValidator.Validate(pool) is [_, ..] invalid
            ? (null, invalid)
            : (KindOf(pool.Spec.Type).Read(pool, errors), errors.All);
    }

    private static IDestinationKind KindOf(PoolType type, RemoteSettings? chart = null) => Array.Find<IDestinationKind>(
        [
            new HttpRunners(chart ??= new(), null!, TimeProvider.System, null!),
            new SqsQueues(chart, TimeProvider.System),
            new LambdaFunctions(chart, TimeProvider.System),
        ],
        kind => kind.Type == type)!;
}
