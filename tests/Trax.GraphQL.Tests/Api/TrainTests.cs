using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;
using Trax.Events;
using Trax.Storage;

namespace Trax.GraphQL.Tests.Api;

public sealed class TrainTests
{
    private const string Fail = """mutation { runEcho(input: {text: "fail"}) { metadataId } }""";

    [Fact]
    public async Task A_run_returns_its_output_and_its_attempt()
    {
        await using var api = await TestApi.StartAsync();

        var run = await api.DataAsync("""mutation { runEcho(input: {text: "hello"}) { metadataId output { text } } }""");

        await using var db = api.Get<IStore>().Read();
        Assert.Equal(
            $$$"""{"metadataId":{{{(await db.Metadatas.SingleAsync()).Id}}},"output":{"text":"hello"}}""", run.ToJsonString());
    }

    [Fact]
    public async Task A_train_without_input_or_output_needs_no_argument()
    {
        await using var api = await TestApi.StartAsync();

        Assert.True((long)(await api.DataAsync("mutation { runPing { metadataId } }"))["metadataId"]! > 0);
    }

    [Fact]
    public async Task A_queued_run_gets_its_input_and_its_priority()
    {
        await using var api = await TestApi.StartAsync();

        var run = await api.DataAsync(
            """mutation { queueEcho(input: {text: "wait"}, priority: 9) { workQueueId externalId } }""");

        await Eventually.True(() => api.Yard.Entered.Contains("wait"), "the train to start");
        await using var db = api.Get<IStore>().Read();
        var queued = await db.WorkQueues.SingleAsync();
        Assert.Equal(((long)run["workQueueId"]!, (string)run["externalId"]!, 9), (queued.Id, queued.ExternalId, queued.Priority));
        Assert.Equal("INVALID_INPUT", (await api.ErrorAsync("mutation { queuePing(priority: 32) { externalId } }")).Code);
    }

    [Fact]
    public async Task A_failed_train_is_an_error_with_its_type_and_junction_and_no_stack_trace()
    {
        await using var api = await TestApi.StartAsync();

        var error = await api.ErrorAsync(Fail);

        Assert.EndsWith("failed at Handle: Told to fail.", error.Message);
        Assert.Equal(["code", "exception", "junction", "metadataId"], error.Extensions.Select(pair => pair.Key).Order());
        Assert.Equal(
            "TRAIN_FAILED FormatException Handle",
            $"{error.Code} {error.Extensions["exception"]} {error.Extensions["junction"]}");
    }

    [Fact]
    public async Task In_development_a_failure_has_its_stack_trace()
    {
        await using var api = await TestApi.StartAsync(new() { Environment = "Development" });

        Assert.Contains("Handle.Run", (string?)(await api.ErrorAsync(Fail)).Extensions["stackTrace"]);
    }

    [Fact]
    public async Task One_failure_leaves_the_results_of_the_other_mutations()
    {
        await using var api = await TestApi.StartAsync();

        var result = await api.PostAsync(
            """mutation { a: queuePing { externalId } b: runEcho(input: {text: "fail"}) { metadataId } }""");

        Assert.NotNull(result["data"]!["a"]!["externalId"]);
        Assert.Equal("TRAIN_FAILED", Error.Of(result["errors"]!).Code);
    }

    [Fact]
    public async Task A_fault_of_the_server_tells_the_caller_nothing()
    {
        await using var api = await TestApi.StartAsync(
            new() { Services = services => services.AddScoped<IRunExecutor, BrokenExecutor>() });

        var result = await api.PostAsync(Fail);

        Assert.Equal("INTERNAL", Error.Of(result["errors"]!).Code);
        Assert.DoesNotContain("hunter2", result.ToJsonString());
    }

    [Fact]
    public async Task With_UseRemoteRun_the_runner_runs_the_train_and_its_outcome_and_events_come_back()
    {
        var database = await (await PostgresServer.SharedAsync()).CreateDatabaseAsync();
        var shared = new ApiSetup { Effects = effects => effects.UsePostgres(database).UseBroadcaster(b => b.UsePostgres()) };
        await using var runner = await TestApi.StartAsync(shared with { Endpoints = app => app.UseTraxRunEndpoint() });
        var url = new Uri(runner.Http.BaseAddress!, "/trax/run").ToString();
        await using var api = await TestApi.StartAsync(shared with { Scheduler = s => s.UseRemoteRun(run => run.BaseUrl = url) });
        await api.Get<EventReceiver>().Tried;
        using var socket = await api.ConnectAsync();
        await socket.SubscribeAsync();

        var run = await api.DataAsync("""mutation { runEcho(input: {text: "far"}) { output { text } } }""");
        var error = await api.ErrorAsync(Fail);

        Assert.Equal("far", (string?)run["output"]!["text"]);
        Assert.Equal("FormatException Handle", $"{error.Extensions["exception"]} {error.Extensions["junction"]}");
        Assert.Equal(["IN_PROGRESS IEchoTrain", "COMPLETED IEchoTrain"], await socket.EventsAsync(2));
        Assert.Empty(api.Yard.Entered);
    }

    [Fact]
    public async Task A_trains_concurrency_limit_holds()
    {
        await using var api = await TestApi.StartAsync();
        var first = api.DataAsync("""mutation { runOneAtATime(input: {text: "wait"}) { metadataId } }""");
        await Eventually.True(() => api.Yard.Entered.Contains("wait"), "the first run to start");

        var second = api.DataAsync("""mutation { runOneAtATime(input: {text: "second"}) { metadataId } }""");
        await api.DataAsync("""{ echo(input: {text: "unlimited"}) { text } }""");
        Assert.Equal(["wait", "unlimited"], api.Yard.Entered);

        api.Yard.Gate.SetResult();
        await Task.WhenAll(first, second);
    }

    [Theory]
    [InlineData("""mutation { runSecret(input: {text: "x"}) { metadataId } }""", null)]
    [InlineData("""mutation { runSecret(input: {text: "x"}) { metadataId } }""", "visitor")]
    [InlineData("""mutation { queueSecret(input: {text: "x"}) { externalId } }""", "visitor")]
    [InlineData("""{ secret(input: {text: "x"}) { text } }""", "forged")]
    [InlineData("""mutation { runLocked(input: {text: "x"}) { metadataId } }""", "clerk")]
    public async Task A_caller_without_rights_gets_no_run(string operation, string? roles)
    {
        await using var api = await TestApi.StartAsync();

        Assert.Equal("FORBIDDEN", (await api.ErrorAsync(operation, roles)).Code);

        await using var db = api.Get<IStore>().Read();
        Assert.False(await db.WorkQueues.AnyAsync() || await db.Metadatas.AnyAsync());
    }

    [Fact]
    public async Task A_caller_with_rights_does()
    {
        await using var api = await TestApi.StartAsync();

        Assert.Equal("x", (string?)(await api.DataAsync("""{ secret(input: {text: "x"}) { text } }""", "clerk"))["text"]);
        Assert.Contains(nameof(SecretTrain), (await api.DataAsync("{ usableTrains }", "clerk")).ToJsonString());
        Assert.DoesNotContain(nameof(SecretTrain), (await api.DataAsync("{ usableTrains }")).ToJsonString());
    }

    private sealed class BrokenExecutor : IRunExecutor
    {
        public Task<RunTrainResult> ExecuteAsync(TrainRegistration train, object input, CancellationToken ct) =>
            throw new IOException("The password hunter2 was refused.");
    }
}
