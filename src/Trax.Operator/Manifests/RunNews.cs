using Microsoft.EntityFrameworkCore;
using Trax.Operator.DeadLetters;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Resources;
using Trax.Storage;

namespace Trax.Operator.Manifests;

/// <summary>Finds the manifests that something has happened to, at a cost that does not depend on those that are idle.</summary>
internal sealed class RunNews(IStore store)
{
    // updated_at is when a transaction began, and its row appears only when it commits.
    private static readonly TimeSpan Overlap = TimeSpan.FromSeconds(15);

    private readonly Snapshot<ResourceKey, DateTime> _updated = new();
    private readonly Snapshot<ResourceKey, (int, long)> _running = new();
    private readonly Dictionary<ResourceKey, long> _oldestOpen = [];
    private DateTime? _readAt;

    /// <returns>Manifests with news of their runs, and those whose oldest open dead letter is another than before.</returns>
    public async Task<(IEnumerable<ResourceKey> Runs, IEnumerable<ResourceKey> DeadLetters)> ReadAsync(CancellationToken ct)
    {
        var now = await store.NowAsync(ct);
        var since = (_readAt ?? now) - Overlap;
        await using var db = store.Read();
        var manifests = db.Manifests.Where(row => row.Source == Source.Resource);

        var updated = await manifests.Where(row => row.UpdatedAt > since)
            .Select(row => new { row.Id, row.Scope, row.ExternalId, row.UpdatedAt })
            .ToDictionaryAsync(row => Key(row.Scope, row.ExternalId), ct);

        // The start of an attempt does not touch its manifest.
        var running = await db.Metadatas.Where(run => run.TrainState == TrainState.InProgress)
            .Join(manifests, run => run.ManifestId, row => row.Id, (run, row) => new { row.Scope, row.ExternalId, run.Id })
            .GroupBy(run => new { run.Scope, run.ExternalId })
            .Select(runs => new { runs.Key, Count = runs.Count(), Id = runs.Max(run => run.Id) })
            .ToDictionaryAsync(runs => Key(runs.Key.Scope, runs.Key.ExternalId), runs => (runs.Count, runs.Id), ct);

        // A dead letter that comes or is resolved does touch it.
        var times = updated.ToDictionary(row => row.Key, row => row.Value.UpdatedAt);
        var touched = times.Except(_updated.Values).Select(row => row.Key).ToList();
        var open = touched is [] ? [] : await OpenDeadLetters.OfAsync(db, [.. touched.Select(key => updated[key].Id)], ct);
        var deadLettered = touched.FindAll(key =>
            NoteOldest(key, open.GetValueOrDefault(updated[key].Id) is { } its ? its.PausingId ?? its.OldestId : null));

        _readAt = now;
        _updated.Update(times);
        return (touched.Union(_running.Update(running)), deadLettered);
    }

    /// <summary>Returns whether that is news.</summary>
    private bool NoteOldest(ResourceKey manifest, long? deadLetter)
    {
        long? before = _oldestOpen.Remove(manifest, out var known) ? known : null;
        if (deadLetter is { } id)
        {
            _oldestOpen[manifest] = id;
        }

        return before != deadLetter;
    }

    private static ResourceKey Key(string scope, string externalId) => new(scope, ResourceNames.NameOf(scope, externalId));
}
