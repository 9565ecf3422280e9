using Microsoft.AspNetCore.Builder;
using Trax.Runtime.Tests.Remote.Support;
using Trax.Testing;

namespace Trax.Runtime.Tests.Remote;

public sealed class RemoteRunTests : HttpRig
{
    [Fact]
    public async Task A_process_with_only_the_run_endpoint_returns_the_output_of_the_largest_input()
    {
        await StartSchedulerAsync(await StartAsync(services => AddTrax(services, "runner"), app => app.UseTraxRunEndpoint()));
        var text = "é☃" + new string('\\', 500_000);

        var result = await RunAsync(Json(text));

        Assert.Equal(new ProbeOutput(text, "runner"), result.Output);
        Assert.Equal(result.MetadataId, Assert.Single(await AllAsync<Metadata>()).Id);
    }

    [Fact]
    public async Task A_failure_arrives_as_it_would_from_this_process()
    {
        await StartSchedulerAsync(await StartRunnerAsync());

        var (train, id, type, junction, message, trace) =
            (await Assert.ThrowsAsync<TrainException>(() => RunAsync(Json("out of paper", Act.Throw)))).Failure;

        Assert.Equal(
            (typeof(IFirstTrain).FullName, "InvalidOperationException", nameof(ProbeJunction), "out of paper"),
            (train, type, junction, message));
        Assert.Contains("ProbeJunction.Run", trace);
        Assert.Equal(id, Assert.Single(await AllAsync<Metadata>()).Id);
    }

    [Theory]
    [InlineData(504, "upstream timed out", "DeliveryFailed", "answered 504 (GatewayTimeout): upstream timed out")]
    [InlineData(200, """{"status": "ok"}""", "DeliveryFailed", "not a Trax runner's")]
    [InlineData(200, """{"metadataId": 1, "outputJson": "[]", "outputType": "System.IO.FileInfo"}""", "UnreadableOutput",
        "as a ProbeOutput")]
    public async Task An_answer_that_is_no_result_says_what_it_was(int status, string body, string type, string message)
    {
        await StartSchedulerAsync(await StartServerAsync(Answering(status, body)));

        var error = await Assert.ThrowsAsync<TrainException>(() => RunAsync(Json("hello")));

        Assert.Equal(type, error.Failure.Exception);
        Assert.Contains(message, error.Message);
    }

    [Fact]
    public async Task A_call_that_is_cut_off_is_made_again_and_gets_the_first_runs_result()
    {
        var calls = 0;
        await StartSchedulerAsync(await StartRunnerAsync(ahead: app => app.Use(async (http, next) =>
        {
            var (isFirst, serving) = (Interlocked.Increment(ref calls) == 1, next(http));
            if (isFirst)
            {
                await Probe.StartedAsync();
                http.Abort();
            }

            await serving;
        })));

        var run = RunAsync(Json("once", Act.Wait));
        await Eventually.True(() => calls == 2, "the second call");
        Probe.Open();

        Assert.Equal(new ProbeOutput("once", "runner"), (await run).Output);
        Assert.Single(Probe.Starts);
    }

    [Fact]
    public async Task A_caller_who_cancels_stops_the_train_on_the_runner()
    {
        using var caller = new CancellationTokenSource();
        await StartSchedulerAsync(await StartRunnerAsync());
        var run = RunAsync(Json("hello", Act.Wait), ct: caller.Token);
        await Probe.StartedAsync();

        await caller.CancelAsync();

        Assert.Equal(caller.Token, (await Assert.ThrowsAnyAsync<OperationCanceledException>(() => run)).CancellationToken);
        await Eventually.True(
            async () => await AllAsync<Metadata>() is [{ TrainState: TrainState.Cancelled }], "the train to stop");
    }

    [Fact]
    public async Task A_call_that_times_out_is_not_made_again()
    {
        var calls = 0;
        var silent = await StartServerAsync(http =>
        {
            Interlocked.Increment(ref calls);
            return Task.Delay(Deadline, http.RequestAborted);
        });
        await StartSchedulerAsync(
            silent, remote => remote.ConfigureHttpClient = client => client.Timeout = TimeSpan.FromMilliseconds(300));

        var error = await Assert.ThrowsAsync<TrainException>(() => RunAsync(Json("hello")));

        Assert.Equal("Timeout", error.Failure.Exception);
        Assert.Contains("did not answer within 300ms", error.Message);
        Assert.InRange(calls, 0, 1);
    }
}
