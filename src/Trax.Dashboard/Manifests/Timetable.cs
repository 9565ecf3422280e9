using NodaTime;
using Trax.Dashboard.Widgets;
using Trax.Schedules;

namespace Trax.Dashboard.Manifests;

/// <summary>When a manifest runs, in words and in its own time zone.</summary>
internal sealed class Timetable
{
    private const int MostNamed = 3;

    private readonly Manifest _manifest;
    private readonly Schedule? _schedule;

    public Timetable(Manifest manifest)
    {
        _manifest = manifest;
        try
        {
            _schedule = manifest.Schedule is null ? null : Schedule.FromJson(manifest.Schedule);
        }
        catch (ArgumentException)
        {
            // A newer version wrote it. The sentence then shows it as it is stored.
        }
    }

    public string Zone => _schedule?.Spec.TimeZone ?? "UTC";

    public string? Cron => _schedule?.Spec.Cron;

    /// <summary>With its exclusions, without which the words would promise ticks that never come.</summary>
    public string Sentence => When + Exclusions switch
    {
        [] => "",
        { Count: <= MostNamed } few => $", except {CronWords.List(few)}",
        var many => $", except {string.Join(", ", many[..MostNamed])} and at {many.Count - MostNamed} other times",
    };

    private string When => _schedule?.Spec switch
    {
        { At: null } => _schedule.WhenInWords,
        { At: { } at } =>
            $"Once, on {InZone(DateTimeOffset.Parse(at, System.Globalization.CultureInfo.InvariantCulture))} ({Zone})",
        _ when _manifest.After is { Count: > 0 } parents =>
            (_manifest.Dormant ? "When activated by " : "After ")
            + CronWords.List(parents.Count <= 2 * MostNamed
                ? parents.Select(parent => NameOf(_manifest.Scope, parent))
                : parents.Take(MostNamed).Select(parent => NameOf(_manifest.Scope, parent))
                    .Append($"{parents.Count - MostNamed} others")),
        _ => _manifest.Schedule ?? "On demand",
    };

    public IEnumerable<string> Provisos
    {
        get
        {
            if (_schedule?.Spec is not { } spec)
            {
                return [];
            }

            return new[]
            {
                Exclusions.Count > MostNamed ? $"It does not run {CronWords.List(Exclusions)} ({Zone})." : null,
                _schedule.Warning,
                spec.Jitter is null ? null : $"Each tick is put off by up to {spec.Jitter}.",
                _schedule.MisfirePolicy switch
                {
                    MisfirePolicy.CatchUp => "Missed ticks are all made up for.",
                    MisfirePolicy.DoNothing => "Missed ticks are dropped.",
                    _ => null,
                },
            }.OfType<string>();
        }
    }

    private List<string> Exclusions => _schedule?.Spec.Exclude is not { } exclude ? [] :
    [
        .. (exclude.DaysOfWeek ?? []).Select(day => $"on {day}s"),
        .. (exclude.Dates ?? []).Select(date => $"on {date}"),
        .. (exclude.Ranges ?? []).Concat(exclude.Windows ?? []).Select(range => $"from {range.From} to {range.To}"),
    ];

    /// <summary>A manifest's name inside its namespace.</summary>
    public static string NameOf(string scope, string externalId) =>
        scope.Length > 0 && externalId.StartsWith($"{scope}/", StringComparison.Ordinal)
            ? externalId[(scope.Length + 1)..]
            : externalId;

    /// <summary>The times that the scheduler will queue it at, jitter included.</summary>
    public IEnumerable<(DateTime At, string InZone)> Coming(int count) =>
        _schedule is not null && _manifest is { NextTickAt: { } tick, NextRunTime: { } run }
            ? Ticks.Upcoming(_schedule, _manifest.ExternalId, new Tick(tick, run))
                .Take(count).Select(next => (next.RunAt.UtcDateTime, InZone(next.RunAt)))
            : [];

    public string InZone(DateTimeOffset moment, string format = "ddd d MMM yyyy, HH:mm:ss") =>
        Words.Time(Instant.FromDateTimeOffset(moment).InZone(TimeZones.Find(Zone)).ToDateTimeUnspecified(), format);
}
