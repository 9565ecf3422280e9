using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Trax.Inputs;
using Trax.Schedules;
using static Trax.Spelling.Quoting;

namespace Trax.Dashboard.Forms;

internal enum FieldKind
{
    Text,
    Number,
    Toggle,
    Choice,

    /// <summary>A list, a dictionary, or whatever else has no control of its own.</summary>
    Json,
    Group,
}

/// <summary>A property in a JSON Schema, as a form shows it. It turns JSON into the texts of its controls, and back.</summary>
/// <param name="Id">The name of its control, made of positions because a property's name can hold anything.</param>
/// <param name="Name">The property's name.</param>
/// <param name="Schema">The property's schema.</param>
/// <param name="IsRequired">Whether its object must have it.</param>
/// <param name="IsNested">
/// Whether it is inside another property, which stays out of the input while all of its fields are empty.
/// </param>
internal sealed record SchemaField(string Id, string Name, JsonObject Schema, bool IsRequired, bool IsNested)
{
    /// <summary>This and the next are what an empty control can be made to stand for.</summary>
    public const string Null = "null";

    public const string EmptyText = "text";

    private enum Presence
    {
        Absent,

        /// <summary>Nothing was entered, but its object needs it and takes null.</summary>
        Implied,
        Given,
    }

    /// <summary>The name of the control that says what it stands for while it is empty.</summary>
    public string BlankId => $"{Id}-blank";

    public bool TakesNull => Schema["type"] is JsonArray types && types.Any(type => TextOf(type) == "null");

    public bool TakesEmptyText => Kind == FieldKind.Text && Format is null;

    public string? Description => TextOf(Schema["description"]);

    public string? Format => TextOf(Schema["format"]);

    public JsonNode? Default => Schema["default"];

    /// <summary>Whether the user has to enter something for it.</summary>
    public bool IsDemanded => IsRequired && !TakesNull && Kind != FieldKind.Toggle;

    /// <summary>Its JSON type, leaving null aside.</summary>
    public string? Type =>
        Schema["type"] is JsonArray types ? types.Select(TextOf).FirstOrDefault(type => type != "null") : TextOf(Schema["type"]);

    public FieldKind Kind => Type switch
    {
        "boolean" =>
            !IsNested && Schema["type"] is JsonValue && (IsRequired || Default is not null) ? FieldKind.Toggle : FieldKind.Choice,
        "string" => Schema["enum"] is JsonArray ? FieldKind.Choice : FieldKind.Text,
        "integer" or "number" => FieldKind.Number,
        "object" when Schema["properties"] is JsonObject && !Schema.ContainsKey("anyOf") => FieldKind.Group,
        _ => FieldKind.Json,
    };

    public IEnumerable<string> Choices =>
        Type == "boolean" ? ["true", "false"] : Schema["enum"]!.AsArray().Select(TextOf).OfType<string>();

    public IEnumerable<SchemaField> Members => (Schema["properties"] as JsonObject ?? [])
        .Select((member, index) => new SchemaField(
            $"{Id}-{index}",
            member.Key,
            member.Value as JsonObject ?? [],
            IsRequired: (Schema["required"] as JsonArray ?? []).Any(name => TextOf(name) == member.Key),
            IsNested: Name.Length > 0))
        .Where(member => !member.Schema.ContainsKey("readOnly"));

    public static SchemaField Root(string schemaJson) =>
        new("input", "", JsonNode.Parse(schemaJson, documentOptions: new() { MaxDepth = 1000 }) as JsonObject
            ?? [], IsRequired: true, IsNested: false);

    /// <summary>The texts that stand for a value. A toggle cannot be empty, so it shows its default.</summary>
    /// <param name="value">Null for JSON's null too.</param>
    /// <param name="isPresent">Which of the two it is.</param>
    public IEnumerable<KeyValuePair<string, string>> Texts(JsonNode? value, bool isPresent = false) => Kind switch
    {
        _ when value is null && isPresent && TakesNull => [new(BlankId, Null)],
        FieldKind.Group => Members.SelectMany(member =>
            member.Texts((value as JsonObject)?[member.Name], (value as JsonObject)?.ContainsKey(member.Name) == true)),
        FieldKind.Toggle => [new(Id, (value ?? Default)?.ToJsonString() ?? "false")],
        _ when value is null => [],
        _ when TakesEmptyText && TextOf(value) == "" => [new(BlankId, EmptyText)],
        FieldKind.Choice when !Choices.Contains(value.ToString()) => [],
        FieldKind.Json => [new(Id, Widgets.Words.Json(value.ToJsonString()))],
        _ => [new(Id, value.ToString())],
    };

