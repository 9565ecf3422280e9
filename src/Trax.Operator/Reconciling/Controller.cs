using System.Collections.Concurrent;
using Trax.Operator.Machinery;

namespace Trax.Operator.Reconciling;

/// <summary>Something that only the leader does. It returns when its term ends, and does not throw.</summary>
internal interface ILeaderTask
{
    Task RunAsync(CancellationToken ct);
}

/// <summary>Brings the cluster and PostgreSQL into agreement for one kind, a batch of keys at a time.</summary>
/// <param name="own">The resources of that kind.</param>
internal abstract class Controller(
    string kind, IListing own, int batchSize, ClusterView cluster, TimeProvider time, ILogger logger, TimeSpan spacing = default)
    : ILeaderTask, IDisposable
{
    private const int Workers = 4;
    private const int ComparisonsPerResync = 60;

    private static readonly TimeSpan CompareEvery = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan PollEvery = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan UntilListed = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan Glance = TimeSpan.FromMilliseconds(20);

    /// <summary>What the first comparison found, and has not been reconciled since.</summary>
    private readonly ConcurrentDictionary<ResourceKey, bool> _behind = new();
    private volatile int _comparisons;

    /// <summary>Whether all that changed before this term as leader has reached the database.</summary>
    public bool HasCaughtUp => _comparisons > 0 && _behind.IsEmpty;

    /// <summary>Whether what this kind declares can keep a tick from firing.</summary>
    public virtual bool DecidesTicks => false;

    protected ClusterView Cluster => cluster;

    protected TimeProvider Time => time;

    protected KeyedQueue<ResourceKey> Queue { get; } = new(time, spacing);

    public Task RunAsync(CancellationToken ct)
    {
        Subscribe();
        return Task.WhenAll(
            Queue.RunAsync(Workers, batchSize, ReconcileListedAsync, new($"Reconciling {kind}", logger), ct),
            Repetition.RunAsync($"Comparing {kind} with the database", CompareEvery, CompareOnceAsync, logger, ct),
            Repetition.RunAsync($"Reading news of {kind} from the database", PollEvery, PollAsync, logger, ct));
    }

    public void Dispose() => Queue.Dispose();

    /// <summary>Says which keys each change in the cluster concerns.</summary>
    protected abstract void Subscribe();

    /// <summary>
    /// The keys for which the cluster and the database may disagree. With no finalizers, this is how a deletion that nobody saw
    /// is found.
    /// </summary>
    /// <param name="everything">At first and every ten minutes: every key that either of them has.</param>
    protected abstract Task<List<ResourceKey>> CompareAsync(bool everything, CancellationToken ct);

    /// <summary>Queues what has changed in the database.</summary>
    protected virtual Task PollAsync(CancellationToken ct) => Task.CompletedTask;

    /// <summary>The keys' namespaces have been listed to the end, so what the cluster view lacks does not exist.</summary>
    protected abstract Task ReconcileAsync(IReadOnlyList<ResourceKey> keys, CancellationToken ct);

    protected void Enqueue(IEnumerable<ResourceKey> keys)
    {
        foreach (var key in keys)
        {
            Queue.Add(key);
        }
    }

    protected virtual bool Serves(string ns) => cluster.Serves(ns);

    private bool CanReconcile(string ns) => own.IsComplete(ns) && (!cluster.Serves(ns) || cluster.IsUsable(ns));

    private async Task CompareOnceAsync(CancellationToken ct)
    {
        while (!cluster.HasAnswers)
        {
            await Task.Delay(Glance, time, ct);
        }

        var keys = (await CompareAsync(_comparisons % ComparisonsPerResync == 0, ct))
            .FindAll(key => Serves(key.Namespace));
        foreach (var key in keys.Where(key => _comparisons == 0 && CanReconcile(key.Namespace)))
        {
            _behind[key] = true;
        }

        Enqueue(keys);
        _comparisons++;
    }

    private async Task ReconcileListedAsync(List<ResourceKey> keys, CancellationToken ct)
    {
        var listed = keys.Where(key => Serves(key.Namespace)).ToLookup(key => CanReconcile(key.Namespace));
        foreach (var key in listed[false])
        {
            Queue.AddAfter(key, UntilListed);
        }

        if (listed[true].ToList() is [_, ..] ready)
        {
            await ReconcileAsync(ready, ct);
            ready.ForEach(key => _behind.TryRemove(key, out _));
        }
    }
}
