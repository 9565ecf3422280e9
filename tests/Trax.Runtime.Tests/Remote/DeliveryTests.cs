using System.Collections.Concurrent;
using System.Diagnostics;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Trax.Records;
using Trax.Runtime.Tests.Remote.Support;
using Trax.Storage;
using Trax.Testing;

namespace Trax.Runtime.Tests.Remote;

/// <summary>The layers between an attempt and its runner: retries, dispatch attempts, the stale rule and dead letters.</summary>
[Trait(Speed.Name, Speed.Slow)]
public sealed class DeliveryTests : HttpRig
{
    [Fact]
    public async Task Passing_failures_are_retried_within_one_attempt_and_not_before_the_time_that_was_asked_for()
    {
        var failures = new Queue<RequestDelegate>([Answering(502), Answering(429), Answering(503, retryAfter: "1")]);
        var arrivals = new ConcurrentQueue<long>();
        await StartSchedulerAsync(await StartRunnerAsync(ahead: app => app.Use((http, next) =>
        {
            arrivals.Enqueue(Stopwatch.GetTimestamp());
            return failures.TryDequeue(out var fail) ? fail(http) : next(http);
        })));

        await EndedOnceAsync(await QueueAsync());

        Assert.Equal(4, arrivals.Count);
        Assert.True(Stopwatch.GetElapsedTime(arrivals.ElementAt(2), arrivals.Last()) > TimeSpan.FromSeconds(0.9));
    }

    [Fact]
    public async Task Each_failed_delivery_is_an_attempt_and_the_last_is_a_dead_letter_with_the_proxys_answer()
    {
        var calls = 0;
        var proxy = await StartServerAsync(http =>
        {
            Interlocked.Increment(ref calls);
            return Answering(502, "<h1>No upstream\0</h1>" + new string('x', 100_000))(http);
        });
        var app = await StartSchedulerAsync(
            proxy, remote => remote.Retry.MaxRetries = 2, scheduler => scheduler.MaxDispatchAttempts(2).DefaultMaxRetries(3));
        var log = new CapturedLog();
        app.Services.GetRequiredService<ILoggerFactory>().AddProvider(log);

        var attempts = await EndedAsync(await QueueAsync());

        var letter = Assert.Single(await AllAsync<DeadLetter>());
        Assert.Equal([TrainState.Failed, TrainState.Failed], attempts.Select(attempt => attempt.TrainState));
        Assert.Equal((6, "DeliveryFailed"), (calls, letter.FailureException));
        Assert.Contains("2 dispatch attempt", letter.Reason);
        Assert.StartsWith($"{UrlOf(proxy)} answered 502 (BadGateway): <h1>No upstream", letter.FailureReason);
        Assert.InRange(letter.FailureReason!.Length, 1000, 1200);
        await IsLoggedAsync($"the id {attempts[0].Id}, and its run is retried in ");
        await IsLoggedAsync($"the id {attempts[1].Id}, and its run becomes a dead letter: ");

        Task IsLoggedAsync(string text) => Eventually.True(() => log.Containing(text) is [_], $"the line \"{text}\"");
    }

    [Theory]
    [InlineData(500, "boom", "answered 500 (InternalServerError): boom")]
    [InlineData(307, "", ", and Trax follows no redirects")]
    [InlineData(200, "<html>Welcome</html>", "not a Trax runner's")]
    [InlineData(200, """{"ISERROR": true, "ErrorMessage": "from another database"}""", "from another database")]
    public async Task Any_other_answer_fails_the_delivery_at_once(int status, string body, string reason)
    {
        var calls = 0;
        var server = await StartServerAsync(http =>
        {
            Interlocked.Increment(ref calls);
            http.Response.Headers.Location = "/elsewhere";
            return Answering(status, body)(http);
        });
        await StartSchedulerAsync(server, more: scheduler => scheduler.MaxDispatchAttempts(0));

        var attempt = await EndedOnceAsync(await QueueAsync(), TrainState.Failed);

        Assert.Contains(reason, attempt.FailureReason);
        Assert.Equal(1, calls);
    }

