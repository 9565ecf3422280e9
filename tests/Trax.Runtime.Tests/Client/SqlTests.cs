using Npgsql;
using Trax.Runtime.Tests.Durable;
using Trax.Testing;

namespace Trax.Runtime.Tests.Client;

public sealed class SqlTests() : FlowTests(Provider.Postgres)
{
    [Fact]
    public async Task Node_queues_in_its_own_transaction_and_that_wakes_the_workers()
    {
        var never = TimeSpan.FromHours(1);
        var app = await Start(scheduler => scheduler.PollingInterval(never)
            .ConfigureLocalWorkers(workers => workers.PollingInterval = never));
        await app.Ended(await app.Queue("first"));

        var id = await Command.RunAsync("node", Repository.PathOf("tests/Trax.Runtime.Tests/Client/node/queue.js"), DatabaseUrl);

        Assert.Equal("commit", await app.Result(id.Trim()));
        Assert.Equal(["first", "commit"], Jobs.Started);
    }

    [Fact]
    public async Task Options_are_laid_over_the_trains_defaults_and_a_key_drops_a_duplicate()
    {
        var app = await Published();
        const string call = """
            trax.queue_run('', 'Particular', '{"value": 1}',
                '{"delay": "1h30m", "priority": 9, "retryDelay": "10s", "deduplicationKey": "k", "headers": {"a": "b"}}')
            """;

        Assert.Equal(await Select(call), await Select(call));

        var run = Assert.Single(await app.All<WorkQueue>());
        Assert.Equal(
            (typeof(Particular).FullName, WorkQueueStatus.Delayed, 9, 7, TimeSpan.FromSeconds(10), "partner", "slow"),
            (run.Train, run.Status, run.Priority, run.MaxRetries, run.RetryDelay, run.Group, run.WorkerPool));
    }

    [Theory]
    [InlineData("IJobTrain", """{"name": "a"}""", """{"retries": 1}""", "options.retries: is not a known option")]
    [InlineData("IJobTrain", """{"name": "a"}""", """{"priority": 32}""", "options.priority: must be a whole number from 0")]
    [InlineData("IJobTrain", """{"name": "a"}""", """{"maxRetries": "3"}""", "options.maxRetries: must be a whole number")]
    [InlineData("IJobTrain", """{"name": "a"}""", """{"delay": 5}""", "options.delay: must be a duration")]
    [InlineData("IJobTrain", """{"name": "a"}""", """{"timeout": "31d"}""", "options.timeout: must be a duration")]
    [InlineData("IJobTrain", """{"name": "a"}""", """{"group": ""}""", "options.group: must be text")]
    [InlineData("IJobTrain", """{"name": "a"}""", """{"headers": {"a": 1}}""", "options.headers: must be an object of texts")]
    [InlineData("IJobTrain", """{"name": "a"}""", "[]", "options: must be a JSON object")]
    [InlineData("IJobTrain", """{"nmae": "a"}""", "{}", "input.nmae: is not a known field")]
    [InlineData("IJobTrain", """{"name": 1}""", "{}", "input.name: must be of type string")]
    [InlineData("IJobTrain", "null", "{}", "input: must not be null")]
    [InlineData("IJobTrian", "{}", "{}", "have no train named \"IJobTrian\"")]
    public async Task A_mistake_is_refused_by_name(string train, string input, string options, string says)
    {
        var app = await Published();

        Assert.Contains(says, await Refusal($"trax.queue_run('', '{train}', '{input}', '{options}')"));
        Assert.Empty(await app.All<WorkQueue>());
    }

    [Fact]
    public async Task A_scope_that_no_scheduler_works_for_is_refused()
    {
        await Published();

        Assert.StartsWith("scope: no scheduler works for \"shop\"", await Refusal("trax.queue_run('shop', 'IJobTrain')"));
    }

    [Fact]
    public async Task A_signal_wakes_its_run_once_and_is_checked_as_one_from_code_is()
    {
        var app = await Published();
        var run = await Select("trax.queue_run('', 'ConfirmTrain')");
        await Waits(app, run, WaitReason.Signal);
        var signal = $$"""trax.signal_run('{{run}}', 'Confirmed', '{"by": "sql"}', key => 'hook-1')""";

        Assert.Contains("It waits for: Confirmed.", await Refusal($"trax.signal_run('{run}', 'Confirmd')"));
        Assert.Contains("value.buy", await Refusal($$"""trax.signal_run('{{run}}', 'Confirmed', '{"buy": "a"}')"""));
        Assert.Contains("no run", await Refusal("trax.signal_run('nope', 'Confirmed')"));
        Assert.Equal(("t", "sql", "f"), (await Select(signal), await app.Result(run), await Select(signal)));
        Assert.Contains("has completed", await Refusal($"trax.signal_run('{run}', 'Confirmed')"));
    }

    [Fact]
    public async Task A_role_with_the_documented_grants_can_queue_and_signal()
    {
        var app = await Published();
        var role = $"shop_{Guid.NewGuid():N}";
        var grants = File.ReadLines(Repository.PathOf("docs/sql.md"))
            .Where(line => line.StartsWith("grant ", StringComparison.Ordinal)).Select(line => line.Replace("shop", role));
        await TestDatabase.QueryAsync(DatabaseUrl, $"create role {role}; {string.Concat(grants)}");

        var run = (await TestDatabase.QueryAsync(DatabaseUrl, $$"""
            set role {{role}};
            select id from trax.queue_run('', 'ConfirmTrain', options => '{"group": "new", "deduplicationKey": "k"}') id
            where trax.signal_run(id, 'Confirmed', '{"by": "a role"}', 'key')
            """)).Single()!;

        Assert.Equal("a role", await app.Result(run));
    }

    private async Task<TestApp> Published()
    {
        var app = await Start(new AppSetup { Trains = [typeof(Particular), typeof(ConfirmTrain)] });
        await app.Await<Records.OfferedTrain>();
        return app;
    }

    private async Task<string> Select(string call) => (await TestDatabase.QueryAsync(DatabaseUrl, $"select {call}")).Single()!;

    private async Task<string> Refusal(string call)
    {
        var error = await Assert.ThrowsAsync<PostgresException>(() => Select(call));
        Assert.Equal(PostgresErrorCodes.InvalidParameterValue, error.SqlState);
        return error.MessageText;
    }
}
