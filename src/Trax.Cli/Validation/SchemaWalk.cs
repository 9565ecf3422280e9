using System.Globalization;
using System.Text.RegularExpressions;
using Trax.Cli.Files;
using Trax.Spelling;
using static Trax.Spelling.Quoting;

namespace Trax.Cli.Validation;

/// <summary>
/// Checks a value against a CRD's schema, as the API server does. It returns a copy without the faults, so that the operator's
/// checks can go on with the rest.
/// </summary>
internal sealed class SchemaWalk(List<SpecError> errors)
{
    public JsonNode? Check(JsonNode? value, JsonNode schema, string field)
    {
        var type = (string)schema["type"]!;
        if (Article(type) != Describe(value))
        {
            var hint = type == "string" && value is JsonValue ? " Put it in quotes."
                : value?.GetValueKind() == JsonValueKind.String && type is "integer" or "boolean"
                    ? " Write it without quotes or a unit."
                : "";
            var given = value is JsonValue ? $"{Excerpt(value.ToJsonString())} " : "";
            return Refuse(field, $"must be {Article(type)}, but {given}is {Describe(value)}.{hint}");
        }

        return value switch
        {
            JsonObject when schema["x-kubernetes-preserve-unknown-fields"] is not null => value.DeepClone(),
            JsonObject fields => CheckFields(fields, schema, field),
            JsonArray items when items.Count < (int?)schema["minItems"] => Refuse(field, "is an empty list. Give it an item."),
            JsonArray items when items.Count > (int?)schema["maxItems"] =>
                Refuse(field, $"has {items.Count} items. Use at most {schema["maxItems"]}."),
            JsonArray items =>
                new JsonArray([.. items.Select((item, index) => CheckItem(item, schema["items"]!, $"{field}[{index}]"))]),
            _ when type == "string" => CheckText((string)value!, schema, field),
            _ when type == "integer" => CheckNumber(Number(value!), schema, field),
            _ => value!.DeepClone(),
        };
    }

    public static string Suggest(string given, IReadOnlyCollection<string> known) =>
        NearestNames.To(given, known, most: 1) is [var nearest]
            ? $"Did you mean {nearest}?"
            : $"Use one of: {string.Join(", ", known)}.";

    private static double Number(JsonNode value) => double.Parse(value.ToJsonString(), CultureInfo.InvariantCulture);

    private static string Article(string type) => type switch
    {
        "object" => "a map",
        "array" => "a list",
        "string" => "text",
        "integer" => "a whole number",
        _ => $"a {type}",
    };

    private static string Describe(JsonNode? value) => value?.GetValueKind() switch
    {
        null => "empty",
        JsonValueKind.True or JsonValueKind.False => Article("boolean"),
        JsonValueKind.Number => Article(double.IsInteger(Number(value)) ? "integer" : "fraction"),
        var kind => Article(kind.Value.ToString().ToLowerInvariant()),
    };

    private JsonObject CheckFields(JsonObject fields, JsonNode schema, string path)
    {
        var known = schema["properties"]?.AsObject() ?? [];
        var kept = new JsonObject();
        foreach (var (name, value) in fields)
        {
            var field = FieldLines.Join(path, name);
            if ((known[name] ?? schema["additionalProperties"]) is not { } fieldSchema)
            {
                Refuse(field, $"is not a known field. {Suggest(name, [.. known.Select(property => property.Key)])}");
            }
            else if (value is not null && field != "status" && Check(value, fieldSchema, field) is { } valid)
            {
                // The API server drops a field that is null, and the status of whatever is applied.
                kept[name] = valid;
            }
        }

        foreach (var name in schema["required"]?.AsArray().GetValues<string>().Where(name => fields[name] is null) ?? [])
        {
            Refuse(FieldLines.Join(path, name), $"is missing. {known[name]?["description"]}".TrimEnd());
        }

        return kept;
    }

    // An item that is refused leaves a blank, so that those after it keep their index.
    private JsonNode CheckItem(JsonNode? item, JsonNode schema, string field) =>
        Check(item, schema, field) ?? ((string?)schema["type"] == "object" ? new JsonObject() : "");

    private JsonNode? CheckText(string text, JsonNode schema, string field)
    {
        if (schema["enum"]?.AsArray().GetValues<string>().ToList() is { } choices && !choices.Contains(text))
        {
            Refuse(field, $"{Quote(text)} is not allowed. {Suggest(text, choices)}");
            return NearestNames.To(text, choices) is [var meant, ..] ? meant : null;
        }

        var length = text.EnumerateRunes().Count();
        return length < (int?)schema["minLength"] ? Refuse(field, "is empty. Give it a value, or leave it out.")
            : length > (int?)schema["maxLength"] ? Refuse(field, $"has {length} characters. Use at most {schema["maxLength"]}.")
            : (string?)schema["pattern"] is { } pattern && !Regex.IsMatch(text, pattern)
                ? Refuse(field, $"{Quote(text)} does not match {pattern}.")
            : text;
    }

    private JsonNode? CheckNumber(double number, JsonNode schema, string field) =>
        number < (double?)schema["minimum"] || number > (double?)schema["maximum"]
            ? Refuse(field, $"{number} is out of range. Use {schema["minimum"]} to {schema["maximum"]}.")
            : (long)number;

    private JsonNode? Refuse(string field, string message)
    {
        errors.Add(new(field, message));
        return null;
    }
}
