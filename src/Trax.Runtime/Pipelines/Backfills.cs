using Trax.Records;
using Trax.Schedules;
using Trax.Storage;

namespace Trax.Pipelines;

/// <summary>Decides which ticks a backfill has.</summary>
internal static class Backfills
{
    public const int MostTicks = 1_000_000;

    /// <summary>A manifest's ticks from one moment up to, but not including, another. An interval keeps its grid.</summary>
    /// <exception cref="BackfillException">It has no schedule to take them from.</exception>
    public static IEnumerable<DateTimeOffset> TicksOf(Manifest manifest, DateTimeOffset from, DateTimeOffset to) =>
        manifest switch
        {
            { After: not null } => throw new BackfillException(
                "It has no ticks of its own. Backfill the manifests that it runs after: under the join SameTick, it follows."),
            { Schedule: null } =>
                throw new BackfillException("It has no schedule, and so no ticks. Run it for one time instead."),
            _ => Ticks.Within(
                Schedule.FromJson(manifest.Schedule), manifest.ExternalId, Moments.Storable(from), to,
                anchor: manifest.NextTickAt ?? manifest.LastTickAt ?? Moments.Storable(from)),
        };

    /// <exception cref="BackfillException">The range is reversed, has no tick, or has too many.</exception>
    public static NewBackfill Plan(TrainRunRef trainRun, Manifest manifest, DateTimeOffset from, DateTimeOffset to)
    {
        var range = $"from {Moments.Format(from)} to {Moments.Format(to)}";
        if (RefusalOf(from, to) is { } refusal)
        {
            throw new BackfillException(refusal);
        }

        var ticks = TicksOf(manifest, from, to);
        return ticks.Take(MostTicks + 1).Count() switch
        {
            0 => throw new BackfillException(
                $"Its schedule, {Schedule.FromJson(manifest.Schedule!)}, has no tick {range}. The end is not included."),
            > MostTicks => throw new BackfillException($"It has over {MostTicks} ticks {range}. Split the range."),
            var total => new(trainRun, manifest.Id, manifest.Schedule!, ticks.First().UtcDateTime, total),
        };
    }

    public static string? RefusalOf(DateTimeOffset from, DateTimeOffset to) =>
        from == to ? "The range is empty, since its end is not included. Give a later end."
        : from > to ? $"The range ends at {Moments.Format(to)}, before it starts at {Moments.Format(from)}. Swap the two."
        : from < DateTimeOffset.UnixEpoch ? "The range starts before 1970."
        : null;

    /// <summary>A backfill's next ticks, and the one after them if it has any left then.</summary>
    public static (List<DateTime> Ticks, DateTime? Next) Take(TrainRun backfill, string externalId, int count)
    {
        var (first, left) = (backfill.NextTickAt!.Value, backfill.Total - backfill.Queued);
        var ticks = Ticks.Upcoming(Schedule.FromJson(backfill.Schedule!), externalId, new(first, first))
            .Take(Math.Min(count + 1, left)).Select(tick => tick.At.UtcDateTime).ToList();
        return ([.. ticks.Take(count)], ticks.Count > count ? ticks[count] : null);
    }
}

internal sealed class BackfillException(string message) : ArgumentException(message);
