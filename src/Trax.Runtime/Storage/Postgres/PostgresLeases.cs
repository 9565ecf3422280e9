using Npgsql;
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
            .With("lease", worker.Lease);
        if (worker.WorkerPool is not null)
        {
            transition.Then("PublishTrains")
                .With("names", trains, train => train.Name)
                .With("aliases", trains, train => string.Join('\n', train.Aliases))
                .With("schemas", trains, train => train.InputSchema)
                .Notifying(Topics.Catalogue);
        }

        return transition.RunAsync(ct);
    }

    public async Task<bool> RenewAsync(Guid workerId, CancellationToken ct) =>
        (await database.Run("RenewLease").Over(database.Lifeline).With("worker_id", workerId).ListAsync(_ => true, ct)).Count > 0;

    public Task ResignAsync(Guid workerId, CancellationToken ct) =>
        database.Run("ResignLease").With("worker_id", workerId).Notifying(Topics.Catalogue).RunAsync(ct);

    public Task<bool> HasOtherVersionAsync(Guid workerId, string train, CancellationToken ct) =>
        database.Run("HasOtherVersion").With("worker_id", workerId).With("train", train).SingleAsync<bool>(ct);

    public Task ExpireAsync(CancellationToken ct) => database.Run("ExpireLeases").RunAsync(ct);

    public async Task<IReadOnlyList<Abandoned>> AbandonedAsync(
        Scopes scopes, TimeSpan? staleAfter, int limit, CancellationToken ct) =>
        await database.Run("InIndexOrder", "AbandonedAttempts").For(scopes).With("stale_after", staleAfter).With("limit", limit)
            .ListAsync(ReadAbandoned, ct);

    private static Abandoned ReadAbandoned(NpgsqlDataReader row) => new(
        new AttemptRef(row.GetInt64(0), StoredNames.Parse<TrainState>(row.GetString(1)), row.Optional<Guid>(2), row.Tally(10)),
        IsLost: row.GetBoolean(5),
        row.OptionalText(6) is { } exception
            ? new Failure(exception, row.GetString(7), row.OptionalText(8), row.OptionalText(9))
            : null);
}
