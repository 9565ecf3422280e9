using k8s.Models;
using Trax.Cli.Files;
using Trax.Scheduling;

namespace Trax.Cli.Validation;

/// <summary>All that can be known of a set of files without a cluster.</summary>
/// <param name="Skipped">How many resources are not Trax's.</param>
internal sealed record Review(IReadOnlyList<CheckedDocument> Documents, IReadOnlyList<Problem> Problems, int Skipped)
{
    /// <summary>What is valid, and may still not be what was meant.</summary>
    public List<Problem> Warnings
    {
        get
        {
            var manifests = Documents.Select(one => one.Resource).OfType<TrainManifestResource>()
                .ToLookup(manifest => (manifest.Namespace(), manifest.Name()));
            return
            [
                .. from one in Documents
                   where one.Definition is not null
                   let manifest = (TrainManifestResource)one.Resource!
                   from warning in new[]
                   {
                       one.Definition!.Schedule?.Warning is { } doubt ? new SpecError("spec.schedule.cron", doubt) : null,
                       PipelineWarnings.Of(manifest, name => manifests[(manifest.Namespace(), name)].FirstOrDefault()),
                       one.Warning,
                   }.OfType<SpecError>()
                   select one.Document.Fault(warning.Field, warning.Message),
            ];
        }
    }

    public static Review Of(Reading reading, string? ns)
    {
        var read = reading.Documents.Select(document => DocumentCheck.Of(document, ns ?? "default"))
            .OfType<CheckedDocument>().ToList();
        var calendars = read.Select(one => one.Resource).OfType<CalendarResource>().ToLookup(calendar => calendar.Name());
        var ours = read.ConvertAll(one => WithCalendars(one, calendars));
        var named = ours.Where(one => one is { Resource: not null, Document.Name: not null }).ToList();
        IEnumerable<Problem> problems =
        [
            .. reading.Problems,
            .. ours.SelectMany(one => one.Errors.Select(error => one.Document.Fault(error.Field, error.Message))),
            .. Namesakes(named),
            .. Cycles(named),
        ];
        var inOrder = problems.OrderBy(problem => problem.File, StringComparer.Ordinal).ThenBy(problem => problem.Line);
        return new(ours, [.. inOrder], reading.Documents.Count - ours.Count);
    }

    /// <summary>The files do not say which namespace is the operator's, so a Calendar of any other may be meant.</summary>
    private static CheckedDocument WithCalendars(CheckedDocument one, ILookup<string, CalendarResource> calendars)
    {
        if (one is not { Definition: { } definition, Resource: TrainManifestResource manifest })
        {
            return one;
        }

        List<string> absent = [];
        definition = Calendars.Apply(definition, manifest.Spec.Schedule, Find, out var hold);
        return one with
        {
            Definition = definition,
            Errors = hold?.Reason == Reasons.InvalidSchedule ? [.. one.Errors, hold] : one.Errors,
            Warning = absent is [] ? null : new(
                "spec.schedule.exclude.calendars",
                $"the files hold no Calendar {string.Join(" or ", absent)}, so its days are not taken into account here."),
        };

        CalendarResource Find(string name)
        {
            var found = calendars[name].OrderBy(calendar => calendar.Namespace() != manifest.Namespace()).FirstOrDefault();
            absent.AddRange(found is null ? [name] : []);
            return found ?? new();
        }
    }

    private static IEnumerable<Problem> Namesakes(List<CheckedDocument> documents) =>
        from one in documents
        group one.Document by (one.Document.Kind, one.Resource.Namespace(), one.Document.Name) into namesakes
        let first = namesakes.First().Fault("metadata.name", "")
        from later in namesakes.Skip(1)
        select later.Fault(
            "metadata.name", $"is also declared at {first.File}:{first.Line}, which this would overwrite. Rename one.");

    private static IEnumerable<Problem> Cycles(List<CheckedDocument> documents)
    {
        var parents = documents.Select(one => one.Resource).OfType<TrainManifestResource>()
            .SelectMany(manifest => manifest.Spec.Schedule?.After ?? [], (manifest, parent) => (manifest, parent))
            .ToLookup(link => (link.manifest.Namespace(), link.manifest.Name()), link => link.parent);
        return
            from one in documents
            where one.Resource is TrainManifestResource
            let cycle = Dependencies.FindCycle(one.Resource.Name(), name => parents[(one.Resource.Namespace(), name)])
            where cycle is not null
            select one.Document.Fault(
                "spec.schedule.after", $"these wait for each other: {string.Join(" -> ", cycle)}. Remove one link.");
    }
}