    [Fact]
    public async Task Credentials_reach_the_server_and_never_an_error_even_if_it_quotes_them()
    {
        var seen = "";
        var echo = await StartServerAsync(http => Answering(
            403,
            seen = $"{http.Request.Headers.Authorization} {http.Request.Headers["X-Api-Key"]} {http.Request.QueryString}")(http));
        await StartSchedulerAsync(
            UrlOf(echo, "").Replace("//", "//ada:hunter2@"),
            remote =>
            {
                remote.BaseUrl += "?code=query-secret";
                remote.ConfigureHttpClient = client => client.DefaultRequestHeaders.Add("X-Api-Key", "header-secret");
            },
            scheduler => scheduler.MaxDispatchAttempts(0));

        var attempt = await EndedOnceAsync(await QueueAsync(), TrainState.Failed);

        Assert.Equal("Basic YWRhOmh1bnRlcjI= header-secret ?code=query-secret", seen);
        Assert.Equal($"{UrlOf(echo)} answered 403 (Forbidden): Basic *** *** ?code=***", attempt.FailureReason);
        Assert.Null(attempt.StackTrace);
    }

    [Fact]
    public async Task Destinations_that_are_down_or_stuck_hold_up_no_other_and_get_their_work_once_they_are_back()
    {
        var (port, unstuck) = (FreePort.Next(), new TaskCompletionSource());
        var stuck = await StartRunnerAsync("stuck", ahead: app => app.Use(async (http, next) =>
        {
            await unstuck.Task.WaitAsync(http.RequestAborted);
            await next(http);
        }));
        await StartSchedulerAsync(await StartRunnerAsync("well"), more: scheduler => scheduler
            .MaxConcurrentDispatch(2)
            .MaxDispatchAttempts(100)
            .UseRemoteWorkers(
                remote => (remote.BaseUrl, remote.Timeout) = (UrlOf(stuck), TimeSpan.FromMinutes(5)),
                routing => routing.ForTrain<ISecondTrain>())
            .UseRemoteWorkers(
                remote => (remote.BaseUrl, remote.Retry.MaxRetries) = ($"http://127.0.0.1:{port}/trax/execute", 0),
                routing => routing.ForTrain<IMarkedTrain>()));
        var late = new List<long>();
        foreach (var train in Enumerable.Repeat(nameof(ISecondTrain), 3).Append(nameof(IMarkedTrain)))
        {
            late.Add(await QueueAsync(train: train));
        }

        await QueueManyAsync(Enumerable.Repeat("well", 10));
        await Probe.StartedAsync(10);
        await Eventually.True(
            async () =>
                (await AllAsync<Metadata>()).Exists(attempt => attempt.FailureReason?.Contains("cannot be reached") == true),
            "a delivery to fail");
        Assert.All(Probe.Starts, start => Assert.Equal("well", start.Process));
        unstuck.SetResult();
        await StartRunnerAsync("back", port: port);

        foreach (var run in late)
        {
            Assert.Equal(TrainState.Completed, (await EndedAsync(run))[^1].TrainState);
        }

        Assert.Empty(await AllAsync<DeadLetter>());
    }

    [Fact]
    public async Task An_attempt_whose_sender_died_before_sending_it_is_sent_by_the_next()
    {
        var runner = await StartRunnerAsync();
        await StartSchedulerAsync(runner);
        await StopAsync(Scheduler);

        // All that a scheduler does up to its call, with a hold that is about to lapse.
        var store = runner.Services.GetRequiredService<IStore>();
        var run = (await store.Queue.EnqueueAsync(new NewRuns("", typeof(IFirstTrain).FullName!, [Json("hello")]), default))[0];
        var pool = new PoolKey("", (await AllAsync<TrainRoute>())[0].WorkerPool);
        var room = new HandOver(pool, 10, 10) { Hold = TimeSpan.FromMilliseconds(500) };
        Assert.Single((await store.Admission.HandOverAsync(room, default)).Attempts);
        await StartSchedulerAsync(runner);

        await EndedOnceAsync(run.Id);
    }