    /// <summary>A field that was left empty stays out, and then gets its default where the input is read.</summary>
    /// <exception cref="FieldException">A text is not of its field's kind.</exception>
    public JsonNode? Read(IReadOnlyDictionary<string, string> texts) => Take(texts).Value;

    /// <summary>The same as JSON, once it is known to fit the schema.</summary>
    /// <param name="texts">What the form holds.</param>
    /// <param name="lead">What a refusal begins with.</param>
    public string ReadChecked(IReadOnlyDictionary<string, string> texts, string lead = "")
    {
        var json = Read(texts)!.ToJsonString();
        return InputSchema.Check(Schema.ToJsonString(new() { MaxDepth = 1000 }), json) is [var first, ..] mismatches
            ? throw new FieldException(ControlAt(first, InputPath.Root), lead + string.Join(' ', mismatches.Take(5)))
            : json;
    }

    /// <summary>Whether its controls can hold all of a value, so that showing it in them loses nothing.</summary>
    public bool CanShow(JsonNode? value)
    {
        try
        {
            return Contains(Read(Texts(value).ToDictionary()), value);
        }
        catch (FormatException)
        {
            return false;
        }

        static bool Contains(JsonNode? whole, JsonNode? part) => (whole, part) is (JsonObject all, JsonObject some)
            ? some.All(member => all.ContainsKey(member.Key) && Contains(all[member.Key], member.Value))
            : JsonNode.DeepEquals(whole, part);
    }

    private static string? TextOf(JsonNode? node) => node?.GetValueKind() == JsonValueKind.String ? (string?)node : null;

    /// <summary>The control of the field whose path a mismatch begins with.</summary>
    private string ControlAt(string mismatch, string path) => Members
        .Select(member => (Field: member, Path: InputPath.Field(path, member.Name)))
        .Where(member => mismatch.StartsWith(member.Path, StringComparison.Ordinal))
        .OrderByDescending(member => member.Path.Length)
        .Select(member => member.Field.ControlAt(mismatch, member.Path)).FirstOrDefault() ?? Id;

    /// <summary>What was typed always counts before what an empty control stands for.</summary>
    private (Presence Presence, JsonNode? Value) Take(IReadOnlyDictionary<string, string> texts)
    {
        if (Kind == FieldKind.Group)
        {
            var members = Members.Select(member => (member.Name, Taken: member.Take(texts)))
                .Where(member => member.Taken.Presence != Presence.Absent).ToList();
            var isGiven = members.Exists(member => member.Taken.Presence == Presence.Given);
            if (isGiven || (IsRequired && !IsNested && !TakesNull))
            {
                return (Presence.Given, new JsonObject(members.Select(one => KeyValuePair.Create(one.Name, one.Taken.Value))));
            }
        }
        else if (texts.GetValueOrDefault(Id) is { Length: > 0 } text)
        {
            return (
                Presence.Given, Format == "time-span" ? Duration(text) : Type == "string" ? JsonValue.Create(text) : Parse(text));
        }

        return texts.GetValueOrDefault(BlankId) switch
        {
            Null => (Presence.Given, null),
            EmptyText => (Presence.Given, JsonValue.Create("")),
            _ => (IsRequired && TakesNull ? Presence.Implied : Presence.Absent, null),
        };
    }

    /// <summary>.NET would take a bare number for days.</summary>
    private JsonValue Duration(string text) => JsonValue.Create(
        text.Contains(':') ? text
        : Durations.TryParse(text, out var duration, out var error) ? duration.ToString("c", CultureInfo.InvariantCulture)
        : throw new FieldException(Id, $"{Name}: {error}"));

    private JsonNode? Parse(string text)
    {
        try
        {
            var value = JsonNode.Parse(text, documentOptions: new() { AllowDuplicateProperties = false });
            return value?.GetValueKind() == JsonValueKind.Number
                && !double.IsFinite(double.Parse(text, CultureInfo.InvariantCulture))
                ? throw new FieldException(Id, $"{Name}: {Quote(text)} is too large a number.")
                : value;
        }
        catch (JsonException)
        {
            var wanted = Kind == FieldKind.Number
                ? "a number. Write it as in 42 or 1.5"
                : "JSON. Write a list as in [\"a\", \"b\"]";
            throw new FieldException(Id, $"{Name}: {Quote(text)} is not {wanted}.");
        }
    }
}
