using System.Diagnostics;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Amazon.Runtime;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Trax.Aws.Functions;
using Trax.Samples;

namespace Trax.Aws.Tests;

public sealed class LambdaFunctionTests(FakeAws aws) : AwsRig(aws)
{
    private const string Hello = """{"message": "héllo ☃"}""";

    [Fact]
    public async Task A_run_returns_its_output_or_its_failure_and_once_only_if_the_reply_is_lost()
    {
        var function = await CreateFunctionAsync();
        await StartLambdaSchedulerAsync(
            lambda => lambda.Credentials = new SessionAWSCredentials(AwsAccount.KeyId, AwsAccount.SecretKey, "a/b+c="));
        function.LoseNextReply();

        var result = await RunAsync(Hello, nameof(IEchoTrain));
        Assert.Equal((new EchoOutput("héllo ☃"), 2), (result.Output, function.Served));
        Assert.Single(await AllAsync<Metadata>());

        var failure = (await Assert.ThrowsAsync<TrainException>(() => RunAsync(Hello, nameof(IFailTrain)))).Failure;
        Assert.Equal(
            ("InvalidOperationException", nameof(FailJunction), "héllo ☃"),
            (failure.Exception, failure.Junction, failure.Message));
        Assert.Contains("FailJunction.Run", failure.StackTrace);
    }

    [Fact]
    public async Task A_function_that_cannot_start_tells_its_caller_why()
    {
        await CreateFunctionAsync(new Command(Repository.ProgramOf("Trax.Samples.Function")));
        await StartLambdaSchedulerAsync();

        var error = await Assert.ThrowsAsync<TrainException>(() => RunAsync(Hello, nameof(IEchoTrain)));

        Assert.Equal("InvalidOperationException", error.Failure.Exception);
        Assert.StartsWith("Trax__Database is not set", error.Failure.Message);
    }

    [Fact]
    public async Task A_function_refuses_what_it_cannot_read_and_goes_on_to_serve_envelopes_and_sqs_events()
    {
        var function = await CreateFunctionAsync();
        var nowhere = UrlOf(await StartServerAsync(Answering(202)));
        await StartSchedulerAsync(
            scheduler => scheduler.UseRemoteWorkers(remote => remote.BaseUrl = nowhere, to => to.ForTrain<IEchoTrain>()));

        foreach (var payload in new[] { "", "[]", "{}", """{"type": 2, "payloadJson": "{}"}""",
            """{"type": "Run", "payloadJson": "{"}""" })
        {
            var refusal = await function.InvokeAsync(Encoding.UTF8.GetBytes(payload));
            Assert.Equal((true, "JsonException"), (refusal.IsError, (string?)JsonNode.Parse(refusal.Body)!["errorType"]));
        }

        var unknown = await function.InvokeAsync(
            JsonSerializer.SerializeToUtf8Bytes(new { Type = 0, PayloadJson = """{"MetadataId": 404}""" }));
        var run = await QueueEchoAsync();
        var batch =
            await function.InvokeAsync(SqsEventTests.Event("jobs", [$$"""{"metadataId": {{await PendingAttemptAsync(run)}}}"""]));

        Assert.Equal((false, "UnknownAttempt"), (unknown.IsError, (string?)JsonNode.Parse(unknown.Body)!["exceptionType"]));
        Assert.Equal(new LambdaResult(false, """{"batchItemFailures":[]}"""), batch);
        await EndedOnceAsync(run);
    }

    [Fact]
    public async Task Run_locally_a_function_is_an_http_runner()
    {
        using var stop = new CancellationTokenSource();
        var server = $"http://127.0.0.1:{FreePort.Next()}";
        await StartSchedulerAsync(
            server, remote => (remote.Retry.MaxRetries, remote.Retry.MaxDelay) = (600, TimeSpan.FromMilliseconds(100)));
        var serving = NewFunction().RunLocalAsync(["--urls", server], stop.Token);

        await EndedOnceAsync(await QueueAsync());
        var result = await RunAsync(Json("hello"));
        await stop.CancelAsync();
        await serving;

        Assert.Equal(new ProbeOutput("hello", "function"), result.Output);
    }

    [Fact]
    public async Task The_handler_for_the_managed_runtime_continues_the_callers_trace()
    {
        using var listener = new ActivityListener
        {
            ShouldListenTo = source => source.Name == "Trax",
            Sample = (ref _) => ActivitySamplingResult.AllData,
        };
        ActivitySource.AddActivityListener(listener);
        var trace = ActivityTraceId.CreateRandom().ToString();
        var request =
            new RemoteRunRequest(nameof(IFirstTrain), Json("hello")) { TraceParent = $"00-{trace}-00f067aa0ba902b7-01" };

        var answer = await JsonNode.ParseAsync(await NewFunction().FunctionHandler(Envelope(LambdaRequestType.Run, request)));

        Assert.Equal("""{"text":"hello","process":"function"}""", (string?)answer!["outputJson"]);
        Assert.Equal(trace, Assert.Single(Probe.Starts).TraceId);
    }

    [Fact]
    public async Task The_timeout_of_a_train_that_ignores_its_token_is_recorded_without_it()
    {
        var function = NewFunction();
        await StartSchedulerAsync(await StartServerAsync(Answering(202)));
        await function.FunctionHandler(
            Envelope(LambdaRequestType.Run, new RemoteRunRequest(nameof(IFirstTrain), Json("warm-up"))));
        var id = await PendingAttemptAsync(await QueueAsync(act: Act.Hang));

        var serving =
            function.HandleAsync(Envelope(LambdaRequestType.Execute, new RemoteJobRequest(id)), TimeSpan.FromSeconds(4));

        await Eventually.True(
            async () => (await AllAsync<Metadata>()).Exists(run => run.FailureException == "Timeout"), "the timeout");
        Assert.False(serving.IsCompleted, "A function that answered would be frozen with the train still in it.");
        Probe.Open();
        await serving;
    }

    [Theory]
    [InlineData(900, 896)]
    [InlineData(9, 5)]
    [InlineData(3, 1.5)]
    [InlineData(-1, 0)]
    public void Trains_get_all_of_an_invocation_but_the_time_to_stop_and_record_them(double remaining, double budget) =>
        Assert.Equal(budget, Invocations.Budget(TimeSpan.FromSeconds(remaining)).TotalSeconds);

    private static MemoryStream Envelope(LambdaRequestType type, object request) =>
        new(JsonSerializer.SerializeToUtf8Bytes(new LambdaEnvelope(type, JsonSerializer.Serialize(request))));

    private Function NewFunction() =>
        Own(new Function(services => AddTrax(services.AddLogging(logs => logs.ClearProviders()), "function")));

    private sealed class Function(Action<IServiceCollection> configure) : TraxLambdaFunction
    {
        protected override void ConfigureServices(IServiceCollection services, IConfiguration configuration) =>
            configure(services);
    }
}
