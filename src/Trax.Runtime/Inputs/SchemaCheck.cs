using System.Text.Json;
using System.Text.Json.Nodes;
using Trax.Spelling;

namespace Trax.Inputs;

/// <summary>
/// Checks an input against a schema from <see cref="InputSchema.For"/>. A general validator would not do: it knows nothing of
/// names in any letter case, or of numbers in quotes.
/// </summary>
internal sealed class SchemaCheck(JsonNode? root)
{
    private const int MostMismatches = 100;

    private readonly List<string> _mismatches = [];

    public static IReadOnlyList<string> Run(JsonNode? schema, JsonElement input)
    {
        var check = new SchemaCheck(schema);
        check.Visit(schema, input, InputPath.Root);
        return check._mismatches;
    }

    private bool IsFull => _mismatches.Count >= MostMismatches;

    private void Visit(JsonNode? node, JsonElement value, string path)
    {
        if (IsFull || node is not JsonObject declared || declared.ContainsKey("readOnly") || Resolve(declared) is not { } schema)
        {
            return;
        }

        string[] types = schema["type"] is JsonArray several
            ? [.. several.GetValues<string>()]
            : [(string?)schema["type"] ?? "any"];
        var names = EnumNames.In(schema);
        var scalar = Scalar.Named((string?)schema["format"]);
        var fits = value.ValueKind switch
        {
            // The root refuses null only as a whole input, not where a list refers back to it.
            JsonValueKind.Null => types.Contains("null") || (types is ["any"] && !schema.ContainsKey("not")) || schema == root,
            _ when names is not null => names.Read(value) is not null,
            _ when scalar is not null => scalar.Accepts(value),
            _ => types is ["any"] || types.Contains(TypeOf(value)),
        };

        if (!fits)
        {
            Add(path, $"{Show(value)} does not fit. Use {names?.Expected ?? scalar?.Expected ?? Expected(types[0])}.");
        }
        else if (value.ValueKind == JsonValueKind.Object)
        {
            VisitObject(schema.ContainsKey("anyOf") ? Branch(schema, value, path) : schema, value, path);
        }
        else if (value.ValueKind == JsonValueKind.Array && schema["items"] is { } items)
        {
            foreach (var (index, item) in value.EnumerateArray().Index())
            {
                Visit(items, item, InputPath.Item(path, index));
            }
        }
    }

    private void VisitObject(JsonObject? schema, JsonElement value, string path)
    {
        if (schema is null)
        {
            return;
        }

        var fields = schema["properties"] as JsonObject ?? [];
        var given = new HashSet<object>();
        foreach (var member in value.EnumerateObject().TakeWhile(_ => !IsFull))
        {
            var at = InputPath.Field(path, member.Name);
            var (field, fieldSchema) = fields.FirstOrDefault(known => IsNamed(known, member.Name));
            if (field is null && schema["additionalProperties"]?.GetValueKind() == JsonValueKind.False)
            {
                Add(at, $"is not a field of this input. {Suggest(member.Name, fields)}");
                continue;
            }

            var key = field ?? (schema["propertyNames"] is JsonObject keys ? ReadKey(keys, member.Name, at) : null);
            if (key is not null && !given.Add(key) && !Has(fieldSchema, "readOnly"))
            {
                Add(at, "is given twice, in different spellings. Keep one of them.");
            }

            Visit(fieldSchema ?? schema["additionalProperties"], member.Value, at);
        }

        foreach (var missing in (schema["required"] as JsonArray ?? []).GetValues<string>().Where(name => !given.Contains(name)))
        {
            Add(InputPath.Field(path, missing), "is missing. It is required, so give it a value.");
        }

        if (schema["x-one-of"]?.AsArray().GetValues<string>().ToList() is [var first, .. var others] choices
            && choices.Count(given.Contains) is not 1 and var count)
        {
            var rest = string.Join(" or ", others);
            Add(InputPath.Field(path, first), count == 0 ? $"is missing. Give it, or {rest}." : $"does not go with {rest}.");
        }
    }

