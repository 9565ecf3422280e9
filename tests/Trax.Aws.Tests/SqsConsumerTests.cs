using System.Text.Json.Nodes;
using Amazon.Runtime;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Trax.Execution;

namespace Trax.Aws.Tests;

public sealed class SqsConsumerTests(FakeAws aws) : AwsRig(aws)
{
    [Fact]
    public async Task Work_completes_or_dead_letters_with_its_junction_and_either_way_leaves_the_queue()
    {
        var queue = await StartBothAsync(Name);

        await QueueManyAsync(Enumerable.Repeat("hello", 25));
        await AllCompletedAsync(25);
        await EndedOnceAsync(await QueueAsync("out of paper", Act.Throw), TrainState.Failed);

        Assert.Equal(nameof(ProbeJunction), Assert.Single(await AllAsync<DeadLetter>()).FailureJunction);
        Assert.All(Probe.Starts, start => Assert.Equal("consumer", start.Process));
        await EmptyAsync(queue);
    }

    [Fact]
    public async Task A_message_that_comes_twice_runs_once_and_cancelling_reaches_its_train()
    {
        var queue = await StartBothAsync(Name);
        var run = await QueueAsync(act: Act.Wait);
        await Probe.StartedAsync();

        await SendAsync(queue, $$"""{"MetadataId": {{Assert.Single(await AllAsync<Metadata>()).Id}}}""");
        await Eventually.True(async () => await Aws.Sqs.CountAsync(queue) == 1, "the duplicate to be deleted");
        await CancelAsync(run);

        await EndedOnceAsync(run, TrainState.Cancelled);
        Assert.Single(Probe.Starts);
        await EmptyAsync(queue);
    }

    [Fact]
    public async Task A_fifo_group_runs_one_by_one_in_order()
    {
        string[] texts = [.. Enumerable.Range(0, 25).Select(n => $"{n}")];
        var queue = await Aws.Sqs.CreateQueueAsync($"{Name}.fifo");
        await StartSqsSchedulerAsync(queue, sqs => sqs.MessageGroupId = "all");
        await StartConsumerAsync(queue, sqs => sqs.ConfigureSqsClient += config => config.HttpClientFactory = new ShortPolls());

        await QueueManyAsync(texts);

        await AllCompletedAsync(25);
        var attempts = (await AllAsync<Metadata>()).OrderBy(attempt => attempt.StartTime).ToList();
        Assert.Equal(texts, Probe.Texts);
        Assert.All(attempts.Zip(attempts.Skip(1)), pair => Assert.True(pair.First.EndTime <= pair.Second.StartTime));
    }

    [Fact]
    public async Task A_message_is_kept_hidden_for_as_long_as_its_train_runs()
    {
        var (queue, renewals) = (await Aws.Sqs.CreateQueueAsync(Name), 0);
        await StartSqsSchedulerAsync(queue);
        await StartConsumerAsync(queue, sqs =>
        {
            var aim = sqs.ConfigureSqsClient;
            sqs.VisibilityTimeout = TimeSpan.FromSeconds(1);
            sqs.ConfigureSqsClient = aim
                + (config => config.HttpClientFactory = new Counting(() => Interlocked.Increment(ref renewals)));
        });

        var run = await QueueAsync(act: Act.Wait);

        await Eventually.True(() => renewals >= 3, "the message to be hidden again and again");
        Probe.Open();
        await EndedOnceAsync(run);
    }

    [Fact]
    public async Task An_unreadable_message_stays_for_the_redrive_policy_and_one_of_no_attempt_goes()
    {
        var queue = await Aws.Sqs.CreateQueueAsync(Name);
        await SendAsync(queue, "not json");
        await SendAsync(queue, """{"metadataId": 404}""");
        await StartSqsSchedulerAsync(queue);
        await StartConsumerAsync(queue, sqs => sqs.VisibilityTimeout = TimeSpan.FromHours(1));

        await EndedOnceAsync(await QueueAsync());

        await Eventually.True(async () => await Aws.Sqs.CountAsync(queue) == 1, "only one message to be left");
    }

