using Trax.Inputs;
using Trax.Pipelines;
using Trax.Records;
using Trax.Schedules;
using Trax.Storage;

namespace Trax.Scheduling;

/// <summary>Checks the options that make a manifest in code part of a pipeline, and adds them to its definition.</summary>
internal static class PipelineOptions
{
    public static ManifestDefinition Apply(ManifestDefinition definition, ManifestOptions options, Type inputType)
    {
        var id = definition.ExternalId;
        if (definition.After is null && options is not { Join: JoinRule.Latest, TimeZone: null, Excluded: null })
        {
            throw new ArgumentException(
                $"\"{id}\" has no parent, and Join, TimeZone and Excluding are for dependents. Use the methods of its Schedule.");
        }

        if (!Enum.IsDefined(options.Join) || options is { Dormant: true, Join: JoinRule.SameTick })
        {
            throw new ArgumentException($"\"{id}\" cannot have the join {options.Join}. A dormant dependent has none.");
        }

        if (options.Dormant && (options.InputSources.Count > 0 || options.Excluded is not null))
        {
            throw new ArgumentException($"\"{id}\" is dormant, so its parent decides when it runs, and with what input.");
        }

        var errors = new FieldErrors();
        var dependentSchedule =
            definition.After is null ? null : DependentSchedule.Write(options.TimeZone, options.Excluded, errors);
        errors.ThrowIfAny();
        return definition with
        {
            Join = options.Join,
            DependentSchedule = dependentSchedule,
            InputFrom = options.InputSources is [] ? null : InputFromOf(definition, options.InputSources, inputType),
            Policy = definition.Policy with { NoRetryOn = new NoRetryOn(Exceptions: options.NotRetried).ToJson() },
        };
    }

    private static string InputFromOf(ManifestDefinition definition, List<InputSource> given, Type inputType)
    {
        var (errors, input) = (new FieldErrors(), Overlay.Parse(definition.Input));
        var sources = given.ConvertAll(source => source with { Field = JsonPath.AsIn(input, source.Field) });
        InputSource.Check(sources, definition.After, errors);
        var faults = errors.All.Count > 0
            ? [.. errors.All.Select(error => $"inputFrom{error}")]
            : InputSource.Mismatches(InputSchema.For(inputType), definition.Input, sources, given: null);
        return faults is []
            ? StoredJson.Write(sources)
            : throw new ArgumentException($"The input sources of \"{definition.ExternalId}\": {string.Join(' ', faults)}");
    }
}
