using Trax.Storage;

namespace Trax.Notifications;

/// <summary>When a notifier gets its next message. The first of a storm goes at once, and the rest gather ever longer.</summary>
internal static class Pacing
{
    private static readonly TimeSpan FirstPause = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan LongestPause = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan FirstRetry = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestRetry = TimeSpan.FromMinutes(1);

    public static SendResult Sent(DueMessage due)
    {
        var streak = StreakOf(due);

        // One that was held up may be out of date, so what has gathered behind it follows at once.
        var pause = due.Failures > 0 ? TimeSpan.Zero : Doubled(FirstPause, streak, LongestPause);
        return new(WasSent: true, Error: null, pause, Math.Min(streak + 1, 10));
    }

    public static SendResult NothingToSend(DueMessage due) => new(WasSent: false, Error: null, TimeSpan.Zero, StreakOf(due));

    public static SendResult Failed(DueMessage due, string error, TimeSpan? asked) => new(
        WasSent: false, error,
        new[] { Doubled(FirstRetry, due.Failures, LongestRetry), asked > LongestPause ? LongestPause : asked }.Max()!.Value,
        StreakOf(due));

    /// <summary>A storm is over once nothing has come for as long again as the last pause.</summary>
    private static int StreakOf(DueMessage due) =>
        due.QuietFor > Doubled(FirstPause, Math.Max(0, due.Streak - 1), LongestPause) ? 0 : due.Streak;

    private static TimeSpan Doubled(TimeSpan first, int times, TimeSpan most) =>
        new(Math.Min(first.Ticks << Math.Min(times, 20), most.Ticks));
}
