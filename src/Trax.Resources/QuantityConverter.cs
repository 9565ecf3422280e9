using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using k8s.Models;
using static Trax.Spelling.Quoting;

namespace Trax.Resources;

/// <summary>
/// Stands before the client's own converter, whose errors name no field, and which works out all digits of <c>1e999999999</c>.
/// </summary>
internal sealed partial class QuantityConverter : JsonConverter<ResourceQuantity>
{
    public override ResourceQuantity Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var text = JsonElement.ParseValue(ref reader).ToString();
        return Quantity().IsMatch(text)
            ? new ResourceQuantity(text)
            : throw new QuantityException($"{Quote(text)} is not a quantity. Write it like 500m, 2, 512Mi or 1G.");
    }

    public override void Write(Utf8JsonWriter writer, ResourceQuantity value, JsonSerializerOptions options) =>
        JsonSerializer.Serialize(writer, value);

    [GeneratedRegex(@"^[+-]?([0-9]{1,19}(\.[0-9]{0,19})?|\.[0-9]{1,19})([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]{1,2})?\z")]
    private static partial Regex Quantity();
}

internal sealed class QuantityException(string message) : JsonException(message);
