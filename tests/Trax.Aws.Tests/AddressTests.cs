using Amazon.SQS.Model;
using Microsoft.Extensions.DependencyInjection;
using Trax.Aws.Lambda;
using Trax.Aws.Sqs;

namespace Trax.Aws.Tests;

/// <summary>Nothing here makes a call.</summary>
public sealed class AddressTests(FakeAws aws)
{
    [Theory]
    [InlineData("https://sqs.eu-west-1.amazonaws.com/123456789012/jobs", "eu-west-1", false)]
    [InlineData(" https://sqs.cn-north-1.amazonaws.com.cn/123456789012/jobs.fifo ", "cn-north-1", true)]
    [InlineData("https://us-gov-west-1.queue.amazonaws.com/123456789012/jobs", "us-gov-west-1", false)]
    [InlineData("http://localhost:4566/000000000000/trax-jobs", null, false)]
    public void A_queues_url_gives_its_region_and_its_kind(string url, string? region, bool isFifo) =>
        Assert.Equal((region, isFifo), (QueueAddress.TryParse(url)!.Region, QueueAddress.TryParse(url)!.IsFifo));

    [Theory]
    [InlineData(QueueAddress.Example)]
    [InlineData("http://localhost:4566/000000000000/trax-jobs")]
    public void An_endpoint_in_the_environment_wins_over_any_region(string url)
    {
        using var client = QueueAddress.TryParse(url)!.Connect(new SqsConsumerOptions());

        Assert.Equal($"{aws.Sqs.Url}/", client.DetermineServiceOperationEndpoint(new ReceiveMessageRequest(url)).URL);
    }

    [Theory]
    [InlineData("")]
    [InlineData("trax-jobs")]
    [InlineData("arn:aws:sqs:us-east-1:123456789012:jobs")]
    [InlineData("https://user:hunter2@sqs.us-east-1.amazonaws.com/123456789012/jobs")]
    [InlineData("https://sqs.us-east-1.amazonaws.com/123456789012/../999999999999/jobs")]
    public void What_is_no_queues_url_is_refused_with_an_example(string url)
    {
        var error = Assert.Throws<InvalidOperationException>(
            () => Configure(scheduler => scheduler.UseSqsWorkers(sqs => sqs.QueueUrl = url)));

        Assert.Matches(
            @"^UseSqsWorkers\(\): QueueUrl is not (set|a queue's URL)\. Set it to one like https://sqs\.", error.Message);
    }

    [Theory]
    [InlineData("runner", "eu-west-1", "https://lambda.eu-west-1.amazonaws.com/2015-03-31/functions/runner/invocations")]
    [InlineData(
        "runner:live", "cn-north-1", "https://lambda.cn-north-1.amazonaws.com.cn/2015-03-31/functions/runner%3Alive/invocations")]
    [InlineData(
        "arn:aws:lambda:ap-south-1:123456789012:function:f", null,
        "https://lambda.ap-south-1.amazonaws.com/2015-03-31/functions/"
        + "arn%3Aaws%3Alambda%3Aap-south-1%3A123456789012%3Afunction%3Af/invocations")]
    public void A_function_is_invoked_in_its_region(string name, string? region, string url) =>
        Assert.Equal(url, FunctionAddress.Of(new LambdaWorkerOptions { FunctionName = name, Region = region }, "")
            .Invocations.AbsoluteUri);

    [Theory]
    [InlineData("", null, "us-east-1", "FunctionName is not set")]
    [InlineData("../other", null, "us-east-1", "FunctionName is not valid")]
    [InlineData("runner", "a&b", "us-east-1", "Qualifier is not valid")]
    [InlineData("runner", null, "example.com/", "the function's region is missing or not valid")]
    public void What_is_no_function_is_refused(string name, string? qualifier, string region, string problem)
    {
        var error = Assert.Throws<InvalidOperationException>(() => Configure(scheduler =>
            scheduler.UseLambdaRun(
                lambda => (lambda.FunctionName, lambda.Qualifier, lambda.Region) = (name, qualifier, region))));

        Assert.StartsWith($"UseLambdaRun(): {problem}", error.Message);
    }

    [Fact]
    public void A_train_cannot_go_to_both_a_queue_and_a_function()
    {
        var error = Assert.Throws<InvalidOperationException>(() => Configure(scheduler => scheduler
            .UseSqsWorkers(sqs => sqs.QueueUrl = QueueAddress.Example, routing => routing.ForTrain<IFirstTrain>())
            .UseLambdaWorkers(lambda => (lambda.FunctionName, lambda.Region) = ("f", "us-east-1"),
                routing => routing.ForTrain<IFirstTrain>())));

        Assert.Contains("IFirstTrain is routed twice", error.Message);
    }

    [Theory]
    [InlineData("Http", "Trax__Token is not set")]
    [InlineData("Sqs", "Trax__QueueUrl is not set")]
    [InlineData("Lambda", "AWS_LAMBDA_RUNTIME_API is not set")]
    [InlineData("Kafka", "only Standalone or Http or Job or Sqs or Lambda")]
    public async Task A_worker_that_lacks_what_its_type_needs_says_so_and_exits(string type, string problem)
    {
        var result = await new Command(Repository.ProgramOf("Trax.Samples"), $"--Trax:Type={type}",
            "--Trax:Database=Host=127.0.0.1").TryRunAsync();

        Assert.Equal(2, result.ExitCode);
        Assert.Contains(problem, result.Error);
    }

    private static void Configure(Action<SchedulerConfigurationBuilder> configure) =>
        new ServiceCollection().AddTrax(
            trax => trax.AddEffects(effects => effects.UseInMemory()).AddMediator().AddScheduler(configure));
}
