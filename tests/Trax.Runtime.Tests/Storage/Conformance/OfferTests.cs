using Trax.Records;
using Trax.Storage;

namespace Trax.Runtime.Tests.Storage.Conformance;

/// <summary>A dispatcher that comes with its own process's free slots.</summary>
public abstract class OfferTests(Provider provider) : StoreTests(provider)
{
    [Fact]
    public async Task A_run_that_starts_as_it_is_dispatched_is_recorded_like_one_that_was_claimed()
    {
        await Enqueue(train: "IReportTrain");
        var claimed = await Start();
        var run = await Enqueue(train: "IReportTrain");

        var started = Assert.Single((await Offer(slots: 1)).Started);

        var (stored, usual) = (await Attempt(started), await Attempt(claimed));
        Assert.Equivalent(Shape(usual), Shape(stored), strict: true);
        Assert.Equivalent(Shape(claimed.Metadata), Shape(started.Metadata), strict: true);
        Assert.Equal((run.ExternalId, run.Id), (stored.ExternalId, stored.WorkQueueId));
        Assert.Equal(
            (stored.CreatedAt, stored.ScheduledTime, stored.StartTime),
            (started.Metadata.CreatedAt, started.Metadata.ScheduledTime, started.Metadata.StartTime));
        Assert.Equal((claimed.Input, claimed.Ref.Run! with { WorkQueueId = run.Id }), (started.Input, started.Ref.Run));
        Assert.Empty(await All<BackgroundJob>());
        Assert.True(await Complete(started));

        static object Shape(Metadata m) =>
            (m.Name, m.TrainState, m.Attempt, m.WorkerPool, m.WorkerId, m.Input, m.HostName, m.HostInstanceId, m.HostLabels);
    }

    [Fact]
    public async Task The_slots_go_to_the_highest_priorities_and_the_rest_are_left_pending()
    {
        var (low, first, second, top) = (await Enqueue(), await Enqueue(5), await Enqueue(5), await Enqueue(9));

        var result = await Offer(slots: 2);

        Assert.Equal(4, result.Count);
        Assert.Equal([first.Id, top.Id], result.Started.Select(attempt => attempt.Ref.Run!.WorkQueueId).Order());
        Assert.Equal([low.Id, second.Id], (await Claim()).Select(attempt => attempt.Ref.Run!.WorkQueueId).Order());
    }

    [Fact]
    public async Task No_run_overtakes_an_attempt_that_is_pending()
    {
        await Enqueue();
        await Dispatch();
        await Enqueue();

        Assert.Empty((await Offer(slots: 5)).Started);
        Assert.Equal(2, (await Claim()).Count);
    }

    [Fact]
    public async Task A_run_of_another_pool_or_of_a_train_that_the_worker_lacks_is_left_pending()
    {
        await Store.Queue.EnqueueAsync(new NewRuns("", Train, ["{}"]) { Pool = "elsewhere" }, default);
        await Enqueue(train: "App.IOtherTrain");
        var own = await Enqueue();

        Assert.Equal(own.Id, Assert.Single((await Offer(slots: 5)).Started).Ref.Run!.WorkQueueId);
        Assert.Equal(["default", "elsewhere"], (await All<BackgroundJob>()).Select(job => job.WorkerPool).Order());
    }

    [Fact]
    public async Task A_cap_holds_whatever_the_slots()
    {
        await Store.Queue.EnqueueAsync(new NewRuns("", Train, ["{}", "{}", "{}"]), default);

        Assert.Equal(2, (await Offer(slots: 5, cap: 2)).Started.Count);
        Assert.Equal(0, (await Offer(slots: 5, cap: 2)).Count);
    }

    [Fact]
    public async Task A_worker_without_a_lease_starts_nothing()
    {
        await Enqueue();
        await Store.Leases.ResignAsync(Worker.WorkerId, default);

        Assert.Empty((await Offer(slots: 1)).Started);
        Assert.Equal(TrainState.Pending, (await Single<Metadata>()).TrainState);
    }

    private Task<DispatchResult> Offer(int slots, int? cap = null) => Store.Queue.DispatchAsync(
        new DispatchRules(Scopes.App, 100, cap, RunPolicy.Default) { Offer = new Offer(Worker, DefaultPool, slots) }, default);

    public sealed class OnPostgres() : OfferTests(Provider.Postgres);

    public sealed class InMemory() : OfferTests(Provider.InMemory);
}
