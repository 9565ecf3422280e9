using k8s.Models;
using Trax.Schedules;
using Trax.Storage;
using static Trax.Spelling.Quoting;

namespace Trax.Resources;

/// <summary>Checks Calendars, and adds their days to the exclusions of the manifests that name them.</summary>
internal static class Calendars
{
    private const string Field = "spec.schedule.exclude.calendars";

    /// <summary>Its days, or null and everything that is wrong.</summary>
    public static ExcludedTimes? TryRead(CalendarResource calendar, out IReadOnlyList<SpecError> errors)
    {
        var (found, faults) = (new SpecErrors(calendar), new FieldErrors());
        var days = ExclusionText.Read(DaysOf(calendar), faults);
        foreach (var fault in faults.All)
        {
            found.Add($"spec{fault.Field["exclude".Length..]}", fault.Message);
        }

        errors = found.All;
        return errors.Count == 0 ? days : null;
    }

    /// <summary>
    /// The definition with its calendars' days. Where those cannot be known it is held, since a tick might fall on one.
    /// </summary>
    public static ManifestDefinition Apply(
        ManifestDefinition definition, ManifestSchedule? schedule, Func<string, CalendarResource?> find, out SpecError? flaw)
    {
        flaw = null;
        if (schedule?.Exclude is not { Calendars: [_, ..] names } own)
        {
            return definition;
        }

        var all = own;
        foreach (var name in names.Distinct())
        {
            if (find(name) is not { } calendar)
            {
                flaw ??= new(
                    Field,
                    $"there is no Calendar {Quote(name)} in {definition.Scope}, nor in the operator's namespace.",
                    Reasons.CalendarNotFound);
            }
            else if (TryRead(calendar, out var errors) is null)
            {
                flaw ??= new(
                    Field,
                    $"the Calendar {Quote(name)} in {calendar.Namespace()} is invalid. {errors[0]}",
                    Reasons.CalendarInvalid);
            }
            else
            {
                all = all.And(DaysOf(calendar));
            }
        }

        var faults = new FieldErrors();
        var merged = Excluding(definition, schedule, all with { Dates = [.. all.Dates?.Distinct() ?? []] }, faults);
        if (faults.All is [var fault, ..])
        {
            flaw ??= new(Field, $"with their days, {fault.Field} {fault.Message}", Reasons.InvalidSchedule);
        }

        return flaw is null ? merged : definition with { LacksCalendar = true };
    }

    private static ExcludeSpec DaysOf(CalendarResource calendar) =>
        new() { Dates = calendar.Spec.Dates, Ranges = calendar.Spec.Ranges };

    private static ManifestDefinition Excluding(
        ManifestDefinition definition, ManifestSchedule schedule, ExcludeSpec exclude, FieldErrors faults) =>
        definition.Schedule is { } timed
            ? definition with { Schedule = (timed.Spec with { Exclude = exclude }).Build(faults) }
            : definition with { DependentSchedule = DependentSchedule.Write(schedule.TimeZone, exclude, faults) };
}
