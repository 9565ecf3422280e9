using Trax.Resources.Queries;

namespace Trax.Cli.Cluster;

/// <summary>A kind of resource: where the API server keeps it, and what kubectl lets people call it.</summary>
internal sealed record Kind(string Name, string ShortName, string Group = Resource.Group, string Version = Resource.Version)
{
    public static Kind Manifest { get; } = new(TrainManifestResource.KindName, "tm");

    public static Kind ManifestGroup { get; } = new(ManifestGroupResource.KindName, "mg");

    public static Kind Pool { get; } = new(WorkerPoolResource.KindName, "wp");

    public static Kind DeadLetter { get; } = new(DeadLetterResource.KindName, "dl");

    public static Kind TrainRun { get; } = new(TrainRunResource.KindName, "trun");

    public static Kind Notifier { get; } = new(NotifierResource.KindName, "");

    public static Kind Query { get; } = new(RunQueryResource.KindName, "");

    public string Singular => Name.ToLowerInvariant();

    public string Plural => Singular.EndsWith('y') ? $"{Singular[..^1]}ies" : $"{Singular}s";

    /// <param name="ns">Null for all namespaces.</param>
    public string Path(string? ns) => $"apis/{Group}/{Version}{(ns is null ? "" : $"/namespaces/{ns}")}/{Plural}";

    public bool IsCalled(string word)
    {
        var parts = word.ToLowerInvariant().Split('.', 2);
        return (parts[0] == Singular || parts[0] == Plural || parts[0] == ShortName) && (parts is [_] || parts[1] == Group);
    }
}

/// <summary>A resource as the API server sent it.</summary>
internal sealed record Item(Kind Kind, JsonElement Json)
{
    public string Name => Metadata("name");

    public string Namespace => Metadata("namespace");

    public string Path => $"{Kind.Path(Namespace)}/{Name}";

    public string Metadata(string field) => Json.GetProperty("metadata").GetProperty(field).GetString()!;

    public T As<T>()
    {
        try
        {
            return Json.Deserialize<T>(ResourceJson.For<T>())!;
        }
        catch (JsonException error)
        {
            throw new Shell.CommandException(
                $"{this} cannot be read, and may be of a newer Trax than this plugin: {error.Message}");
        }
    }

    public override string ToString() => $"{Kind.Singular}.{Kind.Group}/{Name}";
}
