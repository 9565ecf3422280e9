using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Trax.Inputs;
using static Trax.Spelling.Quoting;

namespace Trax.Pipelines;

/// <summary>Places in JSON: names with dots between them, and in an output also positions, as in <c>files[0].name</c>.</summary>
internal static partial class JsonPath
{
    private const int Longest = 512;

    /// <exception cref="FormatException">The text is not the path of a field.</exception>
    public static string[] ParseField(string text) =>
        Match(text) is { } steps && !text.Contains('[') && steps.Count <= InputScanner.MostDepth
            ? [.. steps.Select(step => step.Value)]
            : throw new FormatException($"{Quote(text)} is not a field. Give its name, or for one inside another, outer.inner.");

    /// <summary>The value at a path, or null if there is none. A name may differ in case, as it may in an input.</summary>
    /// <exception cref="FormatException">The text is not a path.</exception>
    public static JsonNode? Find(JsonNode? node, string? path) => string.IsNullOrEmpty(path)
        ? node
        : (Match(path) ?? throw new FormatException(
            $"{Quote(path)} is not a path. Write it as file, report.url, files[0] or, for the last item, files[-1]."))
            .Aggregate(node, (outer, step) => Step(outer, step.Value));

    /// <summary>A field's path, with each name that an input has already spelt as it is there.</summary>
    public static string AsIn(JsonNode? input, string field) => string.Join('.', field.Split('.').Select(name =>
    {
        var spelt = NameIn(input as JsonObject, name) ?? name;
        input = (input as JsonObject)?[spelt];
        return spelt;
    }));

    private static JsonNode? Step(JsonNode? node, string step) => (node, step) switch
    {
        (JsonArray items, ['[', .. var number, ']']) when int.Parse(number, CultureInfo.InvariantCulture) is var index =>
            items.ElementAtOrDefault(index < 0 ? items.Count + index : index),
        (JsonObject fields, not ['[', ..]) when NameIn(fields, step) is { } name => fields[name],
        _ => null,
    };

    private static string? NameIn(JsonObject? fields, string name) => fields?.ContainsKey(name) == true
        ? name
        : fields?.Select(field => field.Key).FirstOrDefault(key => key.Equals(name, StringComparison.OrdinalIgnoreCase));

    private static CaptureCollection? Match(string text) =>
        StorableText.Clean(text, Longest) == text && Steps().Match(text) is { Success: true } match
            ? match.Groups["step"].Captures
            : null;

    // What starts with $ or a brace is another tool's notation, and would silently be taken for a name.
    [GeneratedRegex(@"^(?!\$[.\[]|\$\z|\{)(?<step>[^.\[\]]+|\[-?[0-9]{1,9}\])"
        + @"(?:\.(?<step>[^.\[\]]+)|(?<step>\[-?[0-9]{1,9}\]))*\z")]
    private static partial Regex Steps();
}
