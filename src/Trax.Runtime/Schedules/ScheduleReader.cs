using NodaTime;
using static Trax.Spelling.Quoting;

namespace Trax.Schedules;

/// <summary>Reads each field of a <see cref="ScheduleSpec"/>, and puts them together if all are sound.</summary>
internal static class ScheduleReader
{
    private const int MostCrons = 32;

    private static readonly TimeSpan ShortestInterval = TimeSpan.FromSeconds(1);

    public static Schedule? Read(ScheduleSpec spec, FieldErrors errors)
    {
        RequireOneKind(spec, errors);
        var cron = spec.Cron is null ? null : errors.Read("cron", () => CronText.Parse(spec.Cron));
        var pattern = cron?.Fields is null ? null : errors.Read("cron", () => CronPattern.Parse(cron.Fields));
        var interval = ReadInterval("every", spec.Every, errors) ?? ReadInterval("cron", cron?.Every, errors);
        var at = spec.At is null ? default : errors.Read("at", () => Moments.Parse(spec.At));
        var crons = ReadCrons(spec.Crons, errors);
        var (notBefore, notAfter) = ReadPeriod(spec, errors);
        var zone = ReadZone(spec.TimeZone, cron?.Zone, errors);
        var jitter = IsUnset(spec.Jitter) ? default : errors.Read("jitter", () => Durations.Parse(spec.Jitter!));
        var excluded = ExclusionText.Read(spec.Exclude ?? new(), errors);
        var policy = IsUnset(spec.MisfirePolicy) ? default : errors.Read("misfirePolicy", () => ParsePolicy(spec.MisfirePolicy!));
        if (errors.All.Count > 0)
        {
            return null;
        }

        var blackout = new Blackout(excluded, zone);
        Timeline[] byCron = [.. (pattern is null ? crons : [pattern]).Select(one => new CronTimeline(one, zone, blackout))];
        var timeline = byCron switch
        {
            [var only] => only,
            [_, ..] => new UnionTimeline(byCron, blackout),
            _ => interval is not null ? new IntervalTimeline(interval.Value, blackout) : new OnceTimeline(at, blackout),
        };
        var isBounded = (notBefore ?? notAfter) is not null;
        return new Schedule(
            spec, isBounded ? new BoundedTimeline(timeline, notBefore, notAfter) : timeline, zone, jitter, policy);
    }

    public static DateTimeZone ReadZone(string? name, FieldErrors errors) => ReadZone(name, prefix: null, errors);

    // A template that has no value for an optional field often leaves an empty string.
    private static bool IsUnset(string? text) => string.IsNullOrWhiteSpace(text);

    private static void RequireOneKind(ScheduleSpec spec, FieldErrors errors)
    {
        (string Field, object? Value)[] kinds =
            [("cron", spec.Cron), ("crons", spec.Crons), ("every", spec.Every), ("at", spec.At)];
        var given = kinds.Where(kind => kind.Value is not null).Select(kind => kind.Field).ToList();
        if (given.Count == 0)
        {
            errors.Add("cron", "is missing, and so are every and at. Set one of the three.");
        }

        foreach (var extra in given.Skip(1))
        {
            errors.Add(extra, $"cannot be used together with {given[0]}. Keep one of them.");
        }
    }

    private static List<CronPattern> ReadCrons(IReadOnlyList<string>? texts, FieldErrors errors)
    {
        if (texts is { Count: 0 or > MostCrons })
        {
            errors.Add("crons", $"has {texts.Count} expressions. Give 1 to {MostCrons}.");
            return [];
        }

        return [.. (texts ?? []).Select((text, i) => errors.Read($"crons[{i}]", () => ParseOneOfSeveral(text ?? "")))
            .OfType<CronPattern>().DistinctBy(pattern => pattern.Text)];
    }

    private static CronPattern ParseOneOfSeveral(string text) => CronText.Parse(text) switch
    {
        { Zone: { } zone } => throw new FormatException($"has a zone of its own. Set timeZone to {zone} for all of them."),
        { Fields: { } fields } => CronPattern.Parse(fields) is var pattern && CronDialects.Foreign(pattern.Text) is { } misreading
            ? throw new FormatException(misreading)
            : pattern,
        _ => throw new FormatException($"{Quote(text)} is an interval, which cannot be combined. Use every for it."),
    };

    private static (DateTimeOffset? NotBefore, DateTimeOffset? NotAfter) ReadPeriod(ScheduleSpec spec, FieldErrors errors)
    {
        var (start, end) = (ReadEnd("notBefore", spec.NotBefore), ReadEnd("notAfter", spec.NotAfter));
        if (end < start)
        {
            errors.Add("notAfter", $"{Quote(spec.NotAfter)} is before notBefore. Swap the two.");
        }

        return (start, end);

        DateTimeOffset? ReadEnd(string field, string? text) => IsUnset(text) ? null : errors.Read<DateTimeOffset?>(
            field,
            () => spec.At is null
                ? Moments.Parse(text!)
                : throw new FormatException("cannot be used together with at. Keep one of them."));
    }

    private static TimeSpan? ReadInterval(string field, string? text, FieldErrors errors) =>
        text is null ? null : errors.Read(field, () => ParseInterval(text));

    private static TimeSpan ParseInterval(string text)
    {
        var interval = Durations.Parse(text);
        return interval >= ShortestInterval
            ? interval
            : throw new FormatException($"{Quote(text)} is below the shortest interval. Use 1s or more.");
    }

    private static DateTimeZone ReadZone(string? name, string? prefix, FieldErrors errors)
    {
        var named = IsUnset(name) ? null : errors.Read("timeZone", () => TimeZones.Find(name!));
        var prefixed = prefix is null ? null : errors.Read("cron", () => TimeZones.Find(prefix));
        if (named is not null && prefixed is not null && !TimeZones.AreSame(named, prefixed))
        {
            errors.Add("timeZone", $"{Quote(named.Id)} contradicts CRON_TZ={prefixed.Id} in cron. Remove one of them.");
        }

        return named ?? prefixed ?? DateTimeZone.Utc;
    }

    private static MisfirePolicy ParsePolicy(string text)
    {
        var name =
            Array.Find(Enum.GetNames<MisfirePolicy>(), name => name.Equals(text.Trim(), StringComparison.OrdinalIgnoreCase));
        return name is not null
            ? Enum.Parse<MisfirePolicy>(name)
            : throw new FormatException($"{Quote(text)} is not a policy. Use FireOnceNow, DoNothing or CatchUp.");
    }
}
