using System.Collections;
using System.Text.Json;
using System.Text.Json.Nodes;
using Trax.Resources.Queries;

namespace Trax.Operator.Tests.Resources;

/// <summary>config/crds is the one source. The C# types, the chart's copy and the field reference must match it.</summary>
public sealed class CrdTests
{
    private static readonly Dictionary<string, Type> Types = new()
    {
        ["trainmanifests"] = typeof(TrainManifestResource),
        ["manifestgroups"] = typeof(ManifestGroupResource),
        ["workerpools"] = typeof(WorkerPoolResource),
        ["deadletters"] = typeof(DeadLetterResource),
        ["trainruns"] = typeof(TrainRunResource),
        ["calendars"] = typeof(CalendarResource),
        ["notifiers"] = typeof(NotifierResource),
        ["runqueries"] = typeof(RunQueryResource),
    };

    public static TheoryData<string> Kinds => [.. Types.Keys];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void The_csharp_type_has_the_same_fields_types_choices_and_defaults(string plural) =>
        Assert.Equal(
            Fields(plural).Select(field => $"{field.Path} {TypeOf(field.Schema)} {ScalarDefault(field.Schema)}").Order(),
            Members(Types[plural], "").Order());

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Every_field_is_described(string plural) =>
        Assert.All(Fields(plural), field => Assert.EndsWith(".", (string?)field.Schema["description"]));

    [Theory]
    [MemberData(nameof(Kinds))]
    public void No_default_is_inside_a_list_where_argo_cd_would_see_it_as_drift(string plural) =>
        Assert.DoesNotContain(Fields(plural), field => field.Path.Contains("[]") && field.Schema["default"] is not null);

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_new_resource_is_not_taken_for_reconciled(string plural) =>
        Assert.Equal(-1, (int)Schema(plural)["properties"]!["status"]!["default"]!["observedGeneration"]!);

    [Fact]
    public void The_chart_has_the_same_files()
    {
        Assert.Equal(Contents("config/crds"), Contents("charts/trax/definitions"));

        static IEnumerable<string> Contents(string folder) =>
            Directory.GetFiles(Repository.PathOf(folder)).Order().Select(File.ReadAllText);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void The_field_reference_has_a_row_for_each_field(string plural)
    {
        var table = string.Concat(
            from field in Fields(plural)
            where field.Path.Contains('.') && !field.Path.StartsWith("status.conditions[]", StringComparison.Ordinal)
            let shown = ScalarDefault(field.Schema) is { } value ? $"`{value}`" : ""
            select $"| `{field.Path}` | {TypeOf(field.Schema)} | {shown} | {field.Schema["description"]} |\n");

        var page = File.ReadAllText(Repository.PathOf("docs/resources.md"));

        Assert.True(
            page.Contains($"--- |\n{table}\n"), $"The table of {plural} in docs/resources.md should have these rows:\n{table}");
    }

    private static JsonNode Schema(string plural) =>
        Yaml.Documents(File.ReadAllText(Repository.PathOf($"config/crds/{plural}.yaml"))).Single()
            ["spec"]!["versions"]![0]!["schema"]!["openAPIV3Schema"]!;

    private static IEnumerable<(string Path, JsonNode Schema)> Fields(string plural) =>
        Fields(Schema(plural), "").Where(field => IsOurs(field.Path));

    private static IEnumerable<(string Path, JsonNode Schema)> Fields(JsonNode schema, string path) =>
        schema["items"] is { } items
            ? Fields(items, $"{path}[]")
            : (schema["properties"]?.AsObject() ?? [])
                .Select(field => (Path: $"{path}.{field.Key}".TrimStart('.'), Schema: field.Value!))
                .SelectMany(field => Fields(field.Schema, field.Path).Prepend(field));

    private static bool IsOurs(string path) => path is not ("apiVersion" or "kind" or "metadata");

    private static string? ScalarDefault(JsonNode schema) => (schema["default"] as JsonValue)?.ToString();

    private static string TypeOf(JsonNode schema) =>
        schema["enum"] is JsonArray choices && (string?)choices[0] != Condition.True ? string.Join(", ", choices)
        : schema["items"] is { } items ? $"list of {TypeOf(items)}{(items["enum"] is null ? "s" : "")}"
        : (string?)schema["format"] == "date-time" ? "time"
        : (string?)schema["type"] ?? "object";

    private static IEnumerable<string> Members(Type type, string path)
    {
        var contract = JsonSerializer.SerializeToNode(Blank(type), type, ResourceJson.Options)!;
        foreach (var property in ResourceJson.Options.GetTypeInfo(type).Properties.Where(property => property.Get is not null))
        {
            var (at, own) = ($"{path}.{property.Name}".TrimStart('.'), Plain(property.PropertyType));
            var hasDefault = at.StartsWith("spec.", StringComparison.Ordinal) && at != "spec.train" && !at.Contains("[]");
            var item = own.IsGenericType ? own.GenericTypeArguments[0] : own;
            var inner = TypeOf(item) == "object" && item != typeof(JsonElement)
                ? Members(item, item == own ? at : $"{at}[]")
                : [];
            var self = $"{at} {TypeOf(own)} {(hasDefault ? contract[property.Name] as JsonValue : null)}";
            foreach (var line in IsOurs(at) ? inner.Prepend(self) : [])
            {
                yield return line;
            }
        }
    }

    private static object? Blank(Type type) => JsonSerializer.Deserialize("{}", type, ResourceJson.Options);

    private static Type Plain(Type type) => Nullable.GetUnderlyingType(type) ?? type;

    private static string TypeOf(Type type) =>
        type.IsEnum ? string.Join(", ", Enum.GetNames(type))
        : type == typeof(string) ? "string"
        : type == typeof(bool) ? "boolean"
        : type == typeof(int) || type == typeof(long) ? "integer"
        : type == typeof(DateTime) ? "time"
        : type.IsAssignableTo(typeof(IEnumerable)) && type.GenericTypeArguments is [var item]
            ? $"list of {TypeOf(item)}{(item.IsEnum ? "" : "s")}"
        : "object";
}
