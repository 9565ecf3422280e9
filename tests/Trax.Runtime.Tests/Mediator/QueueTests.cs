using System.Text.Json.Nodes;
using Microsoft.Extensions.Hosting;
using Trax.Storage;

namespace Trax.Runtime.Tests.Mediator;

public abstract class QueueTests(Provider provider) : AppTests(provider)
{
    [Fact]
    public async Task A_queued_run_is_recorded_under_the_ids_that_its_caller_got()
    {
        var app = await Start();
        var run = await app.Execution.QueueAsync(
            "Trax.Runtime.Tests.IJobTrain", """{"NAME": "a"}""", priority: 5, CancellationToken.None);

        var attempt = Assert.Single(await app.Ended(run));
        Assert.Equal(
            (TrainState.Completed, run.ExternalId, "Trax.Runtime.Tests.IJobTrain"),
            (attempt.TrainState, attempt.ExternalId, attempt.Name));
        Assert.Equal("a", (string?)JsonNode.Parse(attempt.Input!)!["name"]);
        Assert.Equal(["a"], Jobs.Started);
    }

    [Fact]
    public async Task Waiting_runs_start_by_priority_and_then_by_age()
    {
        var app = Build(new() { Scheduler = scheduler => scheduler.ConfigureLocalWorkers(workers => workers.WorkerCount = 1) });
        await app.Queue("low");
        await app.Queue("high", new() { Priority = 31 });
        await app.Execution.QueueManyAsync("IJobTrain", ["""{"name": "first"}""", """{"name": "second"}"""], priority: 7);
        await app.Host.StartAsync();

        await app.Idle();
        Assert.Equal(["high", "first", "second", "low"], Jobs.Started);
    }

    [Theory]
    [InlineData(-1)]
    [InlineData(32)]
    public async Task A_priority_out_of_range_is_refused_with_the_range(int priority)
    {
        var app = Build(new());
        var error = await Assert.ThrowsAsync<ArgumentOutOfRangeException>(() => app.Queue("a", new() { Priority = priority }));
        Assert.Contains("0 to 31", error.Message);
    }

    [Fact]
    public async Task Many_runs_are_returned_in_the_order_of_their_inputs()
    {
        var app = Build(new());
        var runs = await app.Execution.QueueManyAsync(
            "IJobTrain", Enumerable.Range(0, 50).Select(n => $$"""{"name": "{{n}}"}"""));

        var inputs = (await app.All<WorkQueue>()).ToDictionary(entry => entry.Id, entry => JsonNode.Parse(entry.Input)!["name"]);
        Assert.Equal(Enumerable.Range(0, 50).Select(n => $"{n}"), runs.Select(run => (string?)inputs[run.WorkQueueId]));
        Assert.Empty(await app.Execution.QueueManyAsync("IJobTrain", []));
    }

    [Fact]
    public async Task One_bad_input_among_many_is_named_and_nothing_is_queued()
    {
        var app = Build(new());
        var error = await Assert.ThrowsAsync<InvalidOperationException>(() =>
            app.Execution.QueueManyAsync("IJobTrain", ["""{"name": "a"}""", """{"nmae": "b"}"""]));

        Assert.Contains("index 1", error.Message);
        Assert.Contains("nmae", error.Message);
        Assert.Empty(await app.All<WorkQueue>());
    }

    [Fact]
    public async Task A_delayed_run_lets_others_pass_and_does_not_start_early()
    {
        var app = await Start();
        var distant = await app.Queue("distant", new() { Delay = TimeSpan.FromHours(1) });
        var before = DateTime.UtcNow;
        var soon = await app.Queue("soon", new() { Delay = TimeSpan.FromMilliseconds(300) });

        Assert.True(Assert.Single(await app.Ended(soon)).StartTime >= before.AddMilliseconds(300));
        var waiting = Assert.Single(await app.All<WorkQueue>());
        Assert.Equal((distant.WorkQueueId, WorkQueueStatus.Delayed), (waiting.Id, waiting.Status));
    }

    [Fact]
    public async Task A_key_drops_duplicates_until_its_run_has_ended()
    {
        var gate = Jobs.Hold("a");
        var app = await Start();
        var keyed = new QueueOptions { DeduplicationKey = "invoice-7" };

        var runs = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => Task.Run(() => app.Queue("a", keyed))));
        var first = Assert.Single(runs, run => !run.IsDuplicate);
        Assert.All(runs, run => Assert.Equal(first, run with { IsDuplicate = false }));

        gate.SetResult();
        await app.Ended(first);
        await app.Ended(await app.Queue("a", keyed));
        Assert.Equal(["a", "a"], Jobs.Started);
    }

    [Fact]
    public async Task Of_the_dead_letters_that_are_retried_with_one_key_the_first_has_it_again()
    {
        Jobs.Fail("a");
        var (app, keyed) = (await Start(), new QueueOptions { DeduplicationKey = "invoice-7", MaxRetries = 0 });
        var first = await app.Queue("a", keyed);
        await app.Ended(first);
        await app.Ended(await app.Queue("a", keyed));
        await app.Ended(await app.Queue("a", keyed));
        var letters = (await app.All<DeadLetter>()).ConvertAll(letter => letter.Id);
        Jobs.Hold("a");

        Assert.Equal(
            2, (await app.Get<IStore>().DeadLetters.RetryAsync(letters[..2], note: null, null, fromStep: null, default)).Count);
        await app.Scheduler.RetryDeadLetterAsync(letters[2]);

        var again = await app.Queue("a", keyed);
        Assert.Equal((true, first.ExternalId), (again.IsDuplicate, again.ExternalId));
    }

    public sealed class InMemory() : QueueTests(Provider.InMemory);

    public sealed class OnPostgres() : QueueTests(Provider.Postgres)
    {
        [Fact]
        public async Task A_run_in_the_callers_transaction_exists_only_once_that_commits()
        {
            var app = await Start();
            await using var connection = await TestDatabase.ConnectAsync(DatabaseUrl);
            await using (var abandoned = await connection.BeginTransactionAsync())
            {
                await app.Queue("rolled back", new() { Transaction = abandoned });
            }

            await using var transaction = await connection.BeginTransactionAsync();
            var run = await app.Queue("committed", new() { Transaction = transaction });
            await app.Ended(await app.Queue("outside"));
            Assert.Equal(["outside"], Jobs.Started);

            await transaction.CommitAsync();
            await app.Ended(run);
            Assert.Equal(["outside", "committed"], Jobs.Started);
        }

        [Fact]
        public async Task A_transaction_that_has_ended_queues_nothing()
        {
            var app = Build(new());
            await using var connection = await TestDatabase.ConnectAsync(DatabaseUrl);
            await using var transaction = await connection.BeginTransactionAsync();
            await transaction.RollbackAsync();

            var error = await Assert.ThrowsAnyAsync<Exception>(() => app.Queue("a", new() { Transaction = transaction }));
            Assert.Contains("transaction", error.Message, StringComparison.OrdinalIgnoreCase);
            Assert.Empty(await app.All<WorkQueue>());
        }
    }
}
