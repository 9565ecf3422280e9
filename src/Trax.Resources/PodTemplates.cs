using System.Text.Json;
using System.Text.Json.Nodes;
using k8s.Models;

namespace Trax.Resources;

/// <summary>
/// The API server keeps whatever is under a pool's template, so a misspelt field would vanish on its way to the pods.
/// </summary>
internal static class PodTemplates
{
    private const int MostTemplateFaults = 20;

    /// <summary>Null if it has too many faults to be read.</summary>
    public static V1PodTemplateSpec? Read(JsonElement json, SpecErrors errors)
    {
        // Reading stops at the first fault, so each is taken out in turn to find the next.
        var (rest, template) =
            (JsonNode.Parse(json.GetRawText(), documentOptions: ResourceJson.AnyDepth), (V1PodTemplateSpec?)null);
        for (var faults = 0; template is null; faults++)
        {
            try
            {
                template = rest.Deserialize<V1PodTemplateSpec>(ResourceJson.Strict) ?? new();
            }
            catch (Exception error)
                when (error is JsonException or FormatException or ArgumentException or InvalidOperationException)
            {
                var path = (error as JsonException)?.Path;
                errors.Add($"spec.template{path?[1..]}", error is QuantityException ? error.Message
                    : "is not a field of a pod template, or has a value of the wrong form. "
                        + "See kubectl explain podtemplate.template.");
                if (faults == MostTemplateFaults || Find(rest, path ?? "") is not { Parent: JsonObject parent } node)
                {
                    return null;
                }

                parent.Remove(node.GetPropertyName());
            }
        }

        return template;
    }

    private static JsonNode? Find(JsonNode? node, string path) =>
        node is null || !path.StartsWith(node.GetPath(), StringComparison.Ordinal) ? null
        : node.GetPath() == path ? node
        : ((node as JsonObject)?.Select(field => field.Value) ?? node as JsonArray ?? [])
            .Select(child => Find(child, path)).FirstOrDefault(found => found is not null);
}
