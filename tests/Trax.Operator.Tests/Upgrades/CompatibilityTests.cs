using System.Text.Json.Nodes;

namespace Trax.Operator.Tests.Upgrades;

/// <summary>Whatever the first release's CRDs and chart accepted is accepted now, and means the same by default.</summary>
public sealed class CompatibilityTests
{
    private const string FirstRelease = "de11b1c";

    private static readonly string[] Floors = ["minimum", "minLength", "minItems", "minProperties"];
    private static readonly string[] Ceilings = ["maximum", "maxLength", "maxItems", "maxProperties"];
    private static readonly string[] Rules = ["pattern", "format", "$ref", "x-kubernetes-validations", "oneOf", "anyOf", "allOf"];

    [Theory]
    [InlineData("trainmanifests")]
    [InlineData("manifestgroups")]
    [InlineData("workerpools")]
    [InlineData("deadletters")]
    public async Task A_crd_keeps_its_names_and_every_field(string plural)
    {
        var (then, now) = await BothAsync($"config/crds/{plural}.yaml");

        Assert.Equal(then["spec"]!["names"]!.ToJsonString(), now["spec"]!["names"]!.ToJsonString());
        Assert.All(then["spec"]!["versions"]!.AsArray(), version =>
        {
            var same = now["spec"]!["versions"]!.AsArray().Single(one => JsonNode.DeepEquals(one!["name"], version!["name"]))!;
            Assert.Empty(Breaks(version!["schema"]!["openAPIV3Schema"]!, same["schema"]!["openAPIV3Schema"], plural));
            Assert.Empty(Changes(version["subresources"], same["subresources"], "subresources"));
        });
    }

    [Fact]
    public async Task The_chart_takes_every_value_that_it_took()
    {
        var (then, now) = await BothAsync("charts/trax/values.schema.json");

        Assert.Empty(Breaks(then, now, "values"));
    }

    [Fact]
    public async Task The_chart_keeps_its_defaults()
    {
        var (then, now) = await BothAsync("charts/trax/values.yaml");

        Assert.Empty(Changes(then, now, "values"));
    }

    [Theory]
    [InlineData("{properties: {a: {}}}", "{properties: {}}", "x.a is gone")]
    [InlineData("{properties: {a: {}}}", "{properties: {a: {}}, required: [a]}", "x: required")]
    [InlineData("{items: {enum: [A, B]}}", "{items: {enum: [A, C]}}", "x[]: enum")]
    [InlineData("{type: [string, array]}", "{type: string}", "x: type")]
    [InlineData("{maximum: 31}", "{maximum: 30}", "x: maximum")]
    [InlineData("{}", "{minLength: 1}", "x: minLength")]
    [InlineData("{}", "{pattern: a}", "x: pattern")]
    [InlineData("{default: 3}", "{default: 4}", "x: default")]
    [InlineData("{}", "{additionalProperties: false}", "x: additionalProperties")]
    public void The_comparison_finds_each_kind_of_break(string then, string now, string found) =>
        Assert.Equal([found], Breaks(Yaml.Documents(then).Single(), Yaml.Documents(now).Single(), "x"));

    private static async Task<(JsonNode Then, JsonNode Now)> BothAsync(string file) => (
        Yaml.Documents(await Command.RunAsync("git", "-C", Repository.Root, "show", $"{FirstRelease}:{file}")).Single(),
        Yaml.Documents(await File.ReadAllTextAsync(Repository.PathOf(file))).Single());

    /// <summary>Where a schema now refuses, drops or fills in something that it did not.</summary>
    private static IEnumerable<string> Breaks(JsonNode then, JsonNode? now, string path)
    {
        if (now is null)
        {
            return [$"{path} is gone"];
        }

        string[] narrowed =
        [
            .. ((string[])["type", "enum"]).Where(key => now[key] is not null
                && (then[key] is null || Choices(then[key]).Except(Choices(now[key])).Any())),
            .. Choices(now["required"]).Except(Choices(then["required"])).Select(_ => "required"),
            .. Floors.Where(key => now[key] is not null && !(Number(now[key]) <= Number(then[key]))),
            .. Ceilings.Where(key => now[key] is not null && !(Number(now[key]) >= Number(then[key]))),
            .. Rules.Where(key => now[key] is not null && !JsonNode.DeepEquals(then[key], now[key])),
            .. ((string[])["default", "nullable", "x-kubernetes-preserve-unknown-fields"])
                .Where(key => Changes(then[key], now[key], key).Any()),
            .. then["default"] is null && now["default"] is not null ? ["default"] : (string[])[],
            .. $"{now["additionalProperties"]}" == "false" && $"{then["additionalProperties"]}" != "false"
                ? ["additionalProperties"]
                : (string[])[],
        ];
        return
        [
            .. narrowed.Select(key => $"{path}: {key}"),
            .. from holder in (string[])["properties", "definitions"]
               from field in then[holder]?.AsObject() ?? []
               from found in Breaks(field.Value!, now[holder]?[field.Key], $"{path}.{field.Key}")
               select found,
            .. from holder in (string[])["items", "additionalProperties"]
               where then[holder] is JsonObject
               from found in Breaks(then[holder]!, now[holder] as JsonObject, $"{path}[]")
               select found,
        ];

        static IEnumerable<string> Choices(JsonNode? node) =>
            node is JsonArray several ? several.Select(one => $"{one}") : node is null ? [] : [$"{node}"];

        static double? Number(JsonNode? node) => (double?)node;
    }

    /// <summary>The values that differ now. An object may have gained fields.</summary>
    private static IEnumerable<string> Changes(JsonNode? then, JsonNode? now, string path) => then switch
    {
        null => [],
        JsonObject fields when now is JsonObject =>
            fields.SelectMany(field => Changes(field.Value, now[field.Key], $"{path}.{field.Key}")),
        _ => JsonNode.DeepEquals(then, now) ? [] : [$"{path} was {then.ToJsonString()}"],
    };
}
