using NodaTime;
using Trax.Dashboard.Manifests;
using Trax.Pipelines;
using Trax.Records;
using Trax.Schedules;
using Trax.Storage;

namespace Trax.Dashboard.Pipelines;

internal sealed record TickRow(Manifest Manifest, ILookup<DateOnly, TickFate> Days);

/// <summary>The ticks of a manifest, and of the others in its pipeline, day by day.</summary>
/// <param name="Zone">What the days are in: the zone of the manifest, or of the first that it gets its ticks from.</param>
/// <param name="Days">Oldest first. None if even one day has too many ticks to read.</param>
/// <param name="Rows">Parents before their dependents.</param>
/// <param name="Roots">The manifests to backfill, so that this one gets a tick.</param>
/// <param name="Members">How many the pipeline has, which can be more than its rows.</param>
/// <param name="Now">When it was read.</param>
internal sealed record TickGrid(
    DateTimeZone Zone, List<DateOnly> Days, List<TickRow> Rows, List<Manifest> Roots, int Members, DateTime Now)
{
    public const int MostDays = 14;

    private const int MostRows = 20, MostTicks = 6000;

    public DateOnly Today => DayOf(Zone, Now);

    /// <summary>Null for a manifest without ticks, or with a schedule that this version cannot read.</summary>
    public static async Task<TickGrid?> LoadAsync(
        IStore store, Manifest manifest, List<Manifest> family, DateTime now, DateOnly? lastDay, CancellationToken ct)
    {
        family = family.Exists(member => member.Id == manifest.Id) ? family : [manifest];
        if ((manifest.Schedule is null && manifest.After is null) || !family.TrueForAll(IsReadable))
        {
            return null;
        }

        var (places, parentsOf) = (GraphLayout.Place(family), GraphLayout.ParentsOf(family));
        var roots = RootsOf(manifest, parentsOf);
        var zone = roots is [var root, ..]
            ? Schedule.FromJson(root.Schedule!).Zone
            : DependentSchedule.FromJson(manifest.DependentSchedule).Zone;
        var members = family.OrderBy(member => member.Id != manifest.Id)
            .ThenBy(member => Math.Abs(places[member.Id].Column - places[manifest.Id].Column)).ThenBy(member => places[member.Id])
            .Take(MostRows).OrderBy(member => places[member.Id]).ToList();

        var last = lastDay < DayOf(zone, now) ? lastDay.Value : DayOf(zone, now);
        var (to, days) = (StartOf(zone, last.AddDays(1)), new List<DateOnly>());
        for (var (day, ticks) = (last, 0); days.Count < MostDays; day = day.AddDays(-1))
        {
            var (start, end) = (StartOf(zone, day), StartOf(zone, day.AddDays(1)));
            ticks += members.Count * members.Max(member => OwnTicks(member, start, end).Take(MostTicks + 1).Count());
            if (ticks > MostTicks)
            {
                break;
            }

            days.Insert(0, day);
        }

        Dictionary<long, Dictionary<DateTime, TickFate>> fates = [];
        foreach (var member in days is [] ? [] : members)
        {
            var from = StartOf(zone, days[0]);
            var recorded = await TickRecords.ReadAsync(store, member, from, to, ct);
            var parents = parentsOf[member.Id].Where(parent => fates.ContainsKey(parent.Id))
                .Select(parent => (parent, fates[parent.Id])).ToList();
            var skipped = SkippedTicks.Read(member.SkippedTicks);
            var unrecorded = member is { Join: JoinRule.SameTick, After: not null }
                ? Joined(member, parents)
                : Scheduled(member, from, to < now ? to : now);
            foreach (var fate in unrecorded)
            {
                recorded.TryAdd(fate.Tick, fate.Fate == Fate.NoRun ? Skipped(fate, skipped) : fate);
            }

            fates[member.Id] = recorded;
        }

        var rows = members.Where(member => fates.ContainsKey(member.Id)).Select(member =>
            new TickRow(member, fates[member.Id].Values.OrderBy(fate => fate.Tick).ToLookup(fate => DayOf(zone, fate.Tick))));

        // Of a family that is cut off, some roots may be missing, and without them no tick would be joined.
        var canBackfill = manifest.DeletedAt is null && (manifest.After is null || family.Count < Families.Largest);
        return new(zone, days, [.. rows], canBackfill ? roots : [], family.Count, now);
    }

    /// <summary>One backfill for each root and each stretch of days in a row, as far as it has ticks that have passed.</summary>
    public List<(Manifest Manifest, NewBackfill Backfill)> PlanBackfills(IEnumerable<DateOnly> days) =>
    [
        .. from stretch in days.Order().Index().GroupBy(day => day.Item.DayNumber - day.Index, day => day.Item)
           let start = StartOf(Zone, stretch.First())
           let end = new[] { StartOf(Zone, stretch.Last().AddDays(1)), Now }.Min()
           from root in Roots
           where Backfills.TicksOf(root, start, end).Any()
           select (root, Backfills.Plan(new($"{Guid.CreateVersion7()}"), root, start, end)),
    ];

    public DateTime Local(DateTime utc) => Instant.FromDateTimeUtc(utc).InZone(Zone).ToDateTimeUnspecified();

    private static DateOnly DayOf(DateTimeZone zone, DateTime utc) => Instant.FromDateTimeUtc(utc).InZone(zone).Date.ToDateOnly();

    private static DateTime StartOf(DateTimeZone zone, DateOnly day) =>
        zone.AtLeniently(LocalDate.FromDateOnly(day).AtMidnight()).ToDateTimeUtc();

    private static bool IsReadable(Manifest manifest)
    {
        try
        {
            _ = manifest.Schedule is null ? null : Schedule.FromJson(manifest.Schedule);
            _ = DependentSchedule.FromJson(manifest.DependentSchedule);
            return true;
        }
        catch (ArgumentException)
        {
            return false;
        }
    }

    private static List<Manifest> RootsOf(Manifest manifest, ILookup<long, Manifest> parentsOf)
    {
        List<Manifest> lineage = [manifest];
        for (var next = 0; next < lineage.Count; next++)
        {
            var parents = lineage[next].Join == JoinRule.SameTick ? parentsOf[lineage[next].Id] : [];
            lineage.AddRange([.. parents.ExceptBy(lineage.Select(one => one.Id), one => one.Id)]);
        }

        return lineage.FindAll(one => one.Schedule is not null);
    }

    /// <summary>With those that it excludes.</summary>
    private static IEnumerable<DateTime> OwnTicks(Manifest manifest, DateTime from, DateTime to) => manifest.Schedule is null
        ? []
        : Ticks.Within(
            Schedule.FromJson(manifest.Schedule).WithoutExclusions(), manifest.ExternalId, from, to,
            anchor: manifest.NextTickAt ?? manifest.LastTickAt ?? from).Select(tick => tick.UtcDateTime);

    private static IEnumerable<TickFate> Scheduled(Manifest manifest, DateTime from, DateTime to) =>
        OwnTicks(manifest, from, to).Select(tick =>
            Schedule.FromJson(manifest.Schedule!).Timeline.Blackout.Covers(tick) ? Excluded(tick) : NoRun(manifest, tick));

    /// <summary>The ticks that all of its parents have.</summary>
    private static IEnumerable<TickFate> Joined(
        Manifest manifest, List<(Manifest Parent, Dictionary<DateTime, TickFate> Fates)> parents)
    {
        var blackout = DependentSchedule.FromJson(manifest.DependentSchedule).Blackout;
        var shared = parents.Take(1).SelectMany(one => one.Fates.Keys);
        foreach (var tick in shared.Where(at => parents.TrueForAll(one => one.Fates.ContainsKey(at))))
        {
            var (parent, worst) = parents.Select(one => (one.Parent, one.Fates[tick].Fate))
                .Where(one => one.Fate is not (Fate.Completed or Fate.Late)).OrderByDescending(one => one.Fate).FirstOrDefault();
            yield return blackout.Covers(tick) || (parent is not null && worst == Fate.Excluded) ? Excluded(tick)
                : parent is null || (worst == Fate.NoRun && parents.TrueForAll(one => one.Fates[tick].RunId is null))
                    ? NoRun(manifest, tick)
                : new(tick, Fate.Blocked, $"{Timetable.NameOf(parent.Scope, parent.ExternalId)} has not completed this tick.");
        }
    }

    private static TickFate Excluded(DateTime tick) => new(tick, Fate.Excluded, "The schedule excludes this time.");

    private static TickFate NoRun(Manifest manifest, DateTime tick) => new(
        tick, Fate.NoRun,
        tick < manifest.CreatedAt ? "The manifest was not declared yet."
        : tick > manifest.DeletedAt ? "The manifest had been deleted."
        : tick >= manifest.NextTickAt ? "It is due, and has not been queued yet."
        : "No run is on record. The manifest may have been suspended or had another schedule, or history was cleaned up.");

    private static TickFate Skipped(TickFate unexplained, List<SkippedTicks> skipped) =>
        skipped.Find(row => row.First <= unexplained.Tick && unexplained.Tick <= row.Last)?.Reason switch
        {
            null => unexplained,
            SkipReason.Excluded => Excluded(unexplained.Tick),
            var reason => new(unexplained.Tick, Fate.Skipped, reason switch
            {
                SkipReason.Overlap => "An earlier run was unfinished, or a later tick took its place.",
                SkipReason.DeadLetter => "A dead letter was open.",
                SkipReason.GroupSuspended => "Its group was suspended.",
                _ => "No scheduler ran at that time.",
            }),
        };
}
