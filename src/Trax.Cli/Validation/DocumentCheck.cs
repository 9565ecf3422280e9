using Trax.Cli.Files;
using Trax.Resources.Queries;
using Trax.Storage;
using static Trax.Spelling.Quoting;

namespace Trax.Cli.Validation;

/// <summary>A document of Trax's, with all that is wrong with it alone.</summary>
/// <param name="Resource">As far as it could be read. Null if its kind is unknown.</param>
/// <param name="Definition">What the scheduler would be given, if it is a valid TrainManifest.</param>
internal sealed record CheckedDocument(
    Document Document, IReadOnlyList<SpecError> Errors, Resource? Resource = null, ManifestDefinition? Definition = null)
{
    /// <summary>What the other files leave open about it.</summary>
    public SpecError? Warning { get; init; }
}

/// <summary>Puts a document through the API server's checks, and then through the operator's.</summary>
internal static class DocumentCheck
{
    private const string ApiVersion = $"{Resource.Group}/{Resource.Version}";

    /// <summary>Null for a resource that is not Trax's.</summary>
    public static CheckedDocument? Of(Document document, string defaultNamespace)
    {
        if (document is not { ApiVersion: { } apiVersion, Kind: { } kind })
        {
            return new(
                document,
                [new(
                    document.Kind is null ? "kind" : "apiVersion",
                    "is missing. Each document must be one Kubernetes resource.")]);
        }

        // Other projects have a WorkerPool too. Only a version without a group, or a near miss, is taken for a slip.
        var schema = Schemas.ByKind.GetValueOrDefault(kind);
        var isSlip = !apiVersion.Contains('/') || apiVersion.StartsWith("trax", StringComparison.OrdinalIgnoreCase);
        if (apiVersion.Split('/')[0] != Resource.Group && (schema is null || !isSlip))
        {
            return null;
        }

        List<SpecError> errors = [.. document.Repeated.Select(field => new SpecError(field, "is written twice. Keep one."))];
        if (apiVersion != ApiVersion)
        {
            errors.Add(new("apiVersion", $"{Quote(apiVersion)} is not served. Use {ApiVersion}."));
        }

        if (schema is null)
        {
            return new(
                document,
                [.. errors, new(
                    "kind", $"{Quote(kind)} is not a kind of Trax. {SchemaWalk.Suggest(kind, [.. Schemas.ByKind.Keys])}")]);
        }

        var json = new SchemaWalk(errors).Check(document.Json, schema, "")!;
        errors.AddRange(MetadataRules.Check(json["metadata"]));
        json["metadata"] = new JsonObject
        {
            ["name"] = document.Name ?? "",
            ["namespace"] = document.Namespace ?? defaultNamespace,
        };

        // What the operator says of a field that was already refused, or of its surroundings, only follows from that.
        var read = AsOperator(document, json);
        var news = read.Errors.Where(error =>
            !errors.Exists(
                known => FieldLines.IsWithin(known.Field, error.Field) || FieldLines.IsWithin(error.Field, known.Field)));
        return read with { Errors = [.. errors, .. news] };
    }

    private static CheckedDocument AsOperator(Document document, JsonNode json)
    {
        try
        {
            switch (document.Kind)
            {
                case TrainManifestResource.KindName:
                    var manifest = Read<TrainManifestResource>(json);
                    var definition = ManifestReader.TryRead(manifest, out var errors);
                    return definition?.Schedule?.Misreading is { } misreading
                        ? new(document, [new("spec.schedule.cron", misreading)], manifest)
                        : new(document, errors, manifest, definition);
                case WorkerPoolResource.KindName:
                    var pool = Read<WorkerPoolResource>(json);
                    return new(document, PoolValidator.Validate(pool), pool);
                case ManifestGroupResource.KindName:
                    var group = Read<ManifestGroupResource>(json);
                    GroupReader.TryRead(group, out var faults);
                    return new(document, faults, group);
                case TrainRunResource.KindName:
                    var run = Read<TrainRunResource>(json);
                    TrainRunReader.TryRead(run, out var mistakes);
                    return new(document, mistakes, run);
                case CalendarResource.KindName:
                    var calendar = Read<CalendarResource>(json);
                    Calendars.TryRead(calendar, out var slips);
                    return new(document, slips, calendar);
                case NotifierResource.KindName:
                    var notifier = Read<NotifierResource>(json);
                    return new(document, NotifierValidator.Validate(notifier), notifier);
                case RunQueryResource.KindName:
                    return new(document, [], Read<RunQueryResource>(json));
                default:
                    return new(document, [], Read<DeadLetterResource>(json));
            }
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return new(document, [new("spec", $"cannot be read: {error.GetBaseException().Message}")]);
        }
    }

    private static T Read<T>(JsonNode json) => json.Deserialize<T>(ResourceJson.For<T>())!;
}
