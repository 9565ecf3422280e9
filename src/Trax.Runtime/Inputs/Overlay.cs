using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Trax.Inputs;

/// <summary>Lays one input over another, as the function trax.lay_over does.</summary>
internal static class Overlay
{
    private static readonly JsonDocumentOptions DeepEnough = new() { MaxDepth = 4 * InputScanner.MostDepth };
    private static readonly JsonSerializerOptions Compact =
        new() { MaxDepth = DeepEnough.MaxDepth, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    /// <summary>Objects are merged field by field, and any other value takes the place of what was there.</summary>
    public static string Of(string input, params string?[] layers) => layers.OfType<string>().ToList() is [_, ..] given
        ? Write(given.Aggregate(Parse(input), (under, over) => Merge(under, Parse(over))))
        : input;

    public static JsonNode? Parse(string json) => JsonNode.Parse(json, documentOptions: DeepEnough);

    public static string Write(JsonNode? node) => node?.ToJsonString(Compact) ?? "null";

    /// <summary>Sets a field, and makes the objects on the way to it.</summary>
    public static void Set(JsonObject input, IReadOnlyList<string> field, JsonNode? value) => field.SkipLast(1)
        .Aggregate(input, (outer, name) => outer[name] as JsonObject ?? (JsonObject)(outer[name] = new JsonObject()))[field[^1]] =
        value?.DeepClone();

    private static JsonNode? Merge(JsonNode? under, JsonNode? over)
    {
        if (under is not JsonObject fields || over is not JsonObject changes)
        {
            return over?.DeepClone();
        }

        foreach (var (name, value) in changes)
        {
            fields[name] = Merge(fields[name], value)?.DeepClone();
        }

        return fields;
    }
}
