using System.Text.Json;
using k8s.Models;
using Trax.Inputs;
using Trax.Pipelines;
using Trax.Records;
using Trax.Schedules;
using Trax.Storage;
using static Trax.Spelling.Quoting;

namespace Trax.Resources;

/// <summary>Checks all that can be known from a TrainManifest alone, and turns it into what the scheduler takes.</summary>
internal static class ManifestReader
{
    private const int HighestExitCode = 255;

    /// <summary>The definition without the days of its calendars, or null and everything that is wrong.</summary>
    public static ManifestDefinition? TryRead(TrainManifestResource manifest, out IReadOnlyList<SpecError> errors)
    {
        var found = new SpecErrors(manifest);
        errors = found.All;
        if (errors.Count > 0)
        {
            return null;
        }

        var (spec, ns) = (manifest.Spec, manifest.Namespace());
        CheckPlacement(spec, found);
        if (spec.Dormant && spec.Schedule?.After is null)
        {
            found.Add("spec.dormant", "has no parent that could activate it. Set spec.schedule.after, or remove dormant.");
        }

        if (spec.Dormant && spec is { InputFrom: [_, ..] } or { Schedule: { Join: JoinRule.SameTick } or { Exclude: { } } })
        {
            found.Add("spec.dormant", "leaves the time and the input to its parent. Remove it, or inputFrom, join and exclude.");
        }

        var externalId = ResourceNames.ExternalId(ns, manifest.Name());
        var input = ReadInput(spec.Input, found) ?? "{}";
        var definition = new ManifestDefinition(ns, externalId, Source.Resource, spec.Train, input)
        {
            Schedule = spec.Schedule is null ? null : ReadSchedule(spec.Schedule, found),
            After = spec.Schedule?.After?.Distinct().Select(parent => ResourceNames.ExternalId(ns, parent)).ToList(),
            Join = spec.Schedule?.Join ?? JoinRule.Latest,
            DependentSchedule = ReadDependentSchedule(spec, found),
            InputFrom = ReadInputFrom(spec, ns, found),
            Dormant = spec.Dormant,
            Pool = spec.WorkerPool,
            Group = spec.Group,
            ConcurrencyKey = spec.ConcurrencyKey,
            Priority = spec.Priority,
            ConcurrencyPolicy = spec.ConcurrencyPolicy,
            Policy = ReadPolicy(spec, found),
            OnDeadLetter = spec.OnDeadLetter,
            Deadline = ReadDeadline(spec, found),
            IsEnabled = !spec.Suspend,
        };
        return errors.Count == 0 ? definition : null;
    }

    public static void CheckPlacement(TrainManifestSpec spec, SpecErrors errors)
    {
        errors.Train("spec.train", spec.Train);
        errors.Reference("spec.workerPool", spec.WorkerPool, WorkerPoolResource.KindName);
        errors.Reference("spec.group", spec.Group, ManifestGroupResource.KindName);
        errors.Key("spec.concurrencyKey", spec.ConcurrencyKey);
        errors.Number("spec.priority", spec.Priority, 0, Limits.HighestPriority);
    }

    private static TimeSpan? ReadDeadline(TrainManifestSpec spec, SpecErrors errors)
    {
        if (spec.Deadline.OrNull() is not { } text)
        {
            return null;
        }

        if (spec.Schedule is null || spec.Dormant)
        {
            errors.Add("spec.deadline", "counts from a tick, and this manifest has none. Give it a schedule, or use timeout.");
        }

        return errors.Duration("spec.deadline", text, Limits.ShortestDeadline, Limits.LongestTimeout);
    }

    public static string? ReadInput(JsonElement? input, SpecErrors errors)
    {
        try
        {
            return input is null ? null : TrainInput.Write(input.Value);
        }
        catch (InvalidInputException refusal)
        {
            errors.Add("spec.input", refusal.Message, Reasons.InvalidInput);
            return null;
        }
    }

