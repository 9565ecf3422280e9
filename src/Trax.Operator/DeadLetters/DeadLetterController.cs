using System.Collections.Concurrent;
using k8s.Autorest;
using k8s.Models;
using Microsoft.EntityFrameworkCore;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Pipelines;
using Trax.Resources;
using Trax.Storage;

namespace Trax.Operator.DeadLetters;

/// <summary>Shows dead letters as resources and carries out their actions. Its keys are whole namespaces.</summary>
internal sealed class DeadLetterController(
    ClusterView cluster,
    IStore store,
    ApiClient api,
    StatusWriter statuses,
    TimeProvider time,
    ILogger<DeadLetterController> logger)
    : Controller("DeadLetters", cluster.DeadLetters, batchSize: 1, cluster, time, logger)
{
    public const int MostOpenShown = 1000;

    private static readonly TimeSpan ResolvedShownFor = TimeSpan.FromDays(1);
    private static readonly TimeSpan UntilNamespaceReturns = TimeSpan.FromMinutes(1);

    private readonly DeadLetterNews _news = new(store);

    /// <summary>The namespaces that have dead letters to show, and do not exist.</summary>
    private readonly ConcurrentDictionary<string, bool> _gone = new();

    protected override void Subscribe()
    {
        Cluster.DeadLetters.Changed += (key, _, _) => Queue.Add(Namespace(key.Namespace));
        Cluster.Manifests.Changed += (key, before, _) =>
        {
            // A new manifest may be the first sign that a deleted namespace is back.
            if (before is null && _gone.TryRemove(key.Namespace, out var _))
            {
                Queue.Add(Namespace(key.Namespace));
            }
        };
    }

    // This is also what removes resolved ones in a namespace where nothing else happens.
    protected override async Task<List<ResourceKey>> CompareAsync(bool everything, CancellationToken ct)
    {
        if (!everything)
        {
            return [];
        }

        await using var db = store.Read();
        var open = await db.DeadLetters.Where(row => row.Status == DeadLetterStatus.AwaitingIntervention)
            .Select(row => row.Scope).Distinct().ToListAsync(ct);
        return [.. Cluster.DeadLetters.All.Select(resource => resource.Namespace()).Union(open).Select(Namespace)];
    }

    protected override async Task PollAsync(CancellationToken ct) => Enqueue((await _news.ReadAsync(ct)).Select(Namespace));

    protected override async Task ReconcileAsync(IReadOnlyList<ResourceKey> keys, CancellationToken ct)
    {
        var ns = keys.Single().Namespace;
        var resources = Cluster.DeadLetters.In(ns).ToDictionary(resource => resource.Name());
        var (entries, open) = await ReadAsync(ns, resources, ct);
        if (await new DeadLetterActions(store).CarryOutAsync(entries, resources, ct))
        {
            (entries, open) = await ReadAsync(ns, resources, ct);
        }

        var resolvedSince = Time.GetUtcNow().UtcDateTime - ResolvedShownFor;
        var shown = entries.Where(entry => entry.IsOpen ? open.Contains(entry.Id) : !(entry.ResolvedAt < resolvedSince))
            .ToDictionary(entry => entry.Name);

        var unwanted = resources.Values.Where(one => !shown.TryGetValue(one.Name(), out var entry) || !one.Shows(entry));
        await Writes.ForEachAsync(unwanted, DeleteAsync, ct);
        try
        {
            await ShowAsync([.. shown.Values.Where(entry => NeedsWrite(entry, resources.GetValueOrDefault(entry.Name)))], ct);
        }
        catch (HttpOperationException error) when (error.IsNamespaceGone)
        {
            _gone[ns] = true;
            Queue.AddAfter(Namespace(ns), UntilNamespaceReturns);
        }
    }

    private static ResourceKey Namespace(string ns) => new(ns, "");

    private static bool NeedsWrite(DeadLetterEntry entry, DeadLetterResource? resource) =>
        resource is null
            ? entry.IsOpen
            : resource.Shows(entry)
                && (resource.Status.Phase != entry.Status || resource.Status.ObservedGeneration != resource.Generation);

    /// <summary>The open dead letters to show, with those that have a resource. Never one of another namespace.</summary>
    private async Task<(List<DeadLetterEntry> Entries, HashSet<long> OpenToShow)> ReadAsync(
        string ns, Dictionary<string, DeadLetterResource> resources, CancellationToken ct)
    {
        await using var db = store.Read();
        var ours = db.DeadLetters.Where(row => row.Scope == ns);
        var open = await ours.Where(row => row.Status == DeadLetterStatus.AwaitingIntervention)
            .OrderByDescending(row => row.Id).Take(MostOpenShown).Select(row => row.Id).ToHashSetAsync(ct);
        if (open.Count == MostOpenShown)
        {
            var manifests = await db.Manifests
                .Where(row => row.Scope == ns && row.Source == Source.Resource && row.DeletedAt == null)
                .Select(row => row.Id).ToArrayAsync(ct);
            open.UnionWith((await OpenDeadLetters.OfAsync(db, manifests, ct)).Values
                .SelectMany(one => new[] { one.OldestId, one.PausingId ?? one.OldestId }));
        }

        var ids = resources.Keys.Select(DeadLetterView.IdOf).OfType<long>().Union(open).ToArray();
        var entries = await ours.Where(row => ids.Contains(row.Id))
            .Select(row => new DeadLetterEntry(
                row.Id,
                row.Scope,
                db.Manifests.Where(owner => owner.Id == row.ManifestId).Select(owner => owner.ExternalId).FirstOrDefault(),
                row.Train,
                row.Status,
                row.DeadLetteredAt,
                row.ResolvedAt))
            .ToListAsync(ct);
        return (entries, open);
    }

    private async Task ShowAsync(List<DeadLetterEntry> entries, CancellationToken ct)
    {
        await using var db = store.Read();
        foreach (var chunk in entries.Chunk(100))
        {
            var ids = chunk.Select(entry => entry.Id).ToArray();
            var rows = await db.DeadLetters.AsNoTracking().Where(row => ids.Contains(row.Id)).ToListAsync(ct);
            var steps = await db.StepsOfAsync([.. rows.Select(row => row.ExternalId)], ct);
            await Writes.ForEachAsync(
                rows, (row, ct) => ShowAsync(chunk.Single(one => one.Id == row.Id), row, [.. steps[row.ExternalId!]], ct), ct);
        }
    }

    private async Task ShowAsync(DeadLetterEntry entry, DeadLetter row, List<string> steps, CancellationToken ct)
    {
        if ((Cluster.DeadLetters.Find(new(entry.Scope, entry.Name)) ?? await CreateAsync(entry, ct)) is { } resource)
        {
            var status = DeadLetterView.Status(resource, entry, row, steps, Time.GetUtcNow().UtcDateTime);
            await statuses.WriteAsync(Cluster.DeadLetters, resource, resource.Status, status, urgent: true, ct);
        }
    }

    private async Task<DeadLetterResource?> CreateAsync(DeadLetterEntry entry, CancellationToken ct)
    {
        var manifest = entry.Manifest is { } name ? Cluster.Manifests.Find(new(entry.Scope, name)) : null;
        var body = new
        {
            apiVersion = $"{Resource.Group}/{Resource.Version}",
            kind = DeadLetterResource.KindName,
            metadata = DeadLetterView.Metadata(entry, manifest),
        };

        try
        {
            using var json = await api.SendAsync(HttpMethod.Post, ApiKind.Path<DeadLetterResource>(entry.Scope), body, ct);
            var created = ApiKind.Read<DeadLetterResource>(json.RootElement);
            Cluster.DeadLetters.Remember(null, created);
            return created;
        }
        catch (HttpOperationException error) when (error.IsOutdated && !error.IsNamespaceGone)
        {
            return null;
        }
    }

    private async Task DeleteAsync(DeadLetterResource resource, CancellationToken ct)
    {
        // With the version, an action that was set a moment ago is not lost.
        var options = new V1DeleteOptions { Preconditions = new() { ResourceVersion = resource.ResourceVersion() } };
        try
        {
            var path = ApiKind.Path<DeadLetterResource>(ResourceKey.Of(resource));
            using var _ = await api.SendAsync(HttpMethod.Delete, path, options, ct);
        }
        catch (HttpOperationException error) when (error.IsOutdated)
        {
            // Its change brings the namespace round again.
        }
    }
}
