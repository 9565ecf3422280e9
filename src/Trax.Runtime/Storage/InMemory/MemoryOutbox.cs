using Trax.Loops;
using Trax.Records;

namespace Trax.Storage.InMemory;

internal sealed class MemoryOutbox(MemoryDatabase database) : IOutboxStore
{
    public Task<IReadOnlyList<Outgoing>> TakeAsync(PoolKey pool, int limit, TimeSpan hold, CancellationToken ct) =>
        database.Run<IReadOnlyList<Outgoing>>(tx =>
        {
            var jobs = tx.Ready(pool).Take(limit).ToList();
            jobs.ForEach(job => job.HeldUntil = tx.Now + hold);
            return [.. jobs.Select(job =>
                new Outgoing(tx.Ref(tx.Db.Metadatas.Find(job.MetadataId)!), IsOverdue: job.SentAt is not null))];
        });

    public Task HoldAsync(PoolKey pool, IReadOnlyList<long> metadataIds, TimeSpan hold, bool accepted, CancellationToken ct) =>
        database.Run(tx =>
        {
            foreach (var job in tx.Db.BackgroundJobs
                .Where(job => metadataIds.Contains(job.MetadataId) && job.WorkerPool == pool.Name))
            {
                (job.HeldUntil, job.SentAt) = (hold > TimeSpan.Zero ? tx.Now + hold : null, accepted ? tx.Now : null);
            }

            if (tx.Db.PoolActivities.Find(pool.Scope, pool.Name) is null)
            {
                tx.Db.Add(new PoolActivity { Scope = pool.Scope, WorkerPool = pool.Name });
            }

            tx.Notify(hold > TimeSpan.Zero ? Topics.Queue : Topics.Jobs(pool.Scope, pool.Name));
        });

    public Task RecallAsync(PoolKey pool, CancellationToken ct) => database.Run(tx =>
    {
        foreach (var job in tx.Db.BackgroundJobs.Where(job => job.Scope == pool.Scope && job.WorkerPool == pool.Name))
        {
            (job.HeldUntil, job.SentAt) = (null, null);
        }

        tx.Notify(Topics.Jobs(pool.Scope, pool.Name));
    });

    public Task<bool> IsWorkingAsync(PoolKey pool, TimeSpan within, CancellationToken ct) => database.Run(tx =>
        tx.Db.PoolActivities.Find(pool.Scope, pool.Name)?.LastStartedAt > tx.Now - within
        || tx.Db.Metadatas.Any(attempt =>
            attempt.TrainState == TrainState.InProgress && attempt.Scope == pool.Scope && attempt.WorkerPool == pool.Name));

    public Task<bool> ForwardAsync(long metadataId, string pool, CancellationToken ct) => database.Run(tx =>
    {
        if (tx.Db.BackgroundJobs.Find(metadataId) is not { } job)
        {
            return false;
        }

        (job.WorkerPool, job.HeldUntil, job.SentAt) = (pool, null, null);
        tx.Notify(Topics.Jobs(job.Scope, pool));
        return true;
    });
}