    [Fact]
    public async Task A_scheduler_that_stops_lets_go_of_what_it_was_sending()
    {
        var arrived = new TaskCompletionSource();
        await StartRunnerAsync();
        await StartSchedulerAsync(await StartServerAsync(http =>
        {
            arrived.TrySetResult();
            return Task.Delay(Deadline, http.RequestAborted);
        }));
        await QueueAsync();
        await arrived.Task.WaitAsync(Deadline);

        await StopAsync(Scheduler);

        Assert.Null(Assert.Single(await AllAsync<BackgroundJob>()).HeldUntil);
    }

    [Fact]
    public async Task An_attempt_that_is_accepted_where_nothing_ever_starts_goes_stale_and_is_retried()
    {
        await StartSchedulerAsync(
            await StartServerAsync(Answering(202)),
            more: scheduler => scheduler.StalePendingTimeout(TimeSpan.FromMilliseconds(200)).DefaultMaxRetries(1));

        var attempts = await EndedAsync(await QueueAsync());

        Assert.Equal(["StalePendingTimeout", "StalePendingTimeout"], attempts.Select(attempt => attempt.FailureException));
        Assert.Single(await AllAsync<DeadLetter>());
    }

    [Fact]
    public async Task An_attempt_that_became_overdue_while_no_scheduler_could_watch_is_sent_again_under_its_id()
    {
        var first = await StartSchedulerAsync(await StartServerAsync(Answering(202)));
        var run = await QueueAsync();
        await AcceptedAsync();
        await StopAsync(first);
        await TestDatabase.QueryAsync(Database, "update trax.background_job set held_until = now() returning metadata_id");

        await StartSchedulerAsync(await StartRunnerAsync());

        await EndedOnceAsync(run);
    }

    [Fact]
    public async Task An_attempt_that_is_overdue_where_other_work_runs_is_sent_again_under_its_id()
    {
        var calls = 0;
        var runner = await StartRunnerAsync(ahead: app => app.Use((http, next) =>
            Interlocked.Increment(ref calls) is 2 or 3 ? Answering(202)(http) : next(http)));
        await StartSchedulerAsync(runner, more: scheduler => scheduler.StalePendingTimeout(TimeSpan.FromMilliseconds(200)));
        await QueueAsync("busy", Act.Wait);
        await Probe.StartedAsync();

        await EndedOnceAsync(await QueueAsync("dropped twice"));

        Assert.Equal(4, calls);
    }

    [Fact]
    public async Task An_attempt_that_a_runner_puts_back_is_sent_again_at_no_cost_and_holds_up_no_other()
    {
        var calls = 0;
        var runner = await StartRunnerAsync(ahead: app => app.Use((http, next) =>
            Interlocked.Increment(ref calls) == 1 ? Answering(409, retryAfter: "1")(http) : next(http)));
        await StartSchedulerAsync(runner, more: scheduler => scheduler.MaxDispatchAttempts(0).MaxConcurrentDispatch(1));

        await QueueManyAsync(["put back", "behind it"]);

        await AllCompletedAsync(2);
        Assert.Equal(3, calls);
    }

    [Fact]
    public async Task An_input_that_the_runner_cannot_read_is_a_dead_letter_though_other_runners_differ_from_it()
    {
        var runner = await StartRunnerAsync();
        var store = runner.Services.GetRequiredService<IStore>();
        var train = typeof(IFirstTrain).FullName!;
        var other = new Worker
        {
            Id = Guid.NewGuid(),
            WorkerPool = "runners",
            Version = "other",
            Trains = [train],
            Lease = TimeSpan.FromHours(1)
        };
        await store.Leases.TakeAsync(other, [], default);
        await StartSchedulerAsync(runner);

        var run = (await store.Queue.EnqueueAsync(new NewRuns("", train, ["""{"text": 7}"""]), default))[0];

        Assert.Equal("InvalidInput", (await EndedOnceAsync(run.Id, TrainState.Failed)).FailureException);
    }
}
