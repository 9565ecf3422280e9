namespace Trax.Schedules;

/// <summary>Ticks on a grid of elapsed time, which daylight saving does not move.</summary>
internal sealed class IntervalTimeline(TimeSpan interval, Blackout blackout) : Timeline(blackout)
{
    // Over a year of daily misses, so that a grid which summer time brings clear of a window keeps its place.
    private const int MostMisses = 400;

    public override bool EverFires => !Blackout.IsTotal && Blackout.FirstFree(Epoch) is not null;

    public override bool StartsAtOnce => true;

    /// <remarks>
    /// A grid can keep landing in excluded time, as <c>every: 7d</c> does that starts on an excluded Saturday. Rather than
    /// never fire, it then starts anew at the first free moment.
    /// </remarks>
    public override DateTimeOffset? Next(DateTimeOffset after, DateTimeOffset anchor)
    {
        if (after >= Moments.Horizon)
        {
            return null;
        }

        var first = GridPoint(anchor, after.UtcTicks + 1);
        var point = first;
        for (var misses = MostMisses + Blackout.Times.Dates.Length + Blackout.Times.Ranges.Length; misses > 0; misses--)
        {
            if (Blackout.FirstFree(point) is not { } free)
            {
                return null;
            }

            if (free == point)
            {
                return point;
            }

            point = GridPoint(anchor, free.UtcTicks);
        }

        return Blackout.FirstFree(first);
    }

    public override ScheduleSpec Describe() => new() { Every = Durations.Format(interval) };

    private DateTimeOffset GridPoint(DateTimeOffset anchor, long notBefore)
    {
        var (steps, rest) = Math.DivRem(notBefore - anchor.UtcTicks, interval.Ticks);
        return Moments.FromTicks(anchor.UtcTicks + (rest > 0 ? steps + 1 : steps) * interval.Ticks);
    }
}
