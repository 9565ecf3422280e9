using System.Text.Json;
using System.Text.Json.Serialization;
using Trax.Inputs;

namespace Trax.Resources;

internal static class ResourceJson
{
    /// <summary>As deep as anything that the API server accepts.</summary>
    public static JsonDocumentOptions AnyDepth { get; } = new() { MaxDepth = 10_100 };

    public static JsonSerializerOptions Options { get; } = new()
    {
        // The deepest input, and the levels around it. They are most in managedFields, which repeats the input's shape.
        MaxDepth = InputScanner.MostDepth + 8,
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Converters = { new JsonStringEnumConverter(), new QuantityConverter() },
    };

    /// <summary>Refuses a field that it does not know.</summary>
    public static JsonSerializerOptions Strict { get; } = new(Options)
    {
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
    };
}
