using System.Text.Json;
using System.Text.Json.Nodes;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using YamlDotNet.Serialization;

namespace Trax.Operator.Tests.Support;

internal static class Yaml
{
    public static List<JsonNode> Documents(string text)
    {
        var deserializer = new DeserializerBuilder().WithAttemptingUnquotedStringTypeDeserialization().Build();
        var parser = new Parser(new StringReader(text));
        var documents = new List<JsonNode?>();
        parser.Consume<StreamStart>();
        while (parser.Accept<DocumentStart>(out _))
        {
            documents.Add(JsonSerializer.SerializeToNode(deserializer.Deserialize(parser)));
        }

        return [.. documents.OfType<JsonNode>()];
    }

    /// <summary>A resource in the namespace <c>shop</c>, as the API server would hand it out.</summary>
    public static T Resource<T>(string name, string spec, string status = "{}") =>
        Documents(
            $$"""{metadata: {name: {{name}}, namespace: shop, uid: u, generation: 1}, spec: {{spec}}, status: {{status}}}""")
            .Single()
            .Deserialize<T>(ResourceJson.Strict)!;

    public static string Manifest(string name, string spec) => Document(TrainManifestResource.KindName, name, spec);

    public static string Group(string name, string spec = "{}") => Document(ManifestGroupResource.KindName, name, spec);

    public static string Run(string name, string spec) => Document(TrainRunResource.KindName, name, spec);

    public static string Pool(string name = "default", string spec = "{image: trax-samples}") =>
        Document(WorkerPoolResource.KindName, name, spec);

    /// <summary>A manifest of the echo train, which by default runs once and is then not due for a day.</summary>
    public static string Echo(string name, string more = "schedule: {every: 1d}", string message = "hello") =>
        Manifest(name, $$"""{train: IEchoTrain, input: {message: {{message}}}, {{more}}}""");

    /// <summary>A manifest whose run becomes a dead letter at its first failure.</summary>
    public static string Failing(string name, string more = "schedule: {every: 1d}") =>
        Manifest(name, $$"""{train: IFailTrain, input: {message: out of paper}, maxRetries: 0, {{more}}}""");

    public static string Sleep(string name, int seconds, string more = "schedule: {every: 1d}") =>
        Manifest(name, $$"""{train: ISleepTrain, input: {seconds: {{seconds}}}, {{more}}}""");

    public static string Document(string kind, string name, string spec) =>
        $"---\napiVersion: trax.dev/v1alpha1\nkind: {kind}\nmetadata: {{name: {name}}}\nspec: {spec.ReplaceLineEndings(" ")}\n";
}
