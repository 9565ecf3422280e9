using System.Globalization;
using NodaTime;
using NodaTime.Text;
using Trax.Schedules;

namespace Trax.Cli.Shell;

internal static class Times
{
    /// <summary>Reads a flag's value: a time with its offset, or a date, which stands for its start in a zone.</summary>
    public static DateTimeOffset Parse(string flag, string text, Func<DateTimeZone> zone)
    {
        try
        {
            return LocalDatePattern.Iso.Parse(text.Trim()) is { Success: true, Value: { Year: >= 1970 } date }
                ? date.AtStartOfDayInZone(zone()).ToDateTimeOffset().ToUniversalTime()
                : Moments.Parse(text);
        }
        catch (FormatException error)
        {
            throw new CommandException($"{flag}: {error.Message}");
        }
    }

    /// <summary>The zone that a manifest's dates are in.</summary>
    public static DateTimeZone ZoneOf(TrainManifestResource manifest) => TimeZones.Find(
        manifest.Spec.Schedule?.TimeZone.OrNull() ?? CronText.Parse(manifest.Spec.Schedule?.Cron ?? "").Zone ?? "UTC");

    public static string InSeconds(DateTime time) => time.ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture);

    public static string Local(DateTimeOffset time, DateTimeZone zone) => Instant.FromDateTimeOffset(time).InZone(zone)
        .ToString("ddd uuuu-MM-dd HH:mm:ss o<+HH:mm> z", CultureInfo.InvariantCulture);
}
