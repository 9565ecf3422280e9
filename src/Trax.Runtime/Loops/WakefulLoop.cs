using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Trax.Loops;

/// <summary>
/// Repeats one pass: when it is woken, when the pass said that more would be due, and at the latest when it polls.
/// </summary>
internal abstract class WakefulLoop(Wakeups wakeups, ILogger logger) : BackgroundService
{
    private static readonly TimeSpan PauseAfterFailure = TimeSpan.FromSeconds(1);

    private readonly RepeatedFailureLog _failures = new(logger);
    private Wakeup? _signal;
    private int _isStarted;

    protected Wakeups Wakeups => wakeups;

    protected abstract TimeSpan PollingInterval { get; }

    /// <summary>Which <see cref="Topics"/> wake the loop. Null if none do.</summary>
    protected virtual Func<string, bool>? WakesOn => null;

    /// <summary>Whether the process is not ready while this loop keeps failing.</summary>
    protected virtual bool IsEssential => false;

    /// <summary>Does one pass, and returns the time until more work is known to be due.</summary>
    protected internal abstract Task<TimeSpan?> RunOnceAsync(CancellationToken ct);

    /// <summary>Starts a loop that must also run where there is no host to start it. Disposal stops it.</summary>
    public void EnsureStarted()
    {
        if (_isStarted == 0 && Interlocked.Exchange(ref _isStarted, 1) == 0)
        {
            // The loop outlives its first caller, and must not carry that caller's train or trace with it.
            using var detached = ExecutionContext.SuppressFlow();
            _ = StartAsync(CancellationToken.None);
        }
    }

    protected void Wake() => Volatile.Read(ref _signal)?.Set();

    /// <summary>For a pass that never returns while all is well.</summary>
    protected void Recovered()
    {
        _failures.End(GetType().Name);
        wakeups.Failures.End(this);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var signal = wakeups.Subscribe(WakesOn);
        Interlocked.Exchange(ref _signal, signal);
        while (!stoppingToken.IsCancellationRequested)
        {
            try
            {
                var dueIn = await RunOnceAsync(stoppingToken);
                Recovered();
                if (dueIn is null || dueIn > TimeSpan.Zero)
                {
                    // Timers count whole milliseconds and round down, which would wake the loop just before its time.
                    var wait = dueIn < PollingInterval ? dueIn.Value + TimeSpan.FromMilliseconds(1) : PollingInterval;
                    await signal.WaitAsync(wait, stoppingToken);
                }
            }
            catch (Exception error)
            {
                if (!stoppingToken.IsCancellationRequested)
                {
                    _failures.Report(GetType().Name, error);
                    if (IsEssential)
                    {
                        wakeups.Failures.Report(this, error);
                    }

                    await Task.Delay(PauseAfterFailure, wakeups.Time, stoppingToken)
                        .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                }
            }
        }
    }
}
