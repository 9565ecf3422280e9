using Microsoft.EntityFrameworkCore;
using Trax.Records;
using Trax.Storage;

namespace Trax.Waiting;

/// <summary>What there is to start runs with, at one moment: the limits and how full they are, and each pool's workers.</summary>
internal sealed class Capacity
{
    public DateTime Now { get; init; }

    public List<TrainRoute> Routes { get; init; } = [];

    public Dictionary<(string Scope, string Name), GroupLoad> Groups { get; init; } = [];

    /// <summary>Each scheduler's policy, with the runs that are dispatched under it.</summary>
    public List<(SchedulerPolicy Policy, int Active)> Policies { get; init; } = [];

    /// <summary>The pools that have live workers, with every name of the trains that those have.</summary>
    public Dictionary<PoolKey, HashSet<string>> Workers { get; init; } = [];

    /// <summary>The pools that are being sent their work, and whether their destination answers.</summary>
    public Dictionary<PoolKey, bool> Destinations { get; init; } = [];

    /// <summary>Reads what concerns some runs. The cost follows what is running, and not what is waiting.</summary>
    public static async Task<Capacity> ReadAsync(
        TraxDbContext db, IReadOnlyCollection<WaitingRuns> runs, DateTime now, CancellationToken ct)
    {
        if (runs.Count == 0)
        {
            return new Capacity { Now = now };
        }

        var scopes = runs.Select(run => run.Scope).Distinct().ToArray();
        var active = await db.WorkQueues.Where(run => run.Status == WorkQueueStatus.Dispatched)
            .GroupBy(run => new { run.Scope, run.Group }, (key, rows) => new { key, Count = rows.Count() })
            .ToDictionaryAsync(row => (row.key.Scope, row.key.Group), row => row.Count, ct);
        List<(SchedulerPolicy, int)> policies = [];
        foreach (var policy in await db.SchedulerPolicies.AsNoTracking().ToListAsync(ct))
        {
            // An isolated namespace sees only its own runs, and the cap counts those of all.
            policies.Add((policy, policy.MaxActiveJobs is not null && db.Database.IsNpgsql()
                ? await db.Database.SqlQuery<int>($"""select trax.active_runs({policy.Name}) as "Value" """).SingleAsync(ct)
                : active.Where(row => policy.Covers(row.Key.Scope)).Sum(row => row.Value)));
        }

        return new Capacity
        {
            Now = now,
            Routes = await db.Routes.AsNoTracking().Where(route => scopes.Contains(route.Scope)).ToListAsync(ct),
            Groups = await ReadGroupsAsync(db, runs, active, now, ct),
            Policies = policies,
            Workers = await ReadWorkersAsync(db, scopes, now, ct),
            Destinations = await db.PoolActivities.AsNoTracking()
                .Where(pool => scopes.Contains(pool.Scope) && pool.SenderExpiresAt > now)
                .ToDictionaryAsync(pool => new PoolKey(pool.Scope, pool.WorkerPool), pool => !pool.IsUnreachable, ct),
        };
    }

    public PoolKey PoolOf(WaitingRuns runs) =>
        new(runs.Scope, TrainRoute.PoolOf(Routes, runs.Scope, runs.WorkerPool, runs.Train));

    /// <summary>Null for runs without a group.</summary>
    public GroupLoad? GroupOf(WaitingRuns runs) =>
        runs.Group is null ? null : Groups.GetValueOrDefault((runs.Scope, runs.Group)) ?? new GroupLoad(null, 0, 0);

    /// <summary>The policy is null where no scheduler has ever worked for the scope.</summary>
    public (SchedulerPolicy? Policy, int Active) PolicyOf(string scope) => Policies.Find(one => one.Policy.Covers(scope));

    private static async Task<Dictionary<(string, string), GroupLoad>> ReadGroupsAsync(
        TraxDbContext db, IReadOnlyCollection<WaitingRuns> runs, Dictionary<(string, string?), int> active, DateTime now,
        CancellationToken ct)
    {
        var names = runs.Select(run => run.Group).OfType<string>().Distinct().ToArray();
        var named = db.ManifestGroups.AsNoTracking().Where(one => names.Contains(one.Name));
        var loads = await named.Select(group => new
        {
            Group = group,
            Starts = group.RatePer == null ? 0
                : db.GroupStarts.Count(
                    start => start.Scope == group.Scope && start.Group == group.Name && start.StartedAt >= now - group.RatePer)
                + db.WorkQueues.Count(
                    run => run.Status == WorkQueueStatus.Dispatched && run.Scope == group.Scope && run.Group == group.Name
                        && db.BackgroundJobs.Any(job => job.MetadataId == run.MetadataId)),
        }).ToListAsync(ct);
        return loads.ToDictionary(
            load => (load.Group.Scope, load.Group.Name),
            load => new GroupLoad(load.Group, active.GetValueOrDefault((load.Group.Scope, load.Group.Name)), load.Starts));
    }

    private static async Task<Dictionary<PoolKey, HashSet<string>>> ReadWorkersAsync(
        TraxDbContext db, string[] scopes, DateTime now, CancellationToken ct)
    {
        var workers = await db.Workers.AsNoTracking()
            .Where(worker => scopes.Contains(worker.Scope) && worker.WorkerPool != null && worker.ExpiresAt > now)
            .ToListAsync(ct);
        var aliases = await db.OfferedTrains.Where(train => scopes.Contains(train.Scope))
            .Select(train => new { train.Scope, train.WorkerPool, train.Name, train.Aliases })
            .ToDictionaryAsync(train => (new PoolKey(train.Scope, train.WorkerPool), train.Name), train => train.Aliases, ct);
        return (
            from worker in workers
            from served in worker.SlotsByPool()
            group worker by new PoolKey(worker.Scope, served.Pool)).ToDictionary(
                pool => pool.Key,
                pool => pool.SelectMany(worker => worker.Trains).Distinct()
                    .SelectMany(train => aliases.GetValueOrDefault((pool.Key, train)) ?? [train]).ToHashSet());
    }
}
