using System.Collections.Immutable;

namespace Trax.Loops;

/// <summary>Tells this process's loops that there may be work. A wake-up is only a hint: every loop also polls.</summary>
internal sealed class Wakeups(TimeProvider time)
{
    private readonly TaskCompletionSource _wanted = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private ImmutableArray<Wakeup> _signals = [];

    /// <summary>What every loop waits by.</summary>
    public TimeProvider Time => time;

    public LoopFailures Failures { get; } = new(time);

    /// <summary>Completes once a loop listens, so that a process without any holds no connection for it.</summary>
    public Task Wanted => _wanted.Task;

    /// <param name="wakesOn">The topics of interest. Null for a signal that only its owner sets.</param>
    public Wakeup Subscribe(Func<string, bool>? wakesOn)
    {
        var signal = new Wakeup(
            wakesOn, time, ended => ImmutableInterlocked.Update(ref _signals, signals => signals.Remove(ended)));
        if (wakesOn is not null)
        {
            ImmutableInterlocked.Update(ref _signals, signals => signals.Add(signal));
            _wanted.TrySetResult();
        }

        return signal;
    }

    public void Raise(string topic)
    {
        foreach (var signal in _signals)
        {
            signal.Offer(topic);
        }
    }

    public void RaiseAll()
    {
        foreach (var signal in _signals)
        {
            signal.Set();
        }
    }
}

/// <summary>Stays set until its one waiter has seen it, so a wake-up that comes in the middle of a pass is not lost.</summary>
internal sealed class Wakeup(Func<string, bool>? wakesOn, TimeProvider time, Action<Wakeup> unsubscribe) : IDisposable
{
    private volatile TaskCompletionSource _set = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public void Set() => _set.TrySetResult();

    public void Offer(string topic)
    {
        if (wakesOn?.Invoke(topic) == true)
        {
            Set();
        }
    }

    /// <summary>Returns when the signal is set or the time is up.</summary>
    public async Task WaitAsync(TimeSpan timeout, CancellationToken ct)
    {
        await _set.Task.WaitAsync(timeout, time, ct).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        ct.ThrowIfCancellationRequested();
        if (_set.Task.IsCompleted)
        {
            _set = new(TaskCreationOptions.RunContinuationsAsynchronously);
        }
    }

    public void Dispose() => unsubscribe(this);
}
