using Trax.Records;
using Trax.Storage;
using Trax.Testing;

namespace Trax.Runtime.Tests.Storage.Postgres;

[Trait(Speed.Name, Speed.Slow)]
public sealed class DurableCostTests
{
    private static readonly PoolKey Pool = new("", "default");

    [Theory]
    [InlineData(10, false)]
    [InlineData(100_000, false)]
    [InlineData(20_000, true)]
    public async Task Storing_a_childs_step_and_ending_it_reads_a_few_rows_however_many_siblings_it_has(
        int siblings, bool asTenant)
    {
        using var metered = await MeteredStore.CreateAsync(asTenant);
        var store = metered.PoolStore;
        await store.Queue.EnqueueAsync(new NewRuns("", MeteredStore.Train, ["{}"]), default);
        var parent = await ClaimAsync();
        var children = Enumerable.Repeat(new NewRuns("", MeteredStore.Train, ["{}"]), siblings).ToList();
        Assert.True(await store.Steps.FanOutAsync(StepOf(parent, isDone: false), children, default));
        var wait = FollowUp.Retry(Charge.None, TimeSpan.FromDays(1)) with { WaitsFor = WaitReason.Children };
        await store.Attempts.FinishAsync([new(parent.Ref, TrainState.Yielded, wait)], default);

        // The server plans a statement anew for its first five calls, and then may keep one plan for good.
        for (var ended = 0; ended < 8; ended++)
        {
            var child = await ClaimAsync();
            var read = await metered.RowsReadBy(async () =>
            {
                Assert.Single(await store.Steps.StoreAsync([StepOf(child, isDone: true)], default));
                await store.Attempts.FinishAsync([new(child.Ref, TrainState.Completed, FollowUp.End)], default);
                await metered.CatchUp(Scopes.App);
            });
            Assert.True(read < 200, $"Ending child {ended} read {read} rows.");
        }

        Assert.Equal("delayed", await metered.Run("select status from trax.work_queue where id = 1"));

        async Task<ClaimedAttempt> ClaimAsync() =>
            (await store.Admission.ClaimAsync(new Offer(metered.Worker, Pool, 1), default)).Attempts.Single();
    }

    private static StepWrite StepOf(ClaimedAttempt attempt, bool isDone) =>
        new(attempt.Ref, new Step { RunId = attempt.Metadata.ExternalId, Name = "Step", IsDone = isDone });
}
