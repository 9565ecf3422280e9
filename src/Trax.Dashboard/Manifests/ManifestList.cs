using Microsoft.EntityFrameworkCore;
using Trax.Dashboard.Attempts;
using Trax.Storage;

namespace Trax.Dashboard.Manifests;

internal enum ManifestState
{
    Active,

    /// <summary>An open dead letter holds its ticks back.</summary>
    Paused,

    /// <summary>Its group is suspended, or the days that it excludes are not known.</summary>
    Held,
    Suspended,
    Deleted,
}

/// <summary>A manifest with what a list shows beside it.</summary>
internal sealed record ManifestRow(Manifest Manifest, ManifestState State, IReadOnlyList<Metadata> Recent);

internal static class ManifestList
{
    public static IQueryable<Manifest> InState(this IQueryable<Manifest> manifests, TraxDbContext db, ManifestState? state)
    {
        var withOpenLetter = db.DeadLetters.Where(letter => letter.Status == DeadLetterStatus.AwaitingIntervention)
            .Where(letter => !letter.IsBackfill)
            .Select(letter => letter.ManifestId);
        var declared = manifests.Where(manifest => manifest.DeletedAt == null);
        var unpaused = declared.Where(manifest => manifest.IsEnabled
            && (manifest.OnDeadLetter != DeadLetterPolicy.Pause || !withOpenLetter.Any(id => id == manifest.Id)));
        var suspended = db.ManifestGroups.Where(group => !group.IsEnabled);
        return state switch
        {
            null => declared,
            ManifestState.Deleted => manifests.Where(manifest => manifest.DeletedAt != null),
            ManifestState.Suspended => declared.Where(manifest => !manifest.IsEnabled),
            ManifestState.Paused => declared.Where(manifest =>
                manifest.IsEnabled && manifest.OnDeadLetter == DeadLetterPolicy.Pause
                    && withOpenLetter.Any(id => id == manifest.Id)),
            ManifestState.Held => unpaused.Where(manifest =>
                manifest.LacksCalendar || suspended.Any(group => group.Scope == manifest.Scope && group.Name == manifest.Group)),
            _ => unpaused.Where(manifest =>
                !manifest.LacksCalendar
                && !suspended.Any(group => group.Scope == manifest.Scope && group.Name == manifest.Group)),
        };
    }

    public static async Task<List<ManifestRow>> RowsAsync(
        this IStore store, List<Manifest> manifests, int recent, CancellationToken ct)
    {
        await using var db = store.Read();
        var ids = manifests.Select(manifest => manifest.Id).ToArray();
        var paused = await db.Manifests.Where(manifest => ids.Contains(manifest.Id)).InState(db, ManifestState.Paused)
            .Select(manifest => manifest.Id).ToHashSetAsync(ct);
        var held = await db.Manifests.Where(manifest => ids.Contains(manifest.Id)).InState(db, ManifestState.Held)
            .Select(manifest => manifest.Id).ToHashSetAsync(ct);
        var latest = await store.Reports.LatestAsync(ids, null, long.MaxValue, recent, ct);
        var attempts = (await db.SummariesAsync(new([.. manifests.Select(manifest => manifest.Scope).Distinct()]), latest, ct))
            .ToLookup(attempt => attempt.ManifestId);
        return manifests.ConvertAll(manifest => new ManifestRow(
            manifest,
            manifest.DeletedAt is not null ? ManifestState.Deleted
                : !manifest.IsEnabled ? ManifestState.Suspended
                : paused.Contains(manifest.Id) ? ManifestState.Paused
                : held.Contains(manifest.Id) ? ManifestState.Held
                : ManifestState.Active,
            [.. attempts[manifest.Id]]));
    }

    /// <summary>One row more than a page, in the order of the names, after the manifest with the given id.</summary>
    public static async Task<List<Manifest>> PageAsync(
        this IQueryable<Manifest> manifests, TraxDbContext db, long? after, CancellationToken ct)
    {
        if (after is { } id && await db.Manifests.Where(manifest => manifest.Id == id)
            .Select(manifest => manifest.ExternalId).SingleOrDefaultAsync(ct) is { } name)
        {
#pragma warning disable CA1310 // The database compares, and EF Core translates only this form.
            manifests = manifests
                .Where(manifest => manifest.ExternalId.CompareTo(name) > 0 || (manifest.ExternalId == name && manifest.Id > id));
#pragma warning restore CA1310
        }

        return await manifests.OrderBy(manifest => manifest.ExternalId)
            .ThenBy(manifest => manifest.Id).Take(Widgets.Pager.Size + 1).ToListAsync(ct);
    }
}
