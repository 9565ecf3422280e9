using System.Text.Json.Serialization;

namespace Trax.Resources.Queries;

/// <summary>Generated, because reflection would take the plugin longer than the answer does.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    UseStringEnumConverter = true)]
[JsonSerializable(typeof(Question))]
[JsonSerializable(typeof(Answer))]
internal sealed partial class QueryJson : JsonSerializerContext;
