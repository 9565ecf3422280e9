using Microsoft.Extensions.Logging;
using Trax.Loops;
using Trax.Storage;

namespace Trax.Execution;

/// <summary>
/// Checks what this process is running against what the store says that it is running, and mends any difference.
/// </summary>
internal sealed class AttemptWatch(
    IStore store, Lease lease, RunningAttempts running, Wakeups wakeups, TimeProvider time, ILogger<AttemptWatch> logger)
    : WakefulLoop(wakeups, logger)
{
    /// <summary>How often it asks for all that the store has under this lease, and not only for what is known here.</summary>
    private static readonly TimeSpan FullLookInterval = TimeSpan.FromSeconds(10);

    private long _lastFullLook = time.GetTimestamp();

    /// <summary>Short enough that a cancellation arrives within a second even without a notification.</summary>
    protected override TimeSpan PollingInterval => TimeSpan.FromMilliseconds(500);

    protected override Func<string, bool> WakesOn => topic => topic == Topics.Cancel;

    protected internal override async Task<TimeSpan?> RunOnceAsync(CancellationToken ct)
    {
        var attempts = running.All;
        var isFullLook = time.GetElapsedTime(_lastFullLook) >= FullLookInterval;
        if (lease.Id is not { } workerId || (attempts.Count == 0 && !isFullLook))
        {
            return null;
        }

        var held = await store.Attempts.RunningOnAsync(
            workerId, isFullLook ? null : [.. attempts.Select(attempt => attempt.Metadata.Id)], ct);
        foreach (var attempt in attempts)
        {
            if (!held.TryGetValue(attempt.Metadata.Id, out var isCancelled))
            {
                attempt.Stop(StopReason.Disowned);
            }
            else if (isCancelled)
            {
                attempt.Stop(StopReason.Cancelled);
            }
        }

        if (isFullLook)
        {
            await ReleaseUnknownAsync(workerId, [.. held.Keys.Except(attempts.Select(attempt => attempt.Metadata.Id))], ct);
            _lastFullLook = time.GetTimestamp();
        }

        return null;
    }

    /// <summary>
    /// A claim can commit and lose its reply. Nothing would ever run those attempts, and their lease would never lapse.
    /// </summary>
    private async Task ReleaseUnknownAsync(Guid workerId, List<long> candidates, CancellationToken ct)
    {
        if (candidates.Count == 0)
        {
            return;
        }

        var now = await store.NowAsync(ct);
        await running.StartsSettledAsync().WaitAsync(ct);
        if (candidates.Where(id => !running.Contains(id)).ToList() is [_, ..] unknown)
        {
            await store.Attempts.ReleaseAsync(workerId, unknown, now, TimeSpan.Zero, ct);
        }
    }
}
