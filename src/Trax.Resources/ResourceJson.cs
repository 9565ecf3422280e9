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
        // Shallow enough for the stack, since a pool's template is walked by recursion.
        MaxDepth = InputScanner.MostDepth + 8,
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Converters = { new JsonStringEnumConverter(), new QuantityConverter() },
    };

    /// <summary>For what holds free JSON only as a <see cref="JsonElement"/>.</summary>
    public static JsonSerializerOptions Deep { get; } = new(Options) { MaxDepth = AnyDepth.MaxDepth };

    /// <summary>Refuses a field that it does not know.</summary>
    public static JsonSerializerOptions Strict { get; } = new(Options)
    {
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
    };

    /// <summary>An input is read however deep it is, and is then refused with the limit that it passes.</summary>
    public static JsonSerializerOptions For<T>() =>
        typeof(T) == typeof(TrainManifestResource) || typeof(T) == typeof(TrainRunResource) ? Deep : Options;
}
