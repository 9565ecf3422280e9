using Microsoft.AspNetCore.Builder;
using Trax.Records;
using Trax.Runtime.Tests.Remote.Support;
using Trax.Testing;

namespace Trax.Runtime.Tests.Remote;

public sealed class RoutingTests : HttpRig
{
    [Fact]
    public async Task A_train_goes_where_it_is_routed_else_with_the_attribute_to_the_first_destination_else_stays()
    {
        var (one, two) = (await StartRunnerAsync("one"), await StartRunnerAsync("two"));
        await StartSchedulerAsync(scheduler => scheduler
            .UseRemoteWorkers(remote => remote.BaseUrl = UrlOf(one))
            .UseRemoteWorkers(remote => remote.BaseUrl = UrlOf(two), routing => routing.ForTrain<FirstTrain>()));

        Assert.Equal("two", await ProcessOfAsync(nameof(IFirstTrain)));
        Assert.Equal("one", await ProcessOfAsync(nameof(IMarkedTrain)));
        Assert.Equal("scheduler", await ProcessOfAsync(nameof(ISecondTrain)));

        await StopAsync(Scheduler);
        await StartSchedulerAsync(scheduler => scheduler
            .UseRemoteWorkers(remote => remote.BaseUrl = UrlOf(one))
            .UseRemoteWorkers(remote => remote.BaseUrl = UrlOf(two), routing => routing.ForTrain<IMarkedTrain>()));

        Assert.Equal("two", await ProcessOfAsync(nameof(IMarkedTrain)));
    }

    [Fact]
    public async Task Without_a_destination_the_attribute_changes_nothing()
    {
        await StartSchedulerAsync(_ => { });

        Assert.Equal("scheduler", await ProcessOfAsync(nameof(IMarkedTrain)));
    }

    [Fact]
    public async Task A_train_that_is_routed_twice_stops_the_start_whether_by_its_interface_or_its_class()
    {
        var same = await Assert.ThrowsAsync<InvalidOperationException>(() => StartTwiceAsync<IFirstTrain>());
        var byClass = await Assert.ThrowsAsync<InvalidOperationException>(() => StartTwiceAsync<FirstTrain>());

        Assert.All([same, byClass], error => Assert.Contains("IFirstTrain is routed twice", error.Message));

        Task<WebApplication> StartTwiceAsync<TTrain>() where TTrain : class => StartSchedulerAsync(
            "http://127.0.0.1:1", more: scheduler => scheduler.UseRemoteWorkers(
                remote => remote.BaseUrl = "http://127.0.0.1:2", routing => routing.ForTrain<TTrain>()));
    }

    [Fact]
    public async Task Work_that_a_removed_destination_had_accepted_runs_where_its_train_now_does()
    {
        await StartSchedulerAsync(await StartServerAsync(Answering(202)));
        var run = await QueueAsync();
        await AcceptedAsync();
        await StopAsync(Scheduler);

        await StartSchedulerAsync(_ => { });

        await EndedOnceAsync(run);
        Assert.Equal("scheduler", Assert.Single(Probe.Starts).Process);
    }

    [Fact]
    public async Task Work_that_the_old_address_had_accepted_is_sent_to_the_new_one()
    {
        await StartSchedulerAsync(await StartServerAsync(Answering(202)));
        var run = await QueueAsync();
        await AcceptedAsync();
        await StopAsync(Scheduler);

        await StartSchedulerAsync(await StartRunnerAsync());

        await EndedOnceAsync(run);
    }

    [Fact]
    public async Task A_runner_publishes_its_trains_before_it_is_sent_anything_and_apart_from_the_local_workers()
    {
        await StartRunnerAsync();

        var offered = await Eventually.Found(
            async () =>
                (await AllAsync<OfferedTrain>()).Find(train => train.Name == typeof(IFirstTrain).FullName), "the catalogue");

        Assert.Equal("runners", offered.WorkerPool);
        Assert.Contains("\"text\"", offered.InputSchema);
    }

    private async Task<string> ProcessOfAsync(string train)
    {
        await EndedOnceAsync(await QueueAsync(train: train));
        return Probe.Starts.Last().Process;
    }
}
