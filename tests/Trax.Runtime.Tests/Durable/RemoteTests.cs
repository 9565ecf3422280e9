using Microsoft.Extensions.DependencyInjection;
using Trax.Runtime.Tests.Remote.Support;
using Trax.Testing;

namespace Trax.Runtime.Tests.Durable;

public sealed class RemoteTests : HttpRig
{
    [Fact]
    public async Task A_run_on_an_http_runner_leaves_it_while_it_waits_and_goes_on_there_with_its_headers()
    {
        var (jobs, tenant) = (new Jobs(), "");
        jobs.On("Thank", run => Task.Run(() => tenant = run.Headers["tenant"]));
        Trains.Add(typeof(ConfirmTrain));
        var runner = await StartRunnerAsync(services: services => services.AddSingleton(jobs));
        await StartSchedulerAsync(scheduler => scheduler.UseRemoteWorkers(
            remote => remote.BaseUrl = UrlOf(runner), routing => routing.ForTrain<ConfirmTrain>()));
        var trains = Scheduler.Services.GetRequiredService<ITrainClient>();
        var run = await trains.QueueAsync<ConfirmTrain, Flow>(
            new(), new() { Headers = new Dictionary<string, string> { ["tenant"] = "acme" } });
        await Eventually.True(
            async () => (await trains.GetAsync(run.ExternalId))!.WaitsFor?.Reason == WaitReason.Signal, "the run to wait");

        await trains.SignalAsync(run.ExternalId, new Confirmed("ok"));

        Assert.Equal(("ok", "acme"), (await trains.WaitAsync<string>(run.ExternalId).WaitAsync(Deadline), tenant));
        Assert.Equal(
            [TrainState.Yielded, TrainState.Completed], (await EndedAsync(run.WorkQueueId)).Select(one => one.TrainState));
    }
}
