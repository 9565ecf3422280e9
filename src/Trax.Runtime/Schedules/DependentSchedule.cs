using NodaTime;

namespace Trax.Schedules;

/// <summary>What a dependent has of a schedule: the zone that its dates are in, and the times at which it does not run.</summary>
internal sealed record DependentSchedule(DateTimeZone Zone, Blackout Blackout)
{
    /// <summary>The stored format, or null if there is nothing to store or something is wrong.</summary>
    public static string? Write(string? timeZone, ExcludeSpec? exclude, FieldErrors errors)
    {
        var (zone, blackout) = Read(timeZone, exclude, errors);
        if (blackout.IsTotal)
        {
            errors.Add("exclude", "covers all times, so it never runs. Narrow or remove an exclusion.");
        }

        var spec = new ScheduleSpec { TimeZone = zone.Id == "UTC" ? null : zone.Id, Exclude = ExclusionText.Describe(blackout) };
        return errors.All.Count > 0 || spec is { TimeZone: null, Exclude: null } ? null : Schedule.Write(spec);
    }

    /// <exception cref="ArgumentException">The text is not one that this version can read.</exception>
    public static DependentSchedule FromJson(string? json)
    {
        var (spec, errors) = (json is null ? new() : Schedule.ParseStored(json), new FieldErrors());
        var schedule = Read(spec.TimeZone, spec.Exclude, errors);
        errors.ThrowIfAny();
        return schedule;
    }

    private static DependentSchedule Read(string? timeZone, ExcludeSpec? exclude, FieldErrors errors)
    {
        var zone = ScheduleReader.ReadZone(timeZone, errors);
        return new(zone, new Blackout(ExclusionText.Read(exclude ?? new(), errors), zone));
    }
}
