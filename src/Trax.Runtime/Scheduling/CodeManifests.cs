using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Logging;
using Trax.Catalogue;
using Trax.Dispatch;
using Trax.Execution;
using Trax.Inputs;
using Trax.Storage;

namespace Trax.Scheduling;

/// <summary>A manifest as a call in C# asks for it.</summary>
internal sealed record ManifestRequest(
    string ExternalId, Type Train, Type InputType, object? Input, Action<ManifestOptions>? Configure)
{
    public Schedule? Schedule { get; init; }

    public IReadOnlyList<string>? After { get; init; }

    public bool IsOneOff { get; init; }
}

/// <summary>
/// Checks what code declares, and stores it. A resource gets a condition for a mistake; code gets an exception.
/// </summary>
internal sealed partial class CodeManifests(
    IStore store, Declarer declarer, TrainRegistry registry, SchedulerSettings settings, TrainRouting routing,
    Placement placement, ILogger<CodeManifests> logger)
{
    public async Task DeclareAsync(IReadOnlyList<ManifestRequest> requests, string? prunePrefix, CancellationToken ct)
    {
        var pruning = prunePrefix is null ? null : new Pruning(placement.Scope, Limits.Name(prunePrefix));
        var definitions = requests.Select(Define).ToList();
        if (definitions.CountBy(definition => definition.ExternalId).FirstOrDefault(id => id.Value > 1).Key is { } repeated)
        {
            throw new ArgumentException($"The external id \"{repeated}\" is given twice. Each manifest needs its own.");
        }

        await CheckDialectsAsync(definitions, ct);
        await CheckParentsAsync(definitions, ct);

        // In a namespace a group may also be a resource, which then takes over the one made here.
        if (definitions.Select(definition => definition.Group).OfType<string>().Distinct().ToList() is [_, ..] groups)
        {
            await store.Manifests.DeclareGroupsAsync(
                [.. groups.Select(name => new GroupDefinition(placement.Scope, name, Source.Code) { OnlyIfMissing = true })], ct);
        }

        await declarer.DeclareAsync(definitions, pruning, ct);
        if (pruning is not null)
        {
            await ReportOrphansAsync(parent => parent.StartsWith(pruning.Prefix, StringComparison.Ordinal), ct);
        }
    }

    public async Task DeleteAsync(Manifest manifest, CancellationToken ct)
    {
        await store.Manifests.DeleteAsync([manifest.Id], ct);
        await ReportOrphansAsync(parent => parent == manifest.ExternalId, ct);
    }

    public async Task DeclareGroupAsync(string name, Action<ManifestGroupOptions> configure, CancellationToken ct)
    {
        var options = new ManifestGroupOptions();
        configure(options);
        var group = new GroupDefinition(placement.Scope, Limits.Name(name), Source.Code)
        {
            MaxActiveJobs = options.MaxActiveJobs is { } cap ? Limits.AtLeast(1, cap, nameof(options.MaxActiveJobs)) : null,
            MaxActivePerKey = Limits.AtLeast(1, options.MaxActivePerKey),
            RateLimit = options.RateLimit is { } rate ? Limits.Rate(rate) : null,
            Priority = Limits.Priority(options.Priority),
            IsEnabled = options.IsEnabled,
        };
        await using var db = store.Read();
        if (await db.ManifestGroups.AnyAsync(
            stored => stored.Scope == group.Scope && stored.Name == name && stored.Source == Source.Resource, ct))
        {
            throw new InvalidOperationException(
                $"The group \"{name}\" is declared by a ManifestGroup resource. Change that resource instead.");
        }

        await store.Manifests.DeclareGroupsAsync([group], ct);
    }

    private ManifestDefinition Define(ManifestRequest request)
    {
        var externalId = Limits.Name(request.ExternalId, "externalId");
        if (placement.IsScoped && externalId.StartsWith($"{placement.Scope}/", StringComparison.Ordinal))
        {
            throw new ArgumentException(
                $"Ids that start with \"{placement.Scope}/\" belong to TrainManifest resources. Give \"{externalId}\" another.");
        }

        var own = registry.For(request.Train).Defaults;
        var options = new ManifestOptions
        {
            MaxRetries = own.MaxRetries ?? settings.Defaults.MaxRetries,
            RetryDelay = own.RetryDelay ?? settings.Defaults.RetryDelay,
            Timeout = own.Timeout ?? settings.Defaults.Timeout,
            Group = own.Group,
            WorkerPool = own.WorkerPool,
        };
        request.Configure?.Invoke(options);
        if (request.After is [] || (options.Dormant && request.After is null))
        {
            throw new ArgumentException(
                $"\"{externalId}\" has no parent to run after. Declare it as a dependent of at least one manifest.");
        }

        Limits.Together(options.Group, options.WorkerPool);
        var input = request.Input ?? throw new ArgumentException($"The input of \"{externalId}\" is null.");
        var definition = new ManifestDefinition(
            placement.Scope, externalId, Source.Code, TrainOf(request, options), TrainInput.Write(input, request.InputType))
        {
            Schedule = request.Schedule,
            After = request.After?.Select(parent => Limits.Name(parent, "after")).ToList(),
            Dormant = options.Dormant,
            Pool = options.WorkerPool is null ? null : Limits.Name(options.WorkerPool),
            Group = options.Group is null ? null : Limits.Name(options.Group),
            ConcurrencyKey = options.ConcurrencyKey is null ? null : Limits.Key(options.ConcurrencyKey),
            IsOneOff = request.IsOneOff,
            Priority = Limits.Priority(options.Priority),
            ConcurrencyPolicy = options.ConcurrencyPolicy,
            OnDeadLetter = options.OnDeadLetter,
            Deadline = options.Deadline switch
            {
                not null when options.Dormant || request is { Schedule: null, After: null } => throw new ArgumentException(
                    $"\"{externalId}\" has no ticks for its Deadline to count from. Give it a schedule, or use Timeout."),
                var span when span < Limits.ShortestDeadline || span > Limits.LongestTimeout => throw new ArgumentException(
                    $"The Deadline of \"{externalId}\" is {span}. Use from a second to 30 days."),
                var span => span,
            },
            IsEnabled = options.IsEnabled,
            Policy = new RunPolicy(
                Limits.AtLeast(0, options.MaxRetries),
                Limits.Delay(options.RetryDelay),
                options.Timeout is { } timeout ? Limits.Timeout(timeout) : null),
        };
        return PipelineOptions.Apply(definition, options, request.InputType);
    }

    private string TrainOf(ManifestRequest request, ManifestOptions options) =>
        placement.IsScoped || options.WorkerPool is not null || routing.CanRun(request.Train, registry)
            ? registry.NameOf(request.Train)
            : throw new InvalidOperationException(
                $"\"{request.ExternalId}\" schedules {request.Train.Name}, which is not a registered train. " +
                "Pass the assembly of its class to AddMediator().");

    private async Task CheckDialectsAsync(List<ManifestDefinition> definitions, CancellationToken ct)
    {
        foreach (var definition in definitions.Where(definition => definition.Schedule?.Warning is not null))
        {
            if (await declarer.RefusalOfScheduleAsync(definition, ct) is { } refusal)
            {
                throw new ArgumentException($"The schedule of \"{definition.ExternalId}\": {refusal}");
            }

            Doubtful(definition.ExternalId, definition.Schedule!.Warning!);
        }
    }

    private async Task CheckParentsAsync(List<ManifestDefinition> definitions, CancellationToken ct)
    {
        var parentsOf = definitions.ToDictionary(definition => definition.ExternalId, definition => definition.After ?? []);
        await using var db = store.Read();
        for (var wanted = Unknown(parentsOf.Values); wanted.Length > 0;)
        {
            var found = await db.Manifests.AsNoTracking()
                .Where(manifest =>
                    manifest.Scope == placement.Scope && wanted.Contains(manifest.ExternalId) && manifest.DeletedAt == null)
                .ToListAsync(ct);
            found.ForEach(manifest => parentsOf[manifest.ExternalId] = manifest.After ?? []);
            wanted = Unknown(found.Select(manifest => manifest.After ?? []));
        }

        foreach (var dependent in definitions.Where(definition => definition.After is not null))
        {
            if (Unknown([dependent.After!]) is [var missing, ..])
            {
                throw new InvalidOperationException(
                    $"\"{dependent.ExternalId}\" is to run after \"{missing}\", which does not exist. Declare that first.");
            }

            if (Dependencies.FindCycle(dependent.ExternalId, id => parentsOf.GetValueOrDefault(id, [])) is { } cycle)
            {
                throw new InvalidOperationException(
                    $"These manifests would wait for each other: {string.Join(" after ", cycle)}.");
            }
        }

        string[] Unknown(IEnumerable<IReadOnlyList<string>> parents) =>
            [.. parents.SelectMany(ids => ids).Where(id => !parentsOf.ContainsKey(id)).Distinct()];
    }

    /// <summary>Warns of each dependent that is left without a parent, among those that may just have been deleted.</summary>
    private async Task ReportOrphansAsync(Func<string, bool> mayBeDeleted, CancellationToken ct)
    {
        await using var db = store.Read();
        var declared = db.Manifests.Where(manifest => manifest.Scope == placement.Scope && manifest.DeletedAt == null);
        var dependents = await declared.Where(one => one.After != null)
            .Select(one => new { one.ExternalId, one.After }).ToListAsync(ct);
        var links = dependents
            .SelectMany(one => one.After!.Where(mayBeDeleted), (one, parent) => (Dependent: one.ExternalId, Parent: parent))
            .ToList();
        var named = links.Select(link => link.Parent).Distinct().ToArray();
        var left = named is []
            ? []
            : await declared.Select(one => one.ExternalId).Where(id => named.Contains(id)).ToHashSetAsync(ct);
        links.FindAll(link => !left.Contains(link.Parent)).ForEach(link => Orphaned(link.Dependent, link.Parent));
    }

    [LoggerMessage(
        LogLevel.Warning,
        "{Manifest} runs after {Parent}, which has been deleted, so it cannot run. Declare that again, or take it out")]
    private partial void Orphaned(string manifest, string parent);

    [LoggerMessage(LogLevel.Warning, "The schedule of {Manifest} may not be what was meant: {Warning}")]
    private partial void Doubtful(string manifest, string warning);
}
