using System.Text.Json;
using System.Text.Json.Serialization;

namespace Trax.Records;

/// <summary>The format of the small values that are kept in a jsonb column. Every later version must go on reading it.</summary>
internal static class StoredJson
{
    private static readonly JsonSerializerOptions Format = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Converters = { new JsonStringEnumConverter() },
    };

    public static string Write<T>(T value) => JsonSerializer.Serialize(value, Format);

    public static T? Read<T>(string? json) => json is null ? default : JsonSerializer.Deserialize<T>(json, Format);
}
