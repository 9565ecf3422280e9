using System.Collections.Concurrent;
using Microsoft.EntityFrameworkCore;
using Trax.Loops;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Storage;

namespace Trax.Operator.Pools;

/// <summary>How many attempts are waiting or running in each pool.</summary>
internal sealed class Backlogs(IStore store, Wakeups wakeups, ILogger<Backlogs> logger) : ILeaderTask
{
    private static readonly TimeSpan PollEvery = TimeSpan.FromSeconds(1);

    private readonly Snapshot<ResourceKey, int> _counts = new();
    private readonly TaskCompletionSource _read = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>
    /// The topics of the pools that are at zero. Waking for every pool's work would mean counting without pause.
    /// </summary>
    private readonly ConcurrentDictionary<string, bool> _asleep = new();

    public event Action<ResourceKey>? Changed;

    public async Task<int> OfAsync(ResourceKey pool, CancellationToken ct)
    {
        await _read.Task.WaitAsync(ct);
        return _counts.Values.GetValueOrDefault(pool);
    }

    /// <summary>Work for a pool that is asleep is counted as soon as it arrives, rather than at the next poll.</summary>
    public void SetAsleep(ResourceKey pool, bool asleep)
    {
        var topic = Topics.Jobs(pool.Namespace, pool.Name);
        _ = asleep ? _asleep.TryAdd(topic, true) : _asleep.TryRemove(topic, out _);
    }

    public async Task RunAsync(CancellationToken ct)
    {
        using var signal = wakeups.Subscribe(topic => _asleep.TryRemove(topic, out _));
        await Repetition.RunAsync("Counting the backlog", () => signal.WaitAsync(PollEvery, ct), ReadAsync, logger, ct);
    }

    private async Task ReadAsync(CancellationToken ct)
    {
        await store.ReadyAsync(ct);
        await using var db = store.Read();

        // One statement, so that an attempt that starts meanwhile is counted exactly once.
        var waiting = db.BackgroundJobs.Select(job => new { job.Scope, job.WorkerPool });
        var running = db.Metadatas.Where(
            run => run.TrainState == TrainState.InProgress && run.WorkerPool != null && run.WorkQueueId != null)
            .Select(run => new { run.Scope, WorkerPool = run.WorkerPool! });
        var counts = await waiting.Concat(running)
            .GroupBy(pool => pool, (pool, attempts) => new { pool.Scope, pool.WorkerPool, Count = attempts.Count() })
            .ToDictionaryAsync(pool => new ResourceKey(pool.Scope, pool.WorkerPool), pool => pool.Count, ct);

        var changed = _counts.Update(counts);
        _read.TrySetResult();
        changed.ForEach(pool => Changed?.Invoke(pool));
    }
}
