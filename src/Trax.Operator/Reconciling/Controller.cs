using Trax.Operator.Machinery;

namespace Trax.Operator.Reconciling;

/// <summary>Something that only the leader does. It returns when its term ends, and does not throw.</summary>
internal interface ILeaderTask
{
    Task RunAsync(CancellationToken ct);
}

/// <summary>Brings the cluster and PostgreSQL into agreement for one kind, a batch of keys at a time.</summary>
internal abstract class Controller(
    string kind, int batchSize, ClusterView cluster, TimeProvider time, ILogger logger, TimeSpan spacing = default)
    : ILeaderTask, IDisposable
{
    private const int Workers = 4;

    private static readonly TimeSpan ResyncEvery = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan PollEvery = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan UntilListed = TimeSpan.FromMilliseconds(500);

    protected ClusterView Cluster => cluster;

    protected TimeProvider Time => time;

    protected KeyedQueue<ResourceKey> Queue { get; } = new(time, spacing);

    public Task RunAsync(CancellationToken ct)
    {
        Subscribe();
        return Task.WhenAll(
            Queue.RunAsync(Workers, batchSize, ReconcileListedAsync, new($"Reconciling {kind}", logger), ct),
            Repetition.RunAsync($"Comparing {kind} with the database", ResyncEvery, ResyncAsync, logger, ct),
            Repetition.RunAsync($"Reading news of {kind} from the database", PollEvery, PollAsync, logger, ct));
    }

    public void Dispose() => Queue.Dispose();

    /// <summary>Says which keys each change in the cluster concerns.</summary>
    protected abstract void Subscribe();

    /// <summary>Queues what the database holds. With no finalizers, this is how a deletion that nobody saw is found.</summary>
    protected abstract Task ResyncAsync(CancellationToken ct);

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

    private Task ReconcileListedAsync(List<ResourceKey> keys, CancellationToken ct)
    {
        var listed = keys.Where(key => cluster.Serves(key.Namespace)).ToLookup(key => cluster.IsComplete(key.Namespace));
        foreach (var key in listed[false])
        {
            Queue.AddAfter(key, UntilListed);
        }

        return listed.Contains(true) ? ReconcileAsync([.. listed[true]], ct) : Task.CompletedTask;
    }
}