    public static RunPolicy ReadPolicy(TrainManifestSpec spec, SpecErrors errors)
    {
        foreach (var (index, code) in (spec.NoRetryOn?.ExitCodes ?? []).Index())
        {
            errors.Number($"spec.noRetryOn.exitCodes[{index}]", code, 1, HighestExitCode);
        }

        foreach (var (index, name) in (spec.NoRetryOn?.Exceptions ?? []).Index().Where(one => !SpecErrors.IsTrainName(one.Item)))
        {
            errors.Add(
                $"spec.noRetryOn.exceptions[{index}]", $"{Quote(name)} is not the name of a type, as ArgumentException is.");
        }

        errors.Number("spec.maxRetries", spec.MaxRetries, 0);
        return new(
            spec.MaxRetries,
            errors.Duration("spec.retryDelay", spec.RetryDelay, TimeSpan.Zero, Limits.LongestTimeout),
            spec.Timeout.Equals(TrainManifestSpec.NoTimeout, StringComparison.OrdinalIgnoreCase)
                ? null
                : errors.Duration("spec.timeout", spec.Timeout, TimeSpan.FromMilliseconds(1), Limits.LongestTimeout))
        {
            NoRetryOn = spec.NoRetryOn?.ToJson(),
        };
    }

    private static string? ReadInputFrom(TrainManifestSpec spec, string ns, SpecErrors errors)
    {
        if (spec.InputFrom is not [_, ..] sources)
        {
            return null;
        }

        var faults = new FieldErrors();
        InputSource.Check(sources, spec.Schedule?.After, faults);
        errors.Add("spec.inputFrom", faults);
        return StoredJson.Write(sources.Select(source => source.Output is { } output
            ? source with { Output = output with { Manifest = ResourceNames.ExternalId(ns, output.Manifest) } }
            : source));
    }

    /// <summary>Without either of these a dependent's zone changes nothing, and Trax 0.1 took any text for it.</summary>
    private static string? ReadDependentSchedule(TrainManifestSpec spec, SpecErrors errors)
    {
        if (spec.Schedule is not { After: not null } schedule || (schedule.Exclude is null && spec.InputFrom is null or []))
        {
            return null;
        }

        var faults = new FieldErrors();
        var json = DependentSchedule.Write(schedule.TimeZone, schedule.Exclude, faults);
        errors.Add("spec.schedule.", faults, Reasons.InvalidSchedule);
        return json;
    }

    private static Schedule? ReadSchedule(ManifestSchedule schedule, SpecErrors errors)
    {
        foreach (var (index, calendar) in (schedule.Exclude?.Calendars ?? []).Index())
        {
            errors.Reference($"spec.schedule.exclude.calendars[{index}]", calendar, CalendarResource.KindName);
        }

        if (schedule.After is { } parents)
        {
            CheckAfter(schedule, parents, errors);
            return null;
        }

        if (schedule.Join is not null)
        {
            errors.Add("spec.schedule.join", "has no parents to join. Set after, or remove it.", Reasons.InvalidSchedule);
        }

        if (schedule is { Cron: null, Crons: null, Every: null, At: null })
        {
            errors.Add(
                "spec.schedule",
                "says no time. Set cron, every, at or after, or remove it to run on demand.",
                Reasons.InvalidSchedule);
            return null;
        }

        var text = new ScheduleSpec
        {
            Cron = schedule.Cron,
            Crons = schedule.Crons,
            Every = schedule.Every,
            At = schedule.At,
            NotBefore = schedule.NotBefore,
            NotAfter = schedule.NotAfter,
            TimeZone = schedule.TimeZone,
            Jitter = schedule.Jitter,
            Exclude = schedule.Exclude,
            MisfirePolicy = schedule.MisfirePolicy.ToString(),
        };
        var built = text.TryBuild(out var faults);
        foreach (var fault in faults)
        {
            errors.Add($"spec.schedule.{fault.Field}", fault.Message, Reasons.InvalidSchedule);
        }

        return built;
    }

    private static void CheckAfter(ManifestSchedule schedule, IReadOnlyList<string> parents, SpecErrors errors)
    {
        if (parents.Count == 0)
        {
            errors.Add("spec.schedule.after", "is empty. Name the TrainManifests to wait for.", Reasons.InvalidSchedule);
        }

        foreach (var (index, parent) in parents.Index())
        {
            errors.Reference($"spec.schedule.after[{index}]", parent, TrainManifestResource.KindName);
        }

        // A time zone or a misfire policy alone changes nothing, but these would be ignored against the writer's intent.
        (string Field, object? Value)[] clockwork =
        [
            ("cron", schedule.Cron), ("crons", schedule.Crons), ("every", schedule.Every), ("at", schedule.At),
            ("jitter", schedule.Jitter), ("notBefore", schedule.NotBefore), ("notAfter", schedule.NotAfter),
        ];
        foreach (var (field, _) in clockwork.Where(setting => setting.Value is not (null or "")))
        {
            errors.Add(
                $"spec.schedule.{field}", "cannot be used together with after. Keep one of them.", Reasons.InvalidSchedule);
        }
    }
}
