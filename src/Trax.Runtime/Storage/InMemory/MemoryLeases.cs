using Trax.Records;

namespace Trax.Storage.InMemory;

internal sealed class MemoryLeases(MemoryDatabase database) : ILeaseStore
{
    public Task TakeAsync(Worker worker, IReadOnlyList<OfferedTrain> trains, CancellationToken ct) => database.Run(tx =>
    {
        if (tx.Db.Workers.Find(worker.Id) is null)
        {
            worker.StartedAt = tx.Now;
            Renew(tx, tx.Db.Add(worker).Entity);
        }

        foreach (var train in trains)
        {
            var stored = tx.Db.OfferedTrains.Find(train.Scope, train.WorkerPool, train.Name) ?? tx.Db.Add(train).Entity;
            (stored.Aliases, stored.InputSchema) = (train.Aliases, train.InputSchema);
            (stored.Defaults, stored.Route) = (train.Defaults, train.Route);
        }

        PruneCatalogue(tx);
    });

    /// <summary>Nothing in memory outlasts a deploy.</summary>
    public Task<IReadOnlyDictionary<string, string>> MovedTrainsAsync(MoveQuestion question, CancellationToken ct) =>
        Task.FromResult<IReadOnlyDictionary<string, string>>(new Dictionary<string, string>());

    public Task<bool> RenewAsync(Guid workerId, CancellationToken ct) =>
        database.Run(tx => tx.Db.Workers.Find(workerId) is { } worker && Renew(tx, worker));

    public Task ResignAsync(Guid workerId, CancellationToken ct) => database.Run(tx =>
    {
        tx.Db.RemoveRange(tx.Db.Workers.Where(worker => worker.Id == workerId));
        PruneCatalogue(tx);
    });

    public Task<bool> HasOtherVersionAsync(Guid workerId, string pool, string train, CancellationToken ct) => database.Run(tx =>
        tx.Db.Workers.Find(workerId) is { } me
        && Alive(tx, me.Scope, pool).Any(other => other.Version != me.Version && other.Trains.Contains(train)));

    public Task ExpireAsync(CancellationToken ct) => database.Run(tx =>
    {
        foreach (var worker in tx.Db.Workers.ToList())
        {
            if (tx.Now - worker.WatchedAt > new[] { worker.Lease / 3, TimeSpan.FromSeconds(3) }.Max())
            {
                worker.ExpiresAt = tx.Now + worker.Lease;
            }

            worker.WatchedAt = tx.Now;
            if (worker.ExpiresAt < tx.Now)
            {
                tx.Db.Remove(worker);
                PruneCatalogue(tx);
            }
        }
    });

    public Task<IReadOnlyList<Abandoned>> AbandonedAsync(Scopes scopes, TimeSpan? staleAfter, int limit, CancellationToken ct) =>
        database.Run<IReadOnlyList<Abandoned>>(tx =>
        {
            var stuck = tx.Db.WorkQueues.Where(run => run.StuckOn != null).Select(run => run.MetadataId).ToList();
            var abandoned =
                from attempt in tx.Db.Metadatas.Where(m => m.TrainState == TrainState.InProgress || stuck.Contains(m.Id)).ToList()
                let seen = tx.Ref(attempt)
                let isLost = attempt.WorkerId is not null && tx.Db.Workers.Find(attempt.WorkerId) is null
                let age = tx.Now - attempt.StartTime
                where isLost || (attempt.EndTime is null && scopes.Contains(attempt.Scope) && age > staleAfter
                    && (attempt.WorkerId is null || age > seen.Run?.Policy.Timeout + TimeSpan.FromMinutes(1)))
                select new Abandoned(seen, isLost, attempt is { FailureException: { } exception, FailureReason: { } message }
                    ? new Failure(exception, message, attempt.FailureJunction, attempt.StackTrace)
                    : null);
            return [.. abandoned.Take(limit)];
        });

    private static bool Renew(MemoryTransaction tx, Worker worker)
    {
        (worker.HeartbeatAt, worker.WatchedAt, worker.ExpiresAt) = (tx.Now, tx.Now, tx.Now + worker.Lease);
        return true;
    }

    private static List<Worker> Alive(MemoryTransaction tx, string scope, string pool) =>
        [.. tx.Db.Workers.Where(worker => worker.Scope == scope && worker.ExpiresAt > tx.Now).AsEnumerable()
            .Where(worker => worker.SlotsByPool().Any(served => served.Pool == pool))];

    private static void PruneCatalogue(MemoryTransaction tx)
    {
        tx.Db.SaveChanges();
        tx.Db.RemoveRange(tx.Db.OfferedTrains.ToList().Where(train =>
            Alive(tx, train.Scope, train.WorkerPool) is { Count: > 0 } workers
            && !workers.Any(worker => worker.Trains.Contains(train.Name))));
    }
}
