namespace Trax.Schedules;

/// <summary>Decides when a manifest fires. Pure: the caller brings the time and keeps the result.</summary>
internal static class Ticks
{
    private const int MostCaughtUp = 100;
    private const int MostListed = 200;

    private static readonly TimeSpan MisfireThreshold = TimeSpan.FromSeconds(60);

    /// <summary>The tick that a schedule starts with. It is after the last one ever handled under this external id.</summary>
    public static Tick? First(Schedule s, string externalId, DateTimeOffset now, DateTimeOffset? lastTick, Onset onset)
    {
        now = Moments.Storable(now);
        var last = lastTick is null ? default(DateTimeOffset?) : Moments.Storable(lastTick.Value);
        var timeline = s.Timeline.For(externalId);
        var first = timeline switch
        {
            OnceTimeline once => once.At <= last || IsTooLate(now - once.At, onset) ? null : once.At,
            { StartsAtOnce: true } when last is null => timeline.Next(now.AddTicks(-1), anchor: now),
            _ => timeline.Next(last > now ? last.Value : now, anchor: last ?? now),
        };
        return first is null ? null : Jittered(s, timeline, externalId, first.Value);
    }

    /// <summary>Applies the misfire policy to <paramref name="nextTick"/> and the later ticks whose time has come.</summary>
    public static DueTicks Due(Schedule s, string externalId, DateTimeOffset nextTick, DateTimeOffset now)
    {
        nextTick = Moments.Storable(nextTick);
        var timeline = s.Timeline.For(externalId);
        Tick TickAt(DateTimeOffset at) => Jittered(s, timeline, externalId, at);
        bool IsLate(DateTimeOffset at) => now - at > MisfireThreshold && now - TickAt(at).RunAt > MisfireThreshold;

        List<DateTimeOffset> due = [nextTick, .. Between(timeline, nextTick, nextTick, now)];
        if (due.Count > MostListed)
        {
            // One more than can fire, since the very newest may still be waiting out its jitter.
            var wanted = (s.MisfirePolicy == MisfirePolicy.CatchUp ? MostCaughtUp : 1) + 1;
            var newest = Newest(timeline, nextTick, now, wanted);
            due = [.. due.TakeWhile(at => newest.Count == 0 || at < newest[0]), .. newest];
        }

        if (due.Count > 1 && TickAt(due[^1]).RunAt > now)
        {
            due.RemoveAt(due.Count - 1);
        }

        var late = IsLate(nextTick);
        List<DateTimeOffset> fire = s.MisfirePolicy switch
        {
            _ when !late => due,
            MisfirePolicy.CatchUp => [.. due.TakeLast(MostCaughtUp)],
            MisfirePolicy.DoNothing when IsLate(due[^1]) => [],
            _ => [due[^1]],
        };
        var catchingUp = s.MisfirePolicy == MisfirePolicy.CatchUp && (late || fire.Count > 1);
        return new(fire, catchingUp, due.Count - fire.Count, due[^1], timeline.Next(due[^1]) is { } next ? TickAt(next) : null)
        {
            LastMissed = due.Count > fire.Count ? due[^(fire.Count + 1)] : null,
        };
    }

    /// <summary>The given tick and all that follow it, which may be without end.</summary>
    public static IEnumerable<Tick> Upcoming(Schedule s, string externalId, Tick first)
    {
        var timeline = s.Timeline.For(externalId);
        return After(timeline, first.At, first.At).Select(at => Jittered(s, timeline, externalId, at)).Prepend(first);
    }

    /// <summary>The first tick at or after one that was set by another version of the schedule.</summary>
    public static Tick? From(Schedule s, string externalId, DateTimeOffset tick)
    {
        var timeline = s.Timeline.For(externalId);
        return timeline.Next(tick.AddTicks(-1), anchor: tick) is { } first ? Jittered(s, timeline, externalId, first) : null;
    }

    /// <summary>The ticks from one moment to just before another. An interval's grid goes through the anchor.</summary>
    public static IEnumerable<DateTimeOffset> Within(
        Schedule s, string externalId, DateTimeOffset from, DateTimeOffset to, DateTimeOffset anchor) =>
        After(s.Timeline.For(externalId), anchor, from.AddTicks(-1)).TakeWhile(at => at < to);

    /// <summary>The last ticks in a period, oldest first.</summary>
    public static IEnumerable<DateTimeOffset> Last(
        Schedule s, string externalId, DateTimeOffset since, DateTimeOffset until, int count) =>
        Between(s.Timeline.For(externalId), since, since, until) is { Count: < MostListed } all
            ? all.TakeLast(count)
            : Newest(s.Timeline.For(externalId), since, until, count).TakeLast(count);

    private static bool IsTooLate(TimeSpan lateness, Onset onset) => onset switch
    {
        Onset.Created => false,
        Onset.Edited => lateness >= MisfireThreshold,
        _ => lateness > TimeSpan.Zero,
    };

    private static IEnumerable<DateTimeOffset> After(Timeline timeline, DateTimeOffset anchor, DateTimeOffset after)
    {
        for (var tick = timeline.Next(after, anchor); tick is not null; tick = timeline.Next(tick.Value))
        {
            yield return tick.Value;
        }
    }

    private static List<DateTimeOffset> Between(
        Timeline timeline, DateTimeOffset anchor, DateTimeOffset after, DateTimeOffset now) =>
        [.. After(timeline, anchor, after).TakeWhile(at => at <= now).Take(MostListed)];

    // Looks back from now in windows that double. One that holds too many to list is narrowed again by halves, so neither a
    // long outage nor a dense burst of ticks is ever walked through.
    private static List<DateTimeOffset> Newest(Timeline timeline, DateTimeOffset anchor, DateTimeOffset now, int wanted)
    {
        List<DateTimeOffset> found = [];
        TimeSpan tooShort = TimeSpan.Zero, tooLong = now - anchor, second = TimeSpan.FromSeconds(1);
        while (found.Count < wanted && tooLong - tooShort > second)
        {
            var window = TimeSpan.FromTicks(Math.Min(2 * tooShort.Ticks + second.Ticks, (tooShort + tooLong).Ticks / 2));
            var ticks = Between(timeline, anchor, now - window, now);
            if (ticks.Count == MostListed)
            {
                tooLong = window;
            }
            else
            {
                (tooShort, found) = (window, ticks);
            }
        }

        return found;
    }

    private static Tick Jittered(Schedule s, Timeline timeline, string externalId, DateTimeOffset at)
    {
        if (s.Jitter == TimeSpan.Zero)
        {
            return new(at, at);
        }

        var gap = (timeline.Next(at) ?? DateTimeOffset.MaxValue) - at;
        var bound = Math.Max(1, Math.Min(s.Jitter.Ticks, gap.Ticks) / TimeSpan.TicksPerMicrosecond);
        var offset = StableHash.Below(bound, $"{externalId}\n{at.UtcTicks}");
        while (offset > 0 && timeline.Blackout.Covers(at + TimeSpan.FromMicroseconds(offset)))
        {
            offset /= 2;
        }

        return new(at, at + TimeSpan.FromMicroseconds(offset));
    }
}
