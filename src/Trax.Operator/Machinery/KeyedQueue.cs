namespace Trax.Operator.Machinery;

/// <summary>
/// Keys that need reconciling. A key waits here once however often it is added, is with one worker at a time, and comes
/// round again if it was added meanwhile.
/// </summary>
/// <param name="time">The clock.</param>
/// <param name="spacing">How long after the last batch one that is not full waits for more keys. Retries do not wait.</param>
internal sealed class KeyedQueue<TKey>(TimeProvider time, TimeSpan spacing = default) : IDisposable
    where TKey : notnull
{
    private static readonly TimeSpan FirstRetry = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan LongestRetry = TimeSpan.FromSeconds(10);

    private readonly Lock _lock = new();
    private readonly SemaphoreSlim _wake = new(0);
    private readonly Queue<TKey> _order = new();
    private readonly HashSet<TKey> _waiting = [];
    private readonly HashSet<TKey> _taken = [];
    private readonly Dictionary<TKey, int> _failures = [];
    private readonly Dictionary<TKey, (DateTimeOffset Due, ITimer Timer)> _later = [];
    private long? _lastTake;
    private bool _disposed;

    public void Add(TKey key)
    {
        lock (_lock)
        {
            if (!_disposed && _waiting.Add(key) && !_taken.Contains(key))
            {
                Offer(key);
            }
        }
    }

    /// <summary>Of several delays for one key, the one that ends first counts.</summary>
    public void AddAfter(TKey key, TimeSpan delay)
    {
        if (delay <= TimeSpan.Zero)
        {
            Add(key);
            return;
        }

        lock (_lock)
        {
            var due = time.GetUtcNow() + delay;
            if (_disposed || (_later.TryGetValue(key, out var earlier) && earlier.Due <= due))
            {
                return;
            }

            earlier.Timer?.Dispose();
            _later[key] = (due, time.CreateTimer(_ => Arrive(key), null, delay, Timeout.InfiniteTimeSpan));
        }
    }

    /// <summary>
    /// Hands out batches until it is cancelled. The keys of a batch that throws are tried again, each by itself.
    /// </summary>
    public Task RunAsync(
        int workers, int batchSize, Func<List<TKey>, CancellationToken, Task> reconcile, FailureLog log, CancellationToken ct)
    {
        return Task.WhenAll(Enumerable.Range(0, workers).Select(_ => Task.Run(WorkAsync, CancellationToken.None)));

        async Task WorkAsync()
        {
            while (await TakeAsync(batchSize, ct) is { } batch)
            {
                try
                {
                    await reconcile(batch, ct);
                    Finish(batch, failed: false);
                }
                catch (Exception error)
                {
                    log.Report(error, ct);
                    Finish(batch, failed: true);

                    // In an outage every key fails, and this keeps thousands of them from becoming a flood.
                    await Task.Delay(FirstRetry, time, ct).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                }
            }
        }
    }

    public void Dispose()
    {
        lock (_lock)
        {
            _disposed = true;
            _wake.Dispose();
            foreach (var (_, timer) in _later.Values)
            {
                timer.Dispose();
            }
        }
    }

    private async Task<List<TKey>?> TakeAsync(int batchSize, CancellationToken ct)
    {
        while (!ct.IsCancellationRequested)
        {
            TimeSpan early;
            lock (_lock)
            {
                early = TooEarlyBy(batchSize);
                if (early <= TimeSpan.Zero && _order.TryDequeue(out var first))
                {
                    _lastTake = time.GetTimestamp();
                    List<TKey> batch = [first];
                    while (batch.Count < batchSize && !_failures.ContainsKey(first)
                        && _order.TryPeek(out var next) && !_failures.ContainsKey(next))
                    {
                        batch.Add(_order.Dequeue());
                    }

                    batch.ForEach(key => _waiting.Remove(key));
                    _taken.UnionWith(batch);
                    WakeOne();
                    return batch;
                }
            }

            var wait = early > TimeSpan.Zero ? Task.Delay(early + TimeSpan.FromMilliseconds(1), time, ct) : _wake.WaitAsync(ct);
            await wait.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        return null;
    }

    private TimeSpan TooEarlyBy(int batchSize) =>
        _lastTake is { } last && _order.Count < batchSize && _order.TryPeek(out var first) && !_failures.ContainsKey(first)
            ? spacing - time.GetElapsedTime(last)
            : TimeSpan.Zero;

    private void Finish(List<TKey> batch, bool failed)
    {
        lock (_lock)
        {
            foreach (var key in batch)
            {
                _taken.Remove(key);
                _failures.Remove(key, out var failures);
                if (failed)
                {
                    _failures[key] = failures + 1;
                    AddAfter(key, TimeSpan.FromTicks(Math.Min(FirstRetry.Ticks << Math.Min(failures, 10), LongestRetry.Ticks)));
                }

                if (_waiting.Contains(key))
                {
                    Offer(key);
                }
            }
        }
    }

    private void Arrive(TKey key)
    {
        lock (_lock)
        {
            _later.Remove(key, out var entry);
            entry.Timer?.Dispose();
            Add(key);
        }
    }

    private void Offer(TKey key)
    {
        _order.Enqueue(key);
        WakeOne();
    }

    private void WakeOne()
    {
        if (_order.Count > 0 && _wake.CurrentCount == 0)
        {
            _wake.Release();
        }
    }
}
