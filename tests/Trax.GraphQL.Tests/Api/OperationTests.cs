using System.Text.Json.Nodes;
using Microsoft.EntityFrameworkCore;
using Trax.GraphQL.Fields;
using Trax.Storage;

namespace Trax.GraphQL.Tests.Api;

public sealed class OperationTests
{
    private static readonly ApiSetup WithPolicies = new()
    {
        Options = options => (options.ReadPolicy, options.OperatePolicy) = ("reader", "operator"),
        Scheduler = scheduler => scheduler
            .Schedule<IEchoTrain, Note>("failing", new Note("fail"), null, options => options.MaxRetries = 0)
            .Schedule<IEchoTrain, Note>("waiting", new Note("wait"), null)
            .Schedule<SecretTrain, Note>("secret", new Note("fail"), null, options => options.MaxRetries = 0),
    };

    [Fact]
    public async Task Each_policy_brings_only_its_own_fields()
    {
        await using var api = await TestApi.StartAsync(new() { Options = options => options.ReadPolicy = "reader" });

        Assert.True(api.Get<ApiSchema>().Query.HasField("runs"));
        Assert.False(api.Get<ApiSchema>().Mutation!.HasField("triggerManifest"));
        Assert.Null(api.Get<ApiSchema>().Mutation!.GetField("queuePing")!.Arguments!.Find("options"));
    }

    [Fact]
    public async Task Every_operation_demands_its_policy()
    {
        string[] queries = ["trains", "runs", "manifests", "deadLetters"];
        string[] mutations =
        [
            """triggerManifest(externalId: "waiting") { externalId }""", """cancelManifest(externalId: "waiting")""",
            "cancelRun(workQueueId: 1)", """signalRun(externalId: "a", name: "Note")""",
            "retryDeadLetter(id: 1) { externalId }", "acknowledgeDeadLetter(id: 1)",
        ];
        await using var api = await TestApi.StartAsync(WithPolicies);

        await Assert.AllAsync(queries, field => RefusedAsync($"{{ {field} {{ nextCursor }} }}", "operator"));
        await RefusedAsync("""{ runInfo(externalId: "a") { state } }""", "operator");
        await RefusedAsync("mutation { queuePing(options: {maxRetries: 9}) { externalId } }", "reader");
        await Assert.AllAsync(mutations, field => RefusedAsync($"mutation {{ {field} }}", "reader"));

        async Task RefusedAsync(string operation, string otherRole)
        {
            Assert.Equal("FORBIDDEN", (await api.ErrorAsync(operation)).Code);
            Assert.Equal("FORBIDDEN", (await api.ErrorAsync(operation, otherRole)).Code);
        }
    }

    [Fact]
    public async Task Pages_hold_every_item_once()
    {
        await using var api = await TestApi.StartAsync(await InPostgresAsync());
        for (var count = 0; count < 4; count++)
        {
            await api.RunAsync<IEchoTrain>("hello");
        }

        await api.RunAsync<HiddenTrain>("hello");

        Assert.Equal(["5", "4", "3", "2", "1"], await AllAsync(api, "runs", "metadataId"));
        Assert.Equal(
            ["4", "3", "2", "1"], await AllAsync(api, "runs", "metadataId", """train: "IEchoTrain", state: COMPLETED"""));
        Assert.Empty(await AllAsync(api, "runs", "metadataId", """externalId: "' or 1=1 --", manifestId: 1"""));
        Assert.Equal(["failing", "secret", "waiting"], (await AllAsync(api, "manifests", "externalId")).Order());
        Assert.Equal(
            api.Get<ITrainDiscoveryService>().DiscoverTrains().Select(train => train.Name),
            await AllAsync(api, "trains", "name"));
    }

    [Theory]
    [InlineData("first: 101", "OVER_LIMIT")]
    [InlineData("first: 0", "OVER_LIMIT")]
    [InlineData("after: \"yesterday\"", "INVALID_INPUT")]
    [InlineData("train: \"\\u0000\"", "INVALID_INPUT")]
    public async Task A_page_that_cannot_be_had_is_refused(string argument, string code)
    {
        await using var api = await TestApi.StartAsync(WithPolicies);

        Assert.Equal(code, (await api.ErrorAsync($"{{ runs({argument}) {{ nextCursor }} }}", "reader")).Code);
    }

