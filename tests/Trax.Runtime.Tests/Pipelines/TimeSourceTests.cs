using System.Globalization;
using Trax.Pipelines;
using Trax.Schedules;

namespace Trax.Runtime.Tests.Pipelines;

public sealed class TimeSourceTests
{
    [Theory]
    [InlineData("2025-03-30T22:30:00Z", "yyyy-MM-dd", "-1d", "2025-03-30")]
    [InlineData("2025-03-30T22:30:00Z", "yyyy-MM-dd", "-24h", "2025-03-29")]
    [InlineData("2025-10-26T22:30:00Z", "yyyy-MM-dd HH:mm", "-1d", "2025-10-25 23:30")]
    [InlineData("2025-03-31T00:30:00Z", "HH:mm", "-1d", "03:30")]
    [InlineData("2025-01-01T00:00:00Z", "'day='yyyyMMdd'/'HH", "+1d2h", "day=20250102/03")]
    [InlineData("2025-01-01T00:00:00Z", null, null, "2025-01-01T01:00:00+01:00")]
    public void A_day_is_one_of_the_calendar_and_an_hour_is_sixty_minutes(
        string time, string? format, string? offset, string text) =>
        Assert.Equal(
            text,
            new TimeSource(format, offset)
                .Of(DateTimeOffset.Parse(time, CultureInfo.InvariantCulture).UtcDateTime, TimeZones.Find("Europe/Berlin")));

    [Theory]
    [InlineData("%Y-%m-%d", null, "has %")]
    [InlineData("YYYY-MM-DD", null, "has Y")]
    [InlineData("2006-01-02", null, "has no part of a time")]
    [InlineData("yyyy-mm-dd", null, "has mm, the minute")]
    [InlineData("dt=yyyy-MM-dd", null, "has t")]
    [InlineData("hh:mm", null, "HH counts to 23")]
    [InlineData("yyyy'x", null, "has '")]
    [InlineData(null, "yesterday", "is not an offset")]
    [InlineData(null, "-1.5d", "is not an offset")]
    [InlineData(null, "-1", "is not an offset")]
    public void Another_languages_format_is_refused_and_not_passed_on(string? format, string? offset, string fault)
    {
        var errors = new FieldErrors();

        new TimeSource(format, offset).Check("time", errors);

        Assert.Contains(fault, Assert.Single(errors.All).Message);
    }
}
