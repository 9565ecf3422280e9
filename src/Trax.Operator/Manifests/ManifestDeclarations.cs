using System.Collections.Concurrent;
using k8s.Models;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Resources;
using Trax.Scheduling;
using Trax.Storage;

namespace Trax.Operator.Manifests;

/// <summary>A resource together with what its spec says, or else with what is wrong with it.</summary>
internal sealed record ReadManifest(
    TrainManifestResource Resource, ManifestDefinition? Definition, IReadOnlyList<SpecError> Errors)
{
    public ResourceKey Key => ResourceKey.Of(Resource);

    /// <summary>Why its ticks are held, if a calendar is the cause of that.</summary>
    public SpecError? CalendarFlaw { get; init; }

    /// <summary>Changes with anything that its definition comes from.</summary>
    public string Version { get; init; } = "";

    public static ReadManifest Of(TrainManifestResource resource, Func<string, CalendarResource?>? findCalendar = null)
    {
        if (ManifestReader.TryRead(resource, out var errors) is not { } definition)
        {
            return new(resource, null, errors);
        }

        List<Resource?> sources = [resource];
        definition = Calendars.Apply(definition, resource.Spec.Schedule, Find, out var flaw);
        return new(resource, definition, errors)
        {
            CalendarFlaw = flaw,
            Version = string.Join(' ', sources.Select(source => $"{source?.Uid()}/{source?.Generation}")),
        };

        CalendarResource? Find(string name)
        {
            var calendar = findCalendar?.Invoke(name);
            sources.Add(calendar);
            return calendar;
        }
    }
}

/// <summary>Writes specs to PostgreSQL, each generation once.</summary>
internal sealed class ManifestDeclarations(Declarer declarer, ClusterView cluster)
{
    private readonly ConcurrentDictionary<ResourceKey, string> _declared = new();

    public async Task<List<ReadManifest>> DeclareAsync(IEnumerable<TrainManifestResource> resources, CancellationToken ct)
    {
        var manifests = new List<ReadManifest>();
        foreach (var read in resources.Select(Read))
        {
            manifests.Add(read.Definition is not null && await declarer.RefusalOfScheduleAsync(read.Definition, ct) is { } refusal
                ? new(read.Resource, null, [new("spec.schedule.cron", refusal, Reasons.InvalidSchedule)])
                : read);
        }

        var changed = manifests
            .Where(manifest => manifest.Definition is not null && _declared.GetValueOrDefault(manifest.Key) != manifest.Version)
            .ToList();
        if (changed.Count > 0)
        {
            await declarer.DeclareAsync([.. changed.Select(manifest => manifest.Definition!)], null, ct);
            changed.ForEach(manifest => _declared[manifest.Key] = manifest.Version);
        }

        // People reach for suspend right after a bad edit, so it holds whatever else is wrong.
        var invalid = manifests.Where(one => one is { Definition: null, Resource.Spec.Suspend: true });
        foreach (var (ns, name) in invalid.Select(one => one.Key))
        {
            await declarer.SuspendAsync(ns, ResourceNames.ExternalId(ns, name), ct);
        }

        return manifests;
    }

    public void Forget(ResourceKey key) => _declared.TryRemove(key, out _);

    /// <summary>Whether PostgreSQL has what this resource and its calendars say now.</summary>
    public bool IsDeclared(TrainManifestResource resource) =>
        Read(resource) is { Definition: not null } read && _declared.GetValueOrDefault(read.Key) == read.Version;

    private ReadManifest Read(TrainManifestResource resource) =>
        ReadManifest.Of(resource, name => cluster.FindCalendar(resource.Namespace(), name));
}
