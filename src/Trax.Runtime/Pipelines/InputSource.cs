using System.Text.Json.Nodes;
using Trax.Inputs;
using Trax.Records;
using Trax.Schedules;
using static Trax.Spelling.Quoting;

namespace Trax.Pipelines;

/// <summary>One entry of <c>inputFrom</c>: a field of the input, and where its value comes from.</summary>
internal sealed record InputSource
{
    private const int MostEntries = 100;

    /// <summary>Names with dots between them.</summary>
    public string Field { get; init; } = "";

    public TimeSource? ScheduledTime { get; init; }

    public OutputSource? Output { get; init; }

    public static List<InputSource> Read(string? json) => StoredJson.Read<List<InputSource>>(json) ?? [];

    /// <summary>Notes what is wrong with each entry, under a field such as <c>[0].output.path</c>.</summary>
    public static void Check(IReadOnlyList<InputSource> sources, IReadOnlyList<string>? parents, FieldErrors errors)
    {
        if (sources.Count > MostEntries)
        {
            errors.Add("", $"has {sources.Count} entries, over the limit of {MostEntries}. Take a whole object with one entry.");
            return;
        }

        foreach (var (i, source) in sources.Index())
        {
            if (errors.Read($"[{i}].field", () => JsonPath.ParseField(source.Field)) is not null
                && sources.Take(i).FirstOrDefault(other => Overlap(other.Field, source.Field)) is { } earlier)
            {
                errors.Add(
                    $"[{i}].field", $"{Quote(source.Field)} is set by the entry for {Quote(earlier.Field)} too. Keep one.");
            }

            if ((source.ScheduledTime is null) == (source.Output is null))
            {
                errors.Add($"[{i}]", "needs exactly one of scheduledTime and output.");
            }

            source.ScheduledTime?.Check($"[{i}].scheduledTime", errors);
            source.Output?.Check($"[{i}].output", parents, errors);
        }
    }

    /// <summary>
    /// What the train would refuse of an input with these laid over it. Of an output, only its field can be judged beforehand.
    /// </summary>
    public static IReadOnlyList<string> Mismatches(string schema, string input, IReadOnlyList<InputSource> sources, string? given)
    {
        var (sample, explicitly) = (new JsonObject(), given is null ? null : Overlay.Parse(given));
        var open = sources.Where(source => JsonPath.Find(explicitly, source.Field) is null).ToList();
        foreach (var source in open)
        {
            Overlay.Set(sample, JsonPath.ParseField(source.Field), source.ScheduledTime?.Sample());
        }

        var unknown = open.Where(source => source.Output is not null)
            .Select(source => $"{JsonPath.ParseField(source.Field).Aggregate(InputPath.Root, InputPath.Field)}: ").ToList();
        return [.. InputSchema.Check(schema, Overlay.Of(input, open is [] ? null : Overlay.Write(sample), given)).Where(fault =>
            !unknown.Exists(path => fault.StartsWith($"{path}null ", StringComparison.Ordinal)))];
    }

    private static bool Overlap(string one, string other) =>
        $"{one}.".StartsWith($"{other}.", StringComparison.Ordinal)
        || $"{other}.".StartsWith($"{one}.", StringComparison.Ordinal);
}

/// <param name="Manifest">One of the parents: its name in a resource, and its external id where it is stored.</param>
/// <param name="Path">Where the value is in its output. Null for all of it.</param>
internal sealed record OutputSource(string Manifest = "", string? Path = null)
{
    public void Check(string field, IReadOnlyList<string>? parents, FieldErrors errors)
    {
        if (parents?.Contains(Manifest) != true)
        {
            errors.Add($"{field}.manifest", $"{Quote(Manifest)} is not one of the manifests that this runs after. Add it there.");
        }

        errors.Read($"{field}.path", () => JsonPath.Find(null, Path));
    }
}
