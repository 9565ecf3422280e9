using CsCheck;
using NodaTime;
using Trax.Schedules;

namespace Trax.Runtime.Tests.Schedules;

/// <summary>Checks schedules against an oracle that reads the clock at every minute around a change of offset.</summary>
public class NextTickPropertyTests
{
    private const int MinutesWatched = 2 * 24 * 60;

    private static readonly Gen<Excluded> Exclusions = Gen.Select(
        Gen.Int[0, 20], Gen.Int[-1, 12], Gen.Int[0, 95], Gen.Int[-20, 24],
        (day, date, start, length) => new Excluded(day, date, start, length));

    [Fact]
    public void Cron_agrees_with_the_oracle_in_every_zone()
    {
        var cases = Gen.Select(FieldOf(0, 59, 59), FieldOf(0, 23, 4), Exclusions, Gen.Int[0, 10_000]);
        var compared = 0;

        foreach (var (zone, (minute, hour, excluded, pick)) in Zones().Zip(cases.Cases(int.MaxValue)))
        {
            var start = ShortlyBeforeAChange(zone, pick);
            var today = start.InZone(zone).Date;
            var cron = $"{minute.Text} {hour.Text} * * *";
            var spec = new ScheduleSpec { Cron = cron, TimeZone = zone.Id, Exclude = excluded.Spec(today) };
            bool Matches(LocalDateTime wall) => minute.Values.Contains(wall.Minute) && hour.Values.Contains(wall.Hour);
            bool Fires(Instant now)
            {
                LocalDateTime wall = Wall(now, zone), expected = Wall(now - Duration.FromMinutes(1), zone).PlusMinutes(1);
                for (; expected < wall; expected = expected.PlusMinutes(1))
                {
                    if (Matches(expected))
                    {
                        return true;
                    }
                }

                return Matches(wall) && (minute.IsPeriodic || hour.IsPeriodic || zone.MapLocal(wall).First().ToInstant() == now);
            }

            if (spec.TryBuild(out _) is { } schedule)
            {
                compared += AssertTicks(schedule, start, now => Fires(now) && !excluded.Covers(Wall(now, zone), today));
            }
            else
            {
                var day = Enumerable.Range(0, 24 * 60).Select(minutes => today.AtMidnight().PlusMinutes(minutes));
                Assert.All(day.Where(Matches), wall => Assert.True(excluded.InWindow(wall), $"{spec} was refused"));
            }
        }

        Assert.True(compared > 10_000, $"Only {compared} ticks were compared.");
    }

    [Fact]
    public void An_interval_agrees_with_the_oracle_in_every_zone()
    {
        var cases = Gen.Select(Gen.Int[7, 300], Exclusions, Gen.Int[0, 10_000]);

        foreach (var (zone, (minutes, excluded, pick)) in Zones().Zip(cases.Cases(int.MaxValue)))
        {
            var start = ShortlyBeforeAChange(zone, pick);
            var today = start.InZone(zone).Date;
            var schedule = new ScheduleSpec { Every = $"{minutes}m", TimeZone = zone.Id, Exclude = excluded.Spec(today) }.Build();

            AssertTicks(
                schedule,
                start,
                now => (long)(now - start).TotalMinutes % minutes == 0 && !excluded.Covers(Wall(now, zone), today));
        }
    }

    private static int AssertTicks(Schedule schedule, Instant start, Func<Instant, bool> fires)
    {
        var expected = Enumerable.Range(1, MinutesWatched)
            .Select(minutes => start + Duration.FromMinutes(minutes))
            .Where(fires)
            .Select(tick => tick.ToDateTimeOffset())
            .ToList();
        var after = start.ToDateTimeOffset();
        var actual = schedule.TicksAfter(after).Take(expected.Count + 1).ToList();
        var differences = expected.Except(actual).Concat(actual.Except(expected));

        Assert.True(
            expected.SequenceEqual(actual.SkipLast(1)) && actual[^1] > after.AddMinutes(MinutesWatched),
            $"{schedule.ToJson()} after {after:u} differs at {string.Join(", ", differences)}");
        return expected.Count;
    }

    private static IEnumerable<DateTimeZone> Zones() =>
        DateTimeZoneProviders.Tzdb.Ids.SelectMany(id => Enumerable.Repeat(DateTimeZoneProviders.Tzdb[id], 2));

    private static LocalDateTime Wall(Instant moment, DateTimeZone zone) =>
        moment.WithOffset(zone.GetUtcOffset(moment)).LocalDateTime;

    private static Instant ShortlyBeforeAChange(DateTimeZone zone, int pick)
    {
        Instant from = Instant.FromUtc(1990, 1, 1, 0, 0), to = Instant.FromUtc(2040, 1, 1, 0, 0);
        Instant[] changes = [to, .. zone.GetZoneIntervals(from, to).Skip(1).Select(period => period.Start)];

        // A few start just after it, inside the repeated hour.
        return changes[pick % changes.Length] - Duration.FromMinutes(pick % 700 - 60);
    }

    // Hours are drawn mostly from the small hours, in which clocks change.
    private static Gen<Field> FieldOf(int min, int max, int usual)
    {
        var value = Gen.Frequency((4, Gen.Int[min, usual]), (1, Gen.Const(max)));
        int[] Run(int from, int to, int step) => [.. Enumerable.Range(from, to - from + 1).Where(v => (v - from) % step == 0)];
        return Gen.Frequency(
            (4, value.Array[1, 3].Select(values => new Field(string.Join(',', values), values, false))),
            (1, Gen.Int[1, max].Select(step => new Field($"*/{step}", Run(min, max, step), true))),
            (1, value.Array[2].Select(ends => new Field($"{ends.Min()}-{ends.Max()}", Run(ends.Min(), ends.Max(), 1), true))));
    }

    private sealed record Field(string Text, int[] Values, bool IsPeriodic);

    /// <summary>A day of the week if below 7, a date so many days ahead, and a window in quarters of an hour.</summary>
    private sealed record Excluded(int Day, int DaysAhead, int Start, int Length)
    {
        public ExcludeSpec Spec(LocalDate today) => new()
        {
            DaysOfWeek = Day < 7 ? [$"{(DayOfWeek)Day}"] : [],
            Dates = [$"{today.PlusDays(DaysAhead):uuuu-MM-dd}"],
            Windows = Length > 0 ? [new(Clock(Start), Clock(Start + Length))] : [],
        };

        public bool Covers(LocalDateTime wall, LocalDate today) =>
            (int)wall.DayOfWeek % 7 == Day || wall.Date == today.PlusDays(DaysAhead) || InWindow(wall);

        public bool InWindow(LocalDateTime wall) => (wall.Hour * 4 + wall.Minute / 15 - Start + 96) % 96 < Length;

        private static string Clock(int quarters) => $"{quarters / 4 % 24}:{quarters % 4 * 15:00}";
    }
}
