using System.Text.Json;

namespace Trax.Inputs;

/// <param name="Path">Of a field that stored JSON has, and its type no longer does.</param>
/// <param name="Gained">A field of the same object that is new, and so may be the same one under another name.</param>
internal sealed record LostField(string Path, string? Gained);

internal static class LostFields
{
    /// <param name="stored">As it was written.</param>
    /// <param name="read">What today's type makes of it.</param>
    /// <param name="path">Of both.</param>
    public static IEnumerable<LostField> Of(JsonElement stored, JsonElement read, string path)
    {
        if ((stored.ValueKind, read.ValueKind) is (JsonValueKind.Array, JsonValueKind.Array))
        {
            return stored.EnumerateArray().Zip(read.EnumerateArray())
                .SelectMany((items, index) => Of(items.First, items.Second, $"{path}[{index}]"));
        }

        if ((stored.ValueKind, read.ValueKind) is not (JsonValueKind.Object, JsonValueKind.Object))
        {
            return [];
        }

        var (then, now) = (FieldsOf(stored), FieldsOf(read));
        var gained = now.Select(field => field.Key).FirstOrDefault(name => !then.Contains(name));
        return then.SelectMany(field => now.Contains(field.Key)
            ? Of(field.First(), now[field.Key].First(), $"{path}.{field.Key}")
            : [new($"{path}.{field.Key}", gained)]);
    }

    private static ILookup<string, JsonElement> FieldsOf(JsonElement json) =>
        json.EnumerateObject().ToLookup(field => field.Name, field => field.Value, StringComparer.OrdinalIgnoreCase);
}