    // A polymorphic type has a branch for each derived type, told apart by one constant. The base's own branch has none.
    private JsonObject? Branch(JsonObject schema, JsonElement value, string path)
    {
        var branches = schema["anyOf"]!.AsArray().OfType<JsonObject>()
            .Select(branch => (Schema: branch, Tag: (branch["properties"] as JsonObject ?? []).FirstOrDefault(IsDiscriminator)))
            .ToList();
        var tagged = branches.FindAll(branch => branch.Tag.Key is not null);
        if (tagged is not [{ Tag.Key: var name }, ..])
        {
            return null;
        }

        var isGiven = value.TryGetProperty(name, out var tag);
        var chosen = isGiven
            ? tagged.Find(branch => IsSame(branch.Tag.Value!["const"]!, tag)).Schema
            : branches.Find(branch => branch.Tag.Key is null).Schema;
        if (chosen is null)
        {
            var choices = string.Join(", ", tagged.Select(branch => branch.Tag.Value!["const"]));
            Add(InputPath.Field(path, name), $"{(isGiven ? $"{Show(tag)} does not fit" : "is missing")}. Use one of {choices}.");
        }

        return chosen;
    }

    private object? ReadKey(JsonObject keys, string name, string path)
    {
        var names = EnumNames.In(keys);
        var scalar = Scalar.Named((string?)keys["format"]);
        var key = names is not null ? names.Read(name) : scalar is not null ? scalar.ReadKey(name) : name;
        if (key is null)
        {
            Add(path, $"does not fit as a key. Use {names?.Expected ?? scalar?.Expected}.");
        }

        return key;
    }

    private JsonObject? Resolve(JsonObject schema) => (string?)schema["$ref"] is not { } pointer
        ? schema
        : pointer.Split('/').Skip(1).Aggregate(root, Step) as JsonObject;

    private static JsonNode? Step(JsonNode? node, string token) => node switch
    {
        JsonObject fields => fields[token.Replace("~1", "/").Replace("~0", "~")],
        JsonArray items when int.TryParse(token, out var index) => items.ElementAtOrDefault(index),
        _ => null,
    };

    private static bool Has(JsonNode? schema, string keyword) => schema is JsonObject keywords && keywords.ContainsKey(keyword);

    private static bool IsSame(JsonNode constant, JsonElement value) =>
        constant.GetValueKind() == value.ValueKind && constant.ToString() == value.ToString();

    private static bool IsDiscriminator(KeyValuePair<string, JsonNode?> field) => Has(field.Value, "const");

    private static bool IsNamed(KeyValuePair<string, JsonNode?> field, string name) =>
        field.Key.Equals(name, IsDiscriminator(field) ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase);

    private static string Suggest(string name, JsonObject fields)
    {
        var settable = fields.Where(field => !Has(field.Value, "readOnly")).Select(field => field.Key).ToList();
        return NearestNames.To(name, settable, most: 1) is [var nearest] ? $"Did you mean {nearest}?"
            : settable.Count == 0 ? "Remove it: there are no fields here."
            : $"Remove it, or use one of {string.Join(", ", settable.Order(StringComparer.Ordinal))}.";
    }

    private static string TypeOf(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Object => "object",
        JsonValueKind.Array => "array",
        JsonValueKind.String => "string",
        JsonValueKind.Number => "number",
        _ => "boolean",
    };

    private static string Expected(string type) => type switch
    {
        "object" => "an object with named fields",
        "array" => "a list",
        "string" => "text, in quotes",
        "any" => "any value but null",
        _ => $"a {type}",
    };

    private static string Show(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Object => "an object",
        JsonValueKind.Array => "a list",
        JsonValueKind.String => Quoting.Quote(value.GetString()),
        _ => Quoting.Excerpt(value.GetRawText()),
    };

    private void Add(string path, string fault)
    {
        if (!IsFull)
        {
            _mismatches.Add($"{path}: {fault}");
        }
    }
}
