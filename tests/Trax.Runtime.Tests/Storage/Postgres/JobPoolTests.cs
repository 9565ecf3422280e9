using Trax.Records;
using Trax.Runtime.Tests.Storage.Conformance;
using Trax.Storage;
using Trax.Storage.Postgres;

namespace Trax.Runtime.Tests.Storage.Postgres;

public sealed class JobPoolTests() : StoreTests(Provider.Postgres)
{
    private PostgresJobPools Pools => new(Database);

    [Fact]
    public async Task An_attempt_is_neither_lost_nor_stale_while_its_pool_is_closed_and_the_lease_goes_after_it()
    {
        await Publish(defaults: RunPolicy.Default with { Timeout = TimeSpan.FromSeconds(1) });
        var attempt = await StartInPoolAsync();
        await Database.Source.CreateCommand("update trax.metadata set start_time = now() - interval '1 day'")
            .ExecuteNonQueryAsync();

        await Pools.CloseAsync(DefaultPool, default);
        await Store.Leases.ExpireAsync(default);

        Assert.Equal([attempt.Metadata.Id], await Pools.RunningAsync(Scopes.App, default));
        Assert.Empty(await Store.Leases.AbandonedAsync(Scopes.App, Hour, 10, default));
        Assert.True(await Complete(attempt));
        Assert.Empty(await Pools.RunningAsync(Scopes.App, default));
        Assert.DoesNotContain(await All<Worker>(), worker => worker.RunsJobs);
    }

    [Fact]
    public async Task Lines_that_two_leaders_store_at_once_are_stored_once()
    {
        var id = (await StartInPoolAsync()).Metadata.Id;
        var second = new DateTime(2027, 1, 1, 0, 0, 1, DateTimeKind.Utc);
        Log[] lines = [.. ((int[])[-1, 0, 1]).Select(
            offset => new Log { LoggedAt = second.AddMilliseconds(offset), Category = "app", Message = "ab" })];

        var stored = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => Pools.ContinueLogAsync(id, 0, lines, default)));

        Assert.Single(stored, isStored => isStored);
        Assert.Equal(new StoredLog(3, 6, false, lines[2].LoggedAt, 2), await Pools.StoredLogAsync(id, "app", "Trax", default));
    }

    [Fact]
    public async Task Only_one_worker_takes_an_attempt_over_and_the_pool_can_then_not_end_it()
    {
        var attempt = await StartInPoolAsync();
        var (id, runId) = (attempt.Metadata.Id, attempt.Metadata.ExternalId);

        Assert.Null(await Pools.TakeOverAsync(Worker, id, "a run of another database", default));
        var taken = await Pools.TakeOverAsync(Worker, id, runId, default);

        Assert.Null(await Pools.TakeOverAsync(await NewWorker(), id, runId, default));
        Assert.False(await Complete(attempt));
        Assert.True(await Complete(taken!));
    }

    private async Task<ClaimedAttempt> StartInPoolAsync()
    {
        OfferedTrain[] trains = [new() { WorkerPool = DefaultPool.Name, Name = Train, Aliases = [Train] }];
        await Pools.OpenAsync(DefaultPool, slots: 1, trains, default);
        await Enqueue();
        return await Start(PostgresJobPools.ClaimantOf(DefaultPool, trains));
    }
}
