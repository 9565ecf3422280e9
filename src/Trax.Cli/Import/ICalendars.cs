using System.Text.RegularExpressions;
using Ical.Net;
using Ical.Net.CalendarComponents;
using Ical.Net.DataTypes;
using Trax.Cli.Files;
using Trax.Cli.Shell;
using Trax.Schedules;
using static Trax.Spelling.Quoting;

namespace Trax.Cli.Import;

/// <summary>Makes a Calendar of the all-day events in an iCalendar file.</summary>
internal static partial class ICalendars
{
    /// <summary>An event may repeat without an end, and a Calendar lists its days.</summary>
    private const int YearsAhead = 10;

    private const int EventsNamed = 3;
    private const int MostOccurrences = 100_000;

    /// <exception cref="CommandException">It cannot be read, has no day, or has more than a Calendar holds.</exception>
    public static JsonObject Convert(string file, string text, string? ns, DateOnly today, Action<string> warn)
    {
        var (first, last) = (new DateOnly(today.Year - 1, 1, 1), new DateOnly(today.Year + YearsAhead, 12, 31));
        var (spans, events) = Read(text, first, last);
        WarnOf(events.FindAll(one => !IsCancelled(one) && !one.IsAllDay), "have a time of day");
        WarnOf(events.FindAll(IsCancelled), "are cancelled");
        if (spans is [])
        {
            throw new CommandException($"it has no all-day event from {first.Year} to {last.Year}.");
        }

        var isAnyOutside = events.Exists(one => one is { IsAllDay: true, Start: { } start }
            && (start.Date < first || start.Date > last || one.RecurrenceRule is not null));
        if (isAnyOutside)
        {
            warn($"only its days from {first.Year} to {last.Year} are taken. Import it again before those run out.");
        }

        var calendar = new CalendarResource { Spec = SpecOf(spans) };
        (calendar.Metadata.Name, calendar.Metadata.NamespaceProperty) = (NameOf(file), ns);
        if (Calendars.TryRead(calendar, out var errors) is null)
        {
            throw new CommandException($"{errors[0]}");
        }

        var json = JsonSerializer.SerializeToNode(calendar, ResourceJson.Options)!;
        return new()
        {
            ["apiVersion"] = $"{Resource.Group}/{Resource.Version}",
            ["kind"] = CalendarResource.KindName,
            ["metadata"] = json["metadata"]!.DeepClone(),
            ["spec"] = json["spec"]!.DeepClone(),
        };

        void WarnOf(List<CalendarEvent> left, string cause)
        {
            if (left is not [])
            {
                var named = string.Join(", ", left.Take(EventsNamed).Select(one => Quote(one.Summary)));
                var more = left.Count > EventsNamed ? $" and {left.Count - EventsNamed} more" : "";
                warn($"events that {cause} are left out: {named}{more}.");
            }
        }
    }

    private static bool IsCancelled(CalendarEvent one) =>
        EventStatus.Cancelled.Equals(one.Status, StringComparison.OrdinalIgnoreCase);

    private static (List<(DateOnly From, DateOnly To)> Spans, List<CalendarEvent> Events) Read(
        string text, DateOnly first, DateOnly last)
    {
        if (!text.TrimEnd().EndsWith("END:VCALENDAR", StringComparison.OrdinalIgnoreCase))
        {
            throw new CommandException("it does not end with END:VCALENDAR, so it may have been cut off.");
        }

        try
        {
            var calendars = CalendarCollection.Load(text.Trim().ReplaceLineEndings("\r\n"));
            var events = calendars.SelectMany(calendar => calendar.Events).ToList();
            if (events.Find(one => one.Start is null) is { } undated)
            {
                throw new CommandException($"the event {Quote(undated.Summary)} has no DTSTART that can be read.");
            }

            // Outlook can write an all-day event from midnight to midnight.
            foreach (var marked in events.FindAll(one => !one.IsAllDay && "TRUE".Equals(
                one.Properties["X-MICROSOFT-CDO-ALLDAYEVENT"]?.Value?.ToString(), StringComparison.OrdinalIgnoreCase)))
            {
                (marked.Start, marked.End) = (new(marked.Start!.Date), marked.End is { } end ? new(end.Date) : null);
            }

            foreach (var timed in events.FindAll(one => !one.IsAllDay && one.RecurrenceIdentifier is null))
            {
                timed.Calendar!.Events.Remove(timed);
            }

            // The end of an event is the day after its last.
            var spans =
                from calendar in calendars
                from occurrence in calendar.GetOccurrences<CalendarEvent>(new CalDateTime(first))
                    .TakeWhile(one => one.Period.StartTime.Date <= last).Take(MostOccurrences)
                where occurrence.Source is CalendarEvent { IsAllDay: true } source && !IsCancelled(source)
                let start = occurrence.Period.StartTime.Date
                let end = occurrence.Period.EffectiveEndTime?.Date.AddDays(-1)
                select (start, end > start ? end.Value : start);
            return ([.. spans.Distinct().Order()], events);
        }
        catch (Exception error) when (error is not CommandException)
        {
            // The library has no exception of its own for a file that is malformed.
            throw new CommandException($"it cannot be read as iCalendar: {error.GetBaseException().Message}");
        }
    }

    private static CalendarSpec SpecOf(List<(DateOnly From, DateOnly To)> spans)
    {
        var (days, ranges) = (spans.FindAll(span => span.From == span.To), spans.FindAll(span => span.From != span.To));
        return new()
        {
            Dates = days is [] ? null : days.ConvertAll(day => ExclusionText.Format(day.From)),
            Ranges = ranges is []
                ? null
                : ranges.ConvertAll(span => new RangeSpec(ExclusionText.Format(span.From), ExclusionText.Format(span.To))),
        };
    }

    private static string NameOf(string file) =>
        NotInNames().Replace(Path.GetFileNameWithoutExtension(file).ToLowerInvariant(), "-").Trim('-') is var name
            && file != SourceOptions.StandardInputName && ResourceNames.IsValid(name) ? name : "calendar";

    [GeneratedRegex("[^a-z0-9]+")]
    private static partial Regex NotInNames();
}
