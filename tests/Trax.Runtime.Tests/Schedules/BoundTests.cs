using System.Globalization;
using Trax.Schedules;

namespace Trax.Runtime.Tests.Schedules;

public sealed class BoundTests
{
    private static readonly DateTimeOffset NewYear = new(2027, 1, 1, 0, 0, 0, TimeSpan.Zero);

    [Fact]
    public void Several_expressions_take_turns_and_a_tick_that_two_share_comes_once() => Assert.Equal(
        ["01-01 09", "01-01 12", "01-02 12", "01-04 09", "01-05 09"],
        TicksOf(Cron.Expressions("0 9 * * 1-5", "0 12 * * 5,6", "0 9 1 * *"), NewYear));

    [Fact]
    public void NotBefore_anchors_an_interval_whenever_it_is_asked() => Assert.Equal(
        ["01-29 00", "02-12 00"], TicksOf(Every.Days(14).NotBefore(NewYear), NewYear.AddDays(20).AddHours(5)).Take(2));

    [Fact]
    public void Both_bounds_are_included() => Assert.Equal(
        ["01-01 00", "01-02 00", "01-03 00"],
        TicksOf(Cron.Daily().NotBefore(NewYear).NotAfter(NewYear.AddDays(2)), NewYear.AddYears(-1)));

    [Fact]
    public void A_new_interval_waits_for_its_anchor_and_one_that_has_ended_has_no_tick()
    {
        var (waiting, ended) = (Every.Days(14).NotBefore(NewYear), Every.Days(1).NotAfter(NewYear));

        Assert.Equal(NewYear, Ticks.First(waiting, "a", NewYear.AddDays(-3), null, Onset.Created)?.At);
        Assert.Equal(NewYear.AddDays(14), Ticks.First(waiting, "a", NewYear.AddDays(3), null, Onset.Created)?.At);
        Assert.Null(Ticks.First(ended, "a", NewYear.AddDays(3), null, Onset.Created));
    }

    [Fact]
    public void Bounds_that_leave_no_tick_are_refused()
    {
        Assert.Throws<ArgumentException>(() => Cron.Daily().NotBefore(NewYear).NotAfter(NewYear.AddDays(-1)));
        Assert.Throws<ArgumentException>(() => Cron.Daily().NotBefore(NewYear.AddHours(1)).NotAfter(NewYear.AddHours(2)));
        Assert.Throws<ArgumentException>(() => Schedule.At(NewYear).NotBefore(NewYear));
    }

    [Fact]
    public void They_are_stored_and_read_back()
    {
        var schedule = Cron.Expressions("0 9 * * 1-5", "0 12 * * 6").NotBefore(NewYear).NotAfter(NewYear.AddYears(1));

        Assert.Equal(TicksOf(schedule, NewYear), TicksOf(Schedule.FromJson(schedule.ToJson()), NewYear));
        Assert.Equal(
            """{"crons":["0 12 * * 6","0 9 * * 1-5"],"notBefore":"2027-01-01T00:00:00Z","notAfter":"2028-01-01T00:00:00Z"}""",
            schedule.ToJson());
    }

    private static List<string> TicksOf(Schedule schedule, DateTimeOffset after)
    {
        List<string> ticks = [];
        for (var tick = schedule.NextOccurrence(after); tick is { } at && ticks.Count < 5; tick = schedule.NextOccurrence(at))
        {
            ticks.Add(at.ToString("MM-dd HH", CultureInfo.InvariantCulture));
        }

        return ticks;
    }
}