    [Fact]
    public async Task A_dead_letter_is_retried_or_acknowledged_once()
    {
        await using var api = await TestApi.StartAsync(await InPostgresAsync());
        await api.DataAsync("""mutation { triggerManifest(externalId: "failing") { externalId } }""", "operator");

        var first = await OpenLetterAsync(api);
        await api.DataAsync($$"""mutation { retryDeadLetter(id: {{first}}, note: "again") { externalId } }""", "operator");
        var acknowledge = $$"""mutation { acknowledgeDeadLetter(id: {{await OpenLetterAsync(api)}}, note: "known") }""";
        await api.DataAsync(acknowledge, "operator");

        Assert.Equal("NOT_FOUND", (await api.ErrorAsync(acknowledge, "operator")).Code);
        Assert.Equal(
            """[{"status":"ACKNOWLEDGED","note":"known","input":{"text":"fail"}},""" +
            """{"status":"RETRIED","note":"again","input":{"text":"fail"}}]""",
            (await api.DataAsync("{ deadLetters { items { status note input } } }", "reader"))["items"]!.ToJsonString());
    }

    [Theory]
    [InlineData("""cancelManifest(externalId: "waiting")""", "1")]
    [InlineData("cancelRun(workQueueId: 1)", "true")]
    public async Task A_running_train_is_cancelled(string mutation, string answer)
    {
        await using var api = await TestApi.StartAsync(WithPolicies);
        using var socket = await api.ConnectAsync();
        await socket.SubscribeAsync();
        await api.DataAsync("""mutation { triggerManifest(externalId: "waiting") { workQueueId } }""", "operator");
        Assert.Equal(["IN_PROGRESS IEchoTrain"], await socket.EventsAsync(1));

        Assert.Equal(answer, (await api.DataAsync($"mutation {{ {mutation} }}", "operator")).ToJsonString());

        Assert.Equal(["CANCELLED IEchoTrain"], await socket.EventsAsync(1));
    }

    [Fact]
    public async Task A_run_is_queued_with_options_says_why_it_waits_and_is_cancelled_by_its_id()
    {
        const string Queue = """
            mutation { queueEcho(input: {text: "wait"}, priority: 3, options: {
              group: "partner", concurrencyKey: "acme", maxRetries: 7, retryDelay: "00:00:05", timeout: "01:00:00",
              workerPool: "slow", delay: "1.00:00:00", deduplicationKey: "once" }) { externalId isDuplicate } }
            """;
        await using var api = await TestApi.StartAsync(await InPostgresAsync());

        var (first, again) = (await api.DataAsync(Queue, "operator"), await api.DataAsync(Queue, "operator"));

        Assert.Equal((false, true), ((bool)first["isDuplicate"]!, (bool)again["isDuplicate"]!));
        await using var db = api.Get<IStore>().Read();
        var run = await db.WorkQueues.SingleAsync();
        Assert.Equal(
            (3, "partner", "acme", "slow", 7, TimeSpan.FromSeconds(5), TimeSpan.FromHours(1)),
            (run.Priority, run.Group, run.ConcurrencyKey, run.WorkerPool, run.MaxRetries, run.RetryDelay, run.Timeout));
        var lookUp = $$"""{ runInfo(externalId: "{{again["externalId"]}}") { state waitsFor { reason } } }""";
        Assert.Equal(
            """{"state":"WAITING","waitsFor":{"reason":"DELAYED"}}""", (await api.DataAsync(lookUp, "reader")).ToJsonString());
        Assert.True((bool)await api.DataAsync($$"""mutation { cancelRun(externalId: "{{run.ExternalId}}") }""", "operator"));
        Assert.Equal("""{"state":"CANCELLED","waitsFor":null}""", (await api.DataAsync(lookUp, "reader")).ToJsonString());
        Assert.Null(await api.DataAsync("""{ runInfo(externalId: "unknown") { state } }""", "reader"));
    }

    [Theory]
    [InlineData("queuePing(options: {maxRetries: -1}) { externalId }", "options.maxRetries")]
    [InlineData("""queuePing(options: {group: " "}) { externalId }""", "options.group")]
    [InlineData("""queuePing(options: {timeout: "31.00:00:00"}) { externalId }""", "options.timeout")]
    [InlineData("cancelRun", "Give one of")]
    public async Task A_wrong_argument_is_refused_by_its_name(string mutation, string hint)
    {
        await using var api = await TestApi.StartAsync(WithPolicies);

        var error = await api.ErrorAsync($"mutation {{ {mutation} }}", "operator");

        Assert.Equal("INVALID_INPUT", error.Code);
        Assert.Contains(hint, error.Message);
    }

