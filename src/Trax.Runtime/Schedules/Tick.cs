namespace Trax.Schedules;

/// <summary>One firing of a schedule. Both times are UTC, in whole microseconds.</summary>
/// <param name="At">The scheduled time, which identifies the tick.</param>
/// <param name="RunAt">When to queue it: <paramref name="At"/> plus jitter, and always before the following tick.</param>
internal readonly record struct Tick(DateTimeOffset At, DateTimeOffset RunAt);

/// <summary>Why a manifest needs a first tick.</summary>
internal enum Onset
{
    Created,
    Edited,
    Resumed,
}

/// <summary>What to do about a manifest whose next tick has come.</summary>
/// <param name="Fire">The scheduled times to queue, oldest first.</param>
/// <param name="CatchingUp">Whether these are catch-up ticks, which the concurrency policy never skips.</param>
/// <param name="Missed">How many were dropped: exact when at most 200 were due, otherwise a lower bound.</param>
/// <param name="Last">The newest due tick, fired or not.</param>
/// <param name="Next">The tick after that, if there is one.</param>
internal sealed record DueTicks(
    IReadOnlyList<DateTimeOffset> Fire, bool CatchingUp, long Missed, DateTimeOffset Last, Tick? Next)
{
    /// <summary>The newest of those that were dropped, as far as they were counted.</summary>
    public DateTimeOffset? LastMissed { get; init; }
}
