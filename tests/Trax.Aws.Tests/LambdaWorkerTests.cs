using Amazon.Runtime;
using Microsoft.Extensions.DependencyInjection;
using Trax.Records;
using Trax.Runtime.Tests;
using Trax.Samples;

namespace Trax.Aws.Tests;

public sealed class LambdaWorkerTests(FakeAws aws) : AwsRig(aws)
{
    [Fact]
    public async Task Queued_work_completes_fails_and_is_cancelled_in_the_function()
    {
        var function = await CreateFunctionAsync();
        await StartLambdaSchedulerAsync(lambda =>
            (lambda.FunctionName, lambda.Qualifier) =
                ($"arn:aws:lambda:{AwsAccount.Region}:{AwsAccount.Id}:function:{Name}", "$LATEST"));

        var echo = await EndedOnceAsync(await QueueEchoAsync());
        await EndedOnceAsync(await QueueJsonAsync(nameof(IFailTrain), """{"message": "out of paper"}"""), TrainState.Failed);
        var sleep = await QueueJsonAsync(nameof(ISleepTrain), """{"seconds": 600}""");
        await Eventually.True(
            async () => (await AllAsync<Metadata>()).Exists(run => run.TrainState == TrainState.InProgress), "it to start");
        await CancelAsync(sleep);

        await EndedOnceAsync(sleep, TrainState.Cancelled);
        var letter = Assert.Single(await AllAsync<DeadLetter>());
        Assert.Equal(("lambda", """{"message": "hello"}""", "$LATEST"), (echo.HostEnvironment, echo.Output, function.Qualifier));
        Assert.Equal((nameof(FailJunction), "out of paper"), (letter.FailureJunction, letter.FailureReason));
    }

    [Fact]
    public async Task A_durable_run_sleeps_for_longer_than_the_functions_time_since_each_invocation_ends_at_a_wait()
    {
        var function = await CreateFunctionAsync();
        await StartLambdaSchedulerAsync();
        await EndedOnceAsync(await QueueEchoAsync());
        function.Timeout = TimeSpan.FromSeconds(15);
        var trains = Scheduler.Services.GetRequiredService<ITrainClient>();

        var run = await trains.QueueAsync<IApprovalTrain, ApprovalInput>(new("Leave", NoticeSeconds: 16));
        await trains.SignalAsync(run.ExternalId, new Decision(Approved: true));

        Assert.Equal(
            [(TrainState.Yielded, "lambda"), (TrainState.Completed, "lambda")],
            (await EndedAsync(run.WorkQueueId)).Select(attempt => (attempt.TrainState, attempt.HostEnvironment)));
    }

    [Fact]
    public async Task A_train_that_cannot_finish_in_the_functions_time_is_stopped_retried_and_dead_lettered()
    {
        var function = await CreateFunctionAsync();
        await StartLambdaSchedulerAsync(more: scheduler => scheduler.DefaultMaxRetries(1));
        await EndedOnceAsync(await QueueEchoAsync());
        function.Timeout = TimeSpan.FromSeconds(6);

        var attempts = await EndedAsync(await QueueJsonAsync(nameof(ISleepTrain), """{"seconds": 600}"""));

        Assert.Equal(
            [("Timeout", nameof(SleepJunction)), ("Timeout", nameof(SleepJunction))],
            attempts.Select(attempt => (attempt.FailureException, attempt.FailureJunction)));
        Assert.Single(await AllAsync<DeadLetter>());
    }

    [Fact]
    public async Task Throttling_passing_errors_and_a_lost_reply_all_end_in_one_run()
    {
        var function = await CreateFunctionAsync();
        Array.ForEach([429, 429, 429, 429, 429, 502, 503, 504], function.Refusals.Enqueue);
        function.LoseNextReply();
        await StartLambdaSchedulerAsync(lambda => lambda.Retry.MaxRetries = 4, scheduler => scheduler.MaxDispatchAttempts(0));

        await EndedOnceAsync(await QueueEchoAsync());

        await Eventually.True(() => function.Served == 2, "the second delivery");
        await AllCompletedAsync(1);
    }

    [Fact]
    public async Task A_function_that_was_frozen_for_longer_than_its_lease_takes_a_new_one_and_runs_the_next_train()
    {
        var program = Sample("Trax.Samples.Function");
        await CreateFunctionAsync(program with
        {
            Environment = new Dictionary<string,
            string?>(program.Environment)
            { ["Trax__Worker__VisibilityTimeout"] = "00:00:04" },
        });
        await StartLambdaSchedulerAsync(more: scheduler => scheduler.DefaultMaxRetries(1));
        await EndedAsync(await QueueEchoAsync());
        await Eventually.True(
            async () => !(await AllAsync<Worker>()).Exists(worker => worker.WorkerPool == "runners"), "its lease to lapse");

        await EndedOnceAsync(await QueueEchoAsync());
    }

    [Fact]
    public async Task A_function_that_thaws_with_dead_connections_makes_new_ones()
    {
        var program = Sample("Trax.Samples.Function");
        var function = await CreateFunctionAsync(program with
        {
            Environment = new Dictionary<string, string?> { ["Trax__Database"] = $"{Database}?application_name=frozen" },
        });
        await StartLambdaSchedulerAsync();
        await EndedOnceAsync(await QueueEchoAsync());
        await Eventually.True(() => function.Served == 1, "the function to be frozen");
        await Task.Delay(TimeSpan.FromSeconds(3));
        await TestDatabase.QueryAsync(
            Database, "select pg_terminate_backend(pid, 10000) from pg_stat_activity where application_name = 'frozen'");

        var result = await RunAsync("""{"message": "hello"}""", nameof(IEchoTrain));

        Assert.Equal("hello", Assert.IsType<EchoOutput>(result.Output).Message);
    }

    [Fact]
    public async Task Work_waits_for_a_function_that_is_waking_or_being_updated()
    {
        var function = await CreateFunctionAsync();
        Array.ForEach([409, 409, 409, 409, 409, 409], function.Refusals.Enqueue);
        await StartLambdaSchedulerAsync(lambda => lambda.Retry.MaxRetries = 1, scheduler => scheduler.MaxDispatchAttempts(1));

        await EndedOnceAsync(await QueueEchoAsync());
    }

    [Fact]
    public async Task Work_for_a_function_that_does_not_exist_is_a_dead_letter_that_names_it()
    {
        await StartLambdaSchedulerAsync(more: scheduler => scheduler.MaxDispatchAttempts(1));

        var attempt = await EndedOnceAsync(await QueueEchoAsync(), TrainState.Failed);

        Assert.StartsWith($"The function {Name} answered 404", attempt.FailureReason);
    }

    [Fact]
    public async Task A_wrong_signature_is_refused_and_the_session_token_stays_out_of_the_error()
    {
        await CreateFunctionAsync();
        await StartLambdaSchedulerAsync(
            lambda => lambda.Credentials = new SessionAWSCredentials(AwsAccount.KeyId, "another-secret", "session-token"),
            scheduler => scheduler.MaxDispatchAttempts(1));

        var attempt = await EndedOnceAsync(await QueueEchoAsync(), TrainState.Failed);

        Assert.Matches(@"answered 403 .*x-amz-security-token:\*\*\*", attempt.FailureReason);
    }
}
