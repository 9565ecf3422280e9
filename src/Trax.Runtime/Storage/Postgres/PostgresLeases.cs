using Trax.Loops;
using Trax.Records;

namespace Trax.Storage.Postgres;

internal sealed class PostgresLeases(Database database) : ILeaseStore
{
    public Task TakeAsync(Worker worker, IReadOnlyList<OfferedTrain> trains, CancellationToken ct)
    {
        var transition = database.Run("TakeLease")
            .With("worker_id", worker.Id)
            .With("scope", worker.Scope)
            .With("pool", worker.WorkerPool)
            .With("version", worker.Version)
            .With("instance", worker.Instance)
            .With("concurrency", worker.Concurrency)
            .With("trains", worker.Trains.ToArray())
            .With("lease", worker.Lease)
            .With("schema_version", worker.SchemaVersion)
            .With("further_pools", worker.FurtherPools.ToArray())
            .With("further_slots", worker.FurtherSlots.ToArray());
        if (worker.WorkerPool is not null)
        {
            transition.Then("LockCatalogue").Publishing(trains);
        }

        return transition.RunAsync(ct);
    }

    public async Task<IReadOnlyDictionary<string, string>> MovedTrainsAsync(MoveQuestion question, CancellationToken ct) =>
        (await database.Run("MovedTrains")
            .With("scope", question.Scope)
            .With("pools", question.Pools)
            .With("names", question.SchemaByTrain, train => train.Key)
            .With("schemas", question.SchemaByTrain, train => train.Value)
            .With("known", question.Known)
            .With("reads_queue", question.ReadsQueue)
            .ListAsync(row => (Former: row.Text("former"), Name: row.Text("name")), ct))
        .DistinctBy(move => move.Former).ToDictionary();

    public async Task<bool> RenewAsync(Guid workerId, CancellationToken ct) =>
        await database.Run("RenewLease").AsHeartbeat().With("worker_id", workerId).ListAsync(_ => true, ct) is [_, ..];

    public Task ResignAsync(Guid workerId, CancellationToken ct) =>
        database.Run("LockCatalogue", "ResignLease", "PruneCatalogue").With("worker_id", workerId)
            .Notifying(Topics.Catalogue).RunAsync(ct);

    public Task<bool> HasOtherVersionAsync(Guid workerId, string pool, string train, CancellationToken ct) =>
        database.Run("HasOtherVersion").With("worker_id", workerId).With("pool", pool).With("train", train).SingleAsync<bool>(ct);

    public async Task ExpireAsync(CancellationToken ct)
    {
        if (await database.Run("ExpireLeases").ListAsync(row => row.Only<Guid>(), ct) is [_, ..])
        {
            await database.Run("PruneCatalogue").Notifying(Topics.Catalogue).RunAsync(ct);
        }
    }

    public async Task<IReadOnlyList<Abandoned>> AbandonedAsync(
        Scopes scopes, TimeSpan? staleAfter, int limit, CancellationToken ct) =>
        await database.Run("InIndexOrder", "AbandonedAttempts").For(scopes).With("stale_after", staleAfter).With("limit", limit)
            .ListAsync(ReadAbandoned, ct);

    private static Abandoned ReadAbandoned(Row row) => new(
        new AttemptRef(
            row.Get<long>("metadata_id"), StoredNames.Parse<TrainState>(row.Text("train_state")), row.Optional<Guid>("worker_id"),
            row.Budget()),
        row.Get<bool>("is_lost"),
        row.OptionalText("failure_exception") is { } exception
            ? new Failure(
                exception, row.Text("failure_reason"), row.OptionalText("failure_junction"), row.OptionalText("stack_trace"))
            : null);
}
