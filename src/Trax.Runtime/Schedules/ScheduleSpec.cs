namespace Trax.Schedules;

/// <summary>A schedule as text: a TrainManifest's <c>spec.schedule</c> without <c>after</c>. C# goes through it too.</summary>
internal sealed record ScheduleSpec
{
    public string? Cron { get; init; }

    public IReadOnlyList<string>? Crons { get; init; }

    public string? Every { get; init; }

    public string? At { get; init; }

    public string? NotBefore { get; init; }

    public string? NotAfter { get; init; }

    public string? TimeZone { get; init; }

    public string? Jitter { get; init; }

    public ExcludeSpec? Exclude { get; init; }

    public string? MisfirePolicy { get; init; }

    /// <summary>The schedule, or null and everything that is wrong with it.</summary>
    public Schedule? TryBuild(out IReadOnlyList<FieldError> errors)
    {
        var found = new FieldErrors();
        errors = found.All;
        return Build(found);
    }

    /// <exception cref="ArgumentException">Lists everything that is wrong.</exception>
    public Schedule Build()
    {
        var errors = new FieldErrors();
        var schedule = Build(errors);
        errors.ThrowIfAny();
        return schedule!;
    }

    public Schedule? Build(FieldErrors errors)
    {
        var schedule = ScheduleReader.Read(this, errors);
        if (schedule is not { Timeline.EverFires: false })
        {
            return schedule;
        }

        if (schedule.Timeline is BoundedTimeline { Unbounded.EverFires: true })
        {
            errors.Add(NotAfter is null ? "notBefore" : "notAfter", $"leaves no tick of \"{schedule}\". Widen the period.");
        }
        else
        {
            errors.Add("exclude", $"covers every tick of \"{schedule}\", so it never fires. Narrow or remove an exclusion.");
        }

        return null;
    }
}

internal sealed record ExcludeSpec
{
    public IReadOnlyList<string>? DaysOfWeek { get; init; }

    public IReadOnlyList<string>? Dates { get; init; }

    public IReadOnlyList<RangeSpec>? Ranges { get; init; }

    public IReadOnlyList<RangeSpec>? Windows { get; init; }

    /// <summary>Names of Calendar resources. Whoever reads a resource replaces them with their days.</summary>
    public IReadOnlyList<string>? Calendars { get; init; }

    public ExcludeSpec And(ExcludeSpec other) => new()
    {
        DaysOfWeek = [.. DaysOfWeek ?? [], .. other.DaysOfWeek ?? []],
        Dates = [.. Dates ?? [], .. other.Dates ?? []],
        Ranges = [.. Ranges ?? [], .. other.Ranges ?? []],
        Windows = [.. Windows ?? [], .. other.Windows ?? []],
    };
}

/// <summary>Two dates, or two times of day.</summary>
internal sealed record RangeSpec(string? From = null, string? To = null);
