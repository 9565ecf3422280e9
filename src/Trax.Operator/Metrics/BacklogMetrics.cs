using Microsoft.EntityFrameworkCore;
using Trax.Storage;

namespace Trax.Operator.Metrics;

/// <summary>The runs that have not ended, and the workers that there are for them.</summary>
internal static class BacklogMetrics
{
    public static async Task WriteAsync(Exposition page, TraxDbContext db, Scopes scopes, DateTime now, CancellationToken ct)
    {
        var waiting = await db.BackgroundJobs
            .GroupBy(
                job => new { job.Scope, job.WorkerPool },
                (pool, jobs) => new { pool, Count = jobs.Count(), Oldest = jobs.Min(job => job.MetadataId) })
            .ToDictionaryAsync(row => new PoolKey(row.pool.Scope, row.pool.WorkerPool), ct);
        var oldestIds = waiting.Values.Select(row => row.Oldest).ToArray();
        var dispatchedAt = await db.Metadatas.Where(attempt => oldestIds.Contains(attempt.Id))
            .Select(attempt => new { attempt.Id, attempt.CreatedAt })
            .ToDictionaryAsync(attempt => attempt.Id, attempt => attempt.CreatedAt, ct);
        var running = await db.Metadatas
            .Where(attempt => attempt.TrainState == TrainState.InProgress && attempt.WorkerPool != null)
            .GroupBy(attempt => new { attempt.Scope, attempt.WorkerPool }, (pool, rows) => new { pool, Count = rows.Count() })
            .ToDictionaryAsync(row => new PoolKey(row.pool.Scope, row.pool.WorkerPool!), row => row.Count, ct);
        var workers = await db.Workers.Where(worker => worker.ExpiresAt > now && worker.WorkerPool != null)
            .GroupBy(worker => new { worker.Scope, worker.WorkerPool }, (pool, leases) => new { pool, Count = leases.Count() })
            .ToDictionaryAsync(row => new PoolKey(row.pool.Scope, row.pool.WorkerPool!), row => row.Count, ct);

        // A pool that is idle or at zero pods reports zeros, so that its graphs have no gaps.
        var published = await db.OfferedTrains.Select(train => new { train.Scope, train.WorkerPool }).Distinct().ToListAsync(ct);
        var pools = published.Select(pool => new PoolKey(pool.Scope, pool.WorkerPool))
            .Union([.. waiting.Keys, .. running.Keys, .. workers.Keys])
            .Where(pool => scopes.Contains(pool.Scope)).ToList();

        var backlog = page.Gauge(
            "trax_worker_pool_backlog", "Runs that wait for a worker or are running.", "namespace", "worker_pool", "state");
        foreach (var pool in pools)
        {
            backlog.Add(waiting.GetValueOrDefault(pool)?.Count ?? 0, pool.Scope, pool.Name, "waiting");
            backlog.Add(running.GetValueOrDefault(pool), pool.Scope, pool.Name, "running");
        }

        var wait = page.Gauge(
            "trax_worker_pool_oldest_wait_seconds", "How long the oldest waiting run has waited.", "namespace", "worker_pool");
        foreach (var pool in pools)
        {
            var since = dispatchedAt.GetValueOrDefault(waiting.GetValueOrDefault(pool)?.Oldest ?? 0, now);
            wait.Add(Math.Max(0, (now - since).TotalSeconds), pool.Scope, pool.Name);
        }

        var leases = page.Gauge("trax_worker_pool_workers", "Worker processes with a live lease.", "namespace", "worker_pool");
        pools.ForEach(pool => leases.Add(workers.GetValueOrDefault(pool), pool.Scope, pool.Name));

        await WriteUndispatchedAsync(page, db, scopes, pools.Select(pool => pool.Scope), ct);
    }

    private static async Task WriteUndispatchedAsync(
        Exposition page, TraxDbContext db, Scopes scopes, IEnumerable<string> known, CancellationToken ct)
    {
        var counts = await db.WorkQueues.Where(run => run.Status != WorkQueueStatus.Dispatched)
            .GroupBy(run => new { run.Scope, run.Status }, (key, runs) => new { key, Count = runs.Count() })
            .ToDictionaryAsync(row => (row.key.Scope, row.key.Status), row => row.Count, ct);
        var gauge = page.Gauge("trax_undispatched_runs", "Runs that wait for their turn or their time.", "namespace", "state");
        foreach (var scope in known.Union(counts.Keys.Select(key => key.Scope)).Where(scopes.Contains))
        {
            gauge.Add(counts.GetValueOrDefault((scope, WorkQueueStatus.Queued)), scope, "queued");
            gauge.Add(counts.GetValueOrDefault((scope, WorkQueueStatus.Delayed)), scope, "delayed");
        }
    }
}
