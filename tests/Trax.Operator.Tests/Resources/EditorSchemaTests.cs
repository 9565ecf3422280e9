using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Trax.Operator.Tests.Resources;

/// <summary>config/schemas has the CRDs as JSON Schemas, for editors. These tests make them.</summary>
public sealed class EditorSchemaTests
{
    private static readonly JsonSerializerOptions Readable = new()
    {
        WriteIndented = true,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    /// <summary>The kinds that people write.</summary>
    public static TheoryData<string> Kinds =>
        ["trainmanifest", "manifestgroup", "workerpool", "trainrun", "calendar", "notifier"];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void The_schema_is_what_its_crd_makes(string kind)
    {
        var crd = Yaml.Documents(File.ReadAllText(Repository.PathOf($"config/crds/{kind}s.yaml"))).Single()["spec"]!;
        var version = crd["versions"]![0]!;
        var schema = Convert(version["schema"]!["openAPIV3Schema"]!);
        schema.Insert(0, "$schema", "http://json-schema.org/draft-07/schema#");
        schema["required"] = new JsonArray(
            ["apiVersion", "kind", "metadata", .. (schema["required"]?.AsArray() ?? []).Select(field => field!.DeepClone())]);
        var fields = schema["properties"]!;
        fields["apiVersion"] = new JsonObject { ["const"] = $"{crd["group"]}/{version["name"]}" };
        fields["kind"] = new JsonObject { ["const"] = $"{crd["names"]!["kind"]}" };
        fields["metadata"] = new JsonObject { ["type"] = "object" };
        fields["status"] = new JsonObject { ["type"] = "object", ["description"] = "The operator writes this." };

        var (made, file) = ($"{schema.ToJsonString(Readable)}\n", $"schemas/{kind}_{version["name"]}.json");
        Directory.CreateDirectory(Repository.PathOf("artifacts/schemas"));
        File.WriteAllText(Repository.PathOf($"artifacts/{file}"), made);
        Assert.True(
            File.Exists(Repository.PathOf($"config/{file}")) && File.ReadAllText(Repository.PathOf($"config/{file}")) == made,
            $"config/{file} is out of date. Run: cp artifacts/{file} config/schemas/");
    }

    [Fact]
    public async Task The_samples_fit_and_a_misspelt_field_does_not()
    {
        var samples = Directory.GetFiles(Repository.PathOf("samples/manifests"), "*.yaml", SearchOption.AllDirectories)
            .SelectMany(file => Yaml.Documents(File.ReadAllText(file)))
            .Where(document => $"{document["apiVersion"]}".StartsWith("trax.dev/", StringComparison.Ordinal)).ToList();
        Assert.NotEmpty(samples);
        foreach (var sample in samples)
        {
            Assert.Equal("", await ErrorsInAsync(sample));
        }

        Assert.Contains("shedule", await ErrorsInAsync(Yaml.Documents(Yaml.Echo("a", "shedule: {every: 1d}")).Single()));
    }

    /// <summary>The API server drops a field that it does not know, and an editor should underline it.</summary>
    private static JsonObject Convert(JsonNode source)
    {
        var schema = new JsonObject(source.AsObject()
            .Where(key => !key.Key.StartsWith("x-kubernetes-", StringComparison.Ordinal) && key.Key != "nullable")
            .Where(key => key.Key != "format" || $"{key.Value}" == "date-time")
            .Select(key => KeyValuePair.Create(key.Key, key switch
            {
                ("items" or "additionalProperties", JsonObject inner) => Convert(inner),
                ("properties", JsonObject fields) =>
                    new JsonObject(fields.Select(field => KeyValuePair.Create(field.Key, (JsonNode?)Convert(field.Value!)))),
                _ => key.Value?.DeepClone(),
            })));
        if (source["properties"] is not null && source["x-kubernetes-preserve-unknown-fields"] is null)
        {
            schema["additionalProperties"] = false;
        }

        if (source["nullable"] is not null && source["type"] is { } type)
        {
            schema["type"] = new JsonArray(type.DeepClone(), "null");
        }

        return schema;
    }

    /// <summary>Helm has a validator of JSON Schema, so the document is given to it as the values of an empty chart.</summary>
    private static async Task<string> ErrorsInAsync(JsonNode document)
    {
        var chart = Directory.CreateTempSubdirectory("trax-schema-");
        try
        {
            File.WriteAllText(Path.Combine(chart.FullName, "Chart.yaml"), "{apiVersion: v2, name: schema, version: 1.0.0}");
            File.Copy(
                Repository.PathOf($"config/schemas/{$"{document["kind"]}".ToLowerInvariant()}_v1alpha1.json"),
                Path.Combine(chart.FullName, "values.schema.json"));
            var helm = await Tools.CommandAsync("helm", "template", chart.FullName, "--values", "-");
            return (await (helm with { Input = document.ToJsonString() }).TryRunAsync()).Error;
        }
        finally
        {
            chart.Delete(recursive: true);
        }
    }
}