    [Fact]
    public async Task A_consumer_takes_no_more_than_it_can_run_and_finishes_that_when_it_stops()
    {
        var queue = await Aws.Sqs.CreateQueueAsync(Name);
        await StartSqsSchedulerAsync(queue);
        await QueueManyAsync(Enumerable.Repeat("hello", 5), Act.Wait);
        await Eventually.True(async () => await Aws.Sqs.CountAsync(queue) == 5, "all messages");
        var consumer = await StartConsumerAsync(queue, slots: 2);
        await Probe.StartedAsync(2);

        var stopping = StopAsync(consumer);
        var running = consumer.Services.GetRequiredService<RunningAttempts>();
        await Eventually.True(() => running.IsDraining, "the consumer to drain");
        Probe.Open();
        await stopping;

        Assert.Equal((2, 3), (Probe.Starts.Count, await Aws.Sqs.CountAsync(queue)));
        await StartConsumerAsync(queue);
        await AllCompletedAsync(5);
    }

    [Fact]
    public async Task The_samples_image_is_a_consumer_when_its_type_says_so()
    {
        var queue = await Aws.Sqs.CreateQueueAsync(Name);
        await StartSqsSchedulerAsync(queue);
        var program = Sample("Trax.Samples", "--urls=http://127.0.0.1:0", "--Trax:Type=Sqs", $"--Trax:QueueUrl={queue}");
        var consumer = Own(new Daemon(program with
        {
            Environment = new Dictionary<string, string?>(program.Environment) { ["AWS_ENDPOINT_URL"] = Aws.Sqs.Url },
        }));

        var running = EndedOnceAsync(await QueueEchoAsync());
        await Task.WhenAny(running, consumer.Exited);
        Assert.True(running.IsCompletedSuccessfully, consumer.Log);
        await Signal.SendAsync(consumer.Id, "TERM");

        Assert.Equal("""{"message": "hello"}""", (await running).Output);
        Assert.Equal((0, ""), (await consumer.Exited.WaitAsync(Deadline), consumer.Log.Trim()));
    }

    private async Task<string> StartBothAsync(string name)
    {
        var queue = await Aws.Sqs.CreateQueueAsync(name);
        await StartSqsSchedulerAsync(queue);
        await StartConsumerAsync(queue);
        return queue;
    }

    private Task<WebApplication> StartConsumerAsync(string queue, Action<SqsConsumerOptions>? configure = null, int slots = 16) =>
        StartAsync(services => AddTrax(services, "consumer").AddTraxJobRunner(runner => runner.Concurrency = slots)
            .AddTraxSqsConsumer(sqs =>
        {
            Aim(sqs, queue);
            configure?.Invoke(sqs);
        }));

    private Task<JsonNode> SendAsync(string queue, string body) =>
        Aws.Sqs.CallAsync("SendMessage", new { QueueUrl = queue, MessageBody = body });

    private Task EmptyAsync(string queue) =>
        Eventually.True(async () => await Aws.Sqs.CountAsync(queue) == 0, "the queue to be empty");

    /// <summary>For a whole poll, moto holds back a group that was in flight at its start. SQS lets it go at once.</summary>
    private sealed class ShortPolls : HttpClientFactory
    {
        public override HttpClient CreateHttpClient(IClientConfig clientConfig) => new(new Handler());

        private sealed class Handler() : DelegatingHandler(new SocketsHttpHandler())
        {
            protected override async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken ct)
            {
                var body = await request.Content!.ReadAsStringAsync(ct);
                request.Content = new StringContent(
                    body.Replace("\"WaitTimeSeconds\":20", "\"WaitTimeSeconds\":1"), request.Content.Headers.ContentType);
                return await base.SendAsync(request, ct);
            }
        }
    }

    /// <summary>Reports each change of a message's visibility that SQS accepts.</summary>
    private sealed class Counting(Action changed) : HttpClientFactory
    {
        public override HttpClient CreateHttpClient(IClientConfig clientConfig) => new(new Handler(changed));

        private sealed class Handler(Action changed) : DelegatingHandler(new SocketsHttpHandler())
        {
            protected override async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken ct)
            {
                var response = await base.SendAsync(request, ct);
                if (response.IsSuccessStatusCode
                    && request.Headers.GetValues("X-Amz-Target").Contains("AmazonSQS.ChangeMessageVisibility"))
                {
                    changed();
                }

                return response;
            }
        }
    }
}
