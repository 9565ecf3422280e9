using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Trax.Storage;

namespace Trax.Aws.Tests;

public sealed class SqsSendingTests(FakeAws aws) : AwsRig(aws)
{
    [Fact]
    public async Task A_message_holds_only_the_id_and_on_a_fifo_queue_has_a_group_of_its_own()
    {
        var queue = await Aws.Sqs.CreateQueueAsync($"{Name}.fifo");
        await StartSqsSchedulerAsync(queue);

        await QueueManyAsync([new string('x', 900_000), "small"]);
        await Eventually.True(async () => await Aws.Sqs.CountAsync(queue) == 2, "both messages");

        var answer = await Aws.Sqs.CallAsync(
            "ReceiveMessage", new { QueueUrl = queue, MaxNumberOfMessages = 10, AttributeNames = new[] { "All" } });
        var messages = answer["Messages"]!.AsArray();
        Assert.Equal(
            (await AllAsync<Metadata>()).Select(attempt => $$"""{"metadataId":{{attempt.Id}},"input":null,"inputType":null}""")
                .Order(),
            messages.Select(message => (string)message!["Body"]!).Order());
        Assert.Equal(2, messages.DistinctBy(message => (string)message!["Attributes"]!["MessageGroupId"]!).Count());
    }

    [Fact]
    public async Task Messages_go_ten_to_a_call_and_only_the_entries_that_fail_cost_an_attempt()
    {
        var batches = new ConcurrentQueue<int>();
        var sqs = await StartServerAsync(async http =>
        {
            var entries = (await JsonNode.ParseAsync(http.Request.Body))!["Entries"]!.AsArray();
            var ids = entries.Select(entry => (string)entry!["Id"]!).ToList();
            batches.Enqueue(ids.Count);
            await http.Response.WriteAsync(new JsonObject
            {
                ["Failed"] = new JsonArray([.. ids.Where(id => id == "3").Select(id => new JsonObject
                {
                    ["Id"] = id, ["Code"] = "InternalError", ["Message"] = "Try later.", ["SenderFault"] = false,
                })]),
            }.ToJsonString());
        });
        await StartSqsSchedulerAsync(
            Aws.Sqs.QueueUrl(Name), more: scheduler => scheduler.MaxDispatchAttempts(1), endpoint: UrlOf(sqs, ""));

        await QueueManyAsync(Enumerable.Repeat("hello", 25));
        await AcceptedAsync();

        var letter = Assert.Single(await AllAsync<DeadLetter>());
        Assert.Equal([5, 10, 10], batches.Order());
        Assert.Equal(3, letter.MetadataId);
        Assert.EndsWith("refused the message with InternalError: Try later.", letter.FailureReason);
    }

    [Fact]
    public async Task Throttling_costs_no_dispatch_attempt_and_a_server_error_is_retried()
    {
        var answers = new ConcurrentQueue<RequestDelegate>(
        [
            .. Enumerable.Repeat(
                Answering(400, """{"__type": "com.amazonaws.sqs#RequestThrottled", "message": "Slow down."}"""), 4),
            Answering(500, """{"__type": "InternalFailure"}"""),
        ]);
        var sqs = await StartServerAsync(http => (answers.TryDequeue(out var answer) ? answer : Answering(200, "{}"))(http));
        await StartSqsSchedulerAsync(
            Aws.Sqs.QueueUrl(Name), options =>
                options.Retry.MaxRetries = 1, scheduler => scheduler.MaxDispatchAttempts(0), UrlOf(sqs, ""));

        await QueueAsync();

        await AcceptedAsync();
        Assert.Empty(answers);
        Assert.Single(await AllAsync<Metadata>());
    }

    [Fact]
    public async Task Work_for_a_queue_that_does_not_exist_is_a_dead_letter_that_names_it()
    {
        await Aws.Sqs.CreateQueueAsync(Name);
        await StartSqsSchedulerAsync(Aws.Sqs.QueueUrl("missing"), more: scheduler => scheduler.MaxDispatchAttempts(1));

        var attempt = await EndedOnceAsync(await QueueAsync(), TrainState.Failed);

        Assert.Matches("/missing answered 400 .*does not exist", attempt.FailureReason);
    }

    [Fact]
    public async Task A_fifo_queue_does_not_drop_an_attempt_that_is_sent_again()
    {
        var queue = await Aws.Sqs.CreateQueueAsync($"{Name}.fifo");
        await StartSqsSchedulerAsync(queue);
        await QueueAsync();
        await AcceptedAsync();

        var pool = new PoolKey("", Assert.Single(await AllAsync<Metadata>()).WorkerPool!);
        await Scheduler.Services.GetRequiredService<IStore>().Outbox.RecallAsync(pool, default);

        await Eventually.True(async () => await Aws.Sqs.CountAsync(queue) == 2, "the second message");
    }
}