    [Fact]
    public async Task A_signal_needs_what_its_train_asks_for_and_must_fit()
    {
        await using var api = await TestApi.StartAsync(WithPolicies with
        {
            Scheduler = scheduler => scheduler.Schedule<ListeningTrain, Note>("listening", new Note("hello"), null),
        });
        var run = (await api.Get<ITraxScheduler>().TriggerAsync("listening")).ExternalId;

        Assert.Equal("FORBIDDEN", (await api.ErrorAsync(Signal("text"), "operator")).Code);
        Assert.Equal("INVALID_INPUT", (await api.ErrorAsync(Signal("txet"), "operator+clerk")).Code);
        Assert.True((bool)await api.DataAsync(Signal("text"), "operator+clerk"));
        Assert.False((bool)await api.DataAsync(Signal("text"), "operator+clerk"));
        Assert.Equal(new Note("heard"), await api.Get<ITrainClient>().WaitAsync<Note>(run));

        string Signal(string field) =>
            $$"""mutation { signalRun(externalId: "{{run}}", name: "Note", value: {{{field}}: "heard"}, key: "k") }""";
    }

    [Fact]
    public async Task An_operator_starts_no_train_that_asks_for_more()
    {
        const string Trigger = """mutation { triggerManifest(externalId: "secret") { externalId } }""";
        await using var api = await TestApi.StartAsync(WithPolicies);

        Assert.Equal("FORBIDDEN", (await api.ErrorAsync(Trigger, "operator")).Code);
        await api.DataAsync(Trigger, "operator+clerk");
        var retry = $$"""mutation { retryDeadLetter(id: {{await OpenLetterAsync(api)}}) { externalId } }""";
        Assert.Equal("FORBIDDEN", (await api.ErrorAsync(retry, "operator")).Code);
        Assert.Single(api.Yard.Entered);
    }

    [Fact]
    public async Task An_API_neither_sees_nor_changes_another_scope()
    {
        var setup = await InPostgresAsync();
        await using var owner = await TestApi.StartAsync(setup);
        await using var other = await TestApi.StartAsync(setup with { Scope = "shop", Scheduler = null });
        await owner.Get<ITraxScheduler>().TriggerAsync("failing");
        var letter = await OpenLetterAsync(owner);
        var run = await owner.Get<ITraxScheduler>().TriggerAsync("waiting");

        Assert.Empty(await AllAsync(other, "runs", "metadataId"));
        Assert.Empty(await AllAsync(other, "manifests", "id"));
        Assert.Empty(await AllAsync(other, "deadLetters", "id"));
        Assert.False((bool)await other.DataAsync($"mutation {{ cancelRun(workQueueId: {run.WorkQueueId}) }}", "operator"));
        Assert.Equal(
            "NOT_FOUND", (await other.ErrorAsync($"mutation {{ acknowledgeDeadLetter(id: {letter}) }}", "operator")).Code);
        Assert.Equal(
            "NOT_FOUND", (await other.ErrorAsync("""mutation { cancelManifest(externalId: "waiting") }""", "operator")).Code);
    }

    private static async Task<ApiSetup> InPostgresAsync()
    {
        var database = await (await PostgresServer.SharedAsync()).CreateDatabaseAsync();
        return WithPolicies with { Effects = effects => effects.UsePostgres(database) };
    }

    private static Task<string> OpenLetterAsync(TestApi api) => Eventually.Found(
        async () => (await AllAsync(api, "deadLetters", "id", "status: AWAITING_INTERVENTION")).SingleOrDefault(),
        "a dead letter");

    private static async Task<List<string>> AllAsync(TestApi api, string query, string field, string filter = "")
    {
        var text =
            $"query ($after: String) {{ {query}(first: 2, after: $after, {filter}) {{ nextCursor items {{ {field} }} }} }}";
        List<string> values = [];
        string? after = null;
        do
        {
            var page = await api.DataAsync(text, "reader", new JsonObject { ["after"] = after });
            values.AddRange(page["items"]!.AsArray().Select(item => $"{item![field]}"));
            after = (string?)page["nextCursor"];
        }
        while (after is not null);

        return values;
    }
}
