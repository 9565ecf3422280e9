using System.Collections.Concurrent;
using Trax.Execution;
using Trax.Loops;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Storage;

namespace Trax.Operator.Pools.Jobs;

/// <summary>
/// Takes runs through admission for each Job pool that has room, as a worker does for its slots. A pool asks only when there is
/// a sign of work, so hundreds of idle ones cost nothing.
/// </summary>
internal sealed class JobStarter(
    IStore store, JobFollowers followers, JobTemplates templates, Backlogs backlogs, OutcomeRecorder recorder, Wakeups wakeups,
    Burst burst, ILogger<JobStarter> logger) : ILeaderTask, IDisposable
{
    /// <summary>More would claim far ahead of what the API server creates, which delays the first Jobs.</summary>
    private const int Workers = 2;

    /// <summary>The attempts of this many pools are read back in one query, as hundreds may be due at once.</summary>
    private const int PoolsAtOnce = 5;

    private static readonly TimeSpan PollEvery = TimeSpan.FromSeconds(1);

    private readonly ConcurrentDictionary<string, OpenPool> _byTopic = new();
    private readonly KeyedQueue<ResourceKey> _queue = new(wakeups.Time);

    public void Open(ResourceKey pool, Claimant claimant, int slots)
    {
        var before = _byTopic.GetValueOrDefault(TopicOf(pool));
        _byTopic[TopicOf(pool)] = new(pool, claimant, slots, before?.Pacer ?? new AdmissionPacer(pool.AsPool()));
        if (before?.Slots != slots || !before.Claimant.FullNameByAlias.Keys.SequenceEqual(claimant.FullNameByAlias.Keys))
        {
            _queue.Add(pool);
        }
    }

    public void Close(ResourceKey pool) => _byTopic.TryRemove(TopicOf(pool), out _);

    public async Task RunAsync(CancellationToken ct)
    {
        followers.Ended += follower =>
        {
            if (_byTopic.GetValueOrDefault(TopicOf(follower.Pool))?.Pacer.MayHaveWork == true)
            {
                _queue.Add(follower.Pool);
            }
        };
        using var signal = wakeups.Subscribe(Hear);
        await Task.WhenAll(
            _queue.RunAsync(Workers, PoolsAtOnce, StartAsync, new("Starting Jobs", logger), ct),
            Repetition.RunAsync("Looking for the work of Job pools", PollEvery, PollAsync, logger, ct));
    }

    public void Dispose() => _queue.Dispose();

    private static string TopicOf(ResourceKey pool) => Topics.Jobs(pool.Namespace, pool.Name);

    /// <summary>Queues the pools that a topic is about. Nothing waits for the signal itself.</summary>
    private bool Hear(string topic)
    {
        IEnumerable<OpenPool> woken = _byTopic.TryGetValue(topic, out var named) ? [named]
            : topic is Topics.Finished or Topics.Policy
                ? _byTopic.Select(one => one.Value).Where(pool => pool.Pacer.WakesOn(topic))
            : [];
        foreach (var pool in woken)
        {
            burst.Step();
            _queue.Add(pool.Key);
        }

        return false;
    }

    /// <summary>For where notifications do not get through. The backlog is counted for all pools at once.</summary>
    private async Task PollAsync(CancellationToken ct)
    {
        foreach (var (_, pool) in _byTopic)
        {
            if (await backlogs.OfAsync(pool.Key, ct) is > 0 and var backlog && backlog > followers.Of(pool.Key).Count())
            {
                _queue.Add(pool.Key);
            }
        }
    }

    private async Task StartAsync(List<ResourceKey> keys, CancellationToken ct)
    {
        await followers.Resumed.WaitAsync(ct);
        List<long> ids = [];
        try
        {
            foreach (var pool in keys.Select(key => _byTopic.GetValueOrDefault(TopicOf(key))).OfType<OpenPool>())
            {
                ids.AddRange(await ClaimAsync(pool, ct));
            }
        }
        finally
        {
            await followers.FollowAsync([.. ids], ct);
            recorder.Announce(ids);
        }
    }

    private async Task<IEnumerable<long>> ClaimAsync(OpenPool pool, CancellationToken ct)
    {
        // The controller may not have seen yet that the pool has changed, or that its CronJob has been resumed.
        pool.Pacer.Asking();
        var free = pool.Slots - followers.Of(pool.Key).Count();
        if (free <= 0 || templates.Find(pool.Key) is null)
        {
            return [];
        }

        var admitted = await store.Admission.ClaimAsync(new Offer(pool.Claimant, pool.Key.AsPool(), free), ct);
        if (pool.Pacer.Answered(admitted) is { } dueIn)
        {
            _queue.AddAfter(pool.Key, dueIn);
        }

        return admitted.Attempts.Select(attempt => attempt.Metadata.Id);
    }

    private sealed record OpenPool(ResourceKey Key, Claimant Claimant, int Slots, AdmissionPacer Pacer);
}
