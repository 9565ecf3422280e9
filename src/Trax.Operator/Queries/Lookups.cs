using Microsoft.EntityFrameworkCore;
using Trax.Inputs;
using Trax.Operator.Reconciling;
using Trax.Resources;
using Trax.Resources.Queries;
using Trax.Spelling;
using Trax.Storage;
using static Trax.Spelling.Quoting;

namespace Trax.Operator.Queries;

/// <summary>What several answers need. All of it is bound to one namespace.</summary>
internal static class Lookups
{
    private const int LongestMessage = 300;
    private const int MostCompared = 5000;

    /// <summary>Deleted ones too, since their history stays. An app's manifest goes by the id that its code gave it.</summary>
    public static async Task<List<Manifest>> ManifestsAsync(
        this TraxDbContext db, string ns, IReadOnlyList<string> names, CancellationToken ct)
    {
        var ids = names.Select(Storable).SelectMany(name => new[] { ResourceNames.ExternalId(ns, name), name }).ToArray();
        var found = await db.Manifests.AsNoTracking().Where(row => row.Scope == ns && ids.Contains(row.ExternalId))
            .OrderBy(row => row.Source == Source.Code).ToListAsync(ct);
        if (names.Except(found.Select(NameOf)).FirstOrDefault() is not { } missing)
        {
            return found;
        }

        var known = await db.Manifests.Where(row => row.Scope == ns && row.DeletedAt == null)
            .Select(row => row.ExternalId).OrderBy(id => id).Take(MostCompared).ToListAsync(ct);
        var hint = NearestNames.To(missing, known.Select(id => ResourceNames.NameOf(ns, id))) is [var nearest, ..]
            ? $"Did you mean {Quote(nearest)}?"
            : "See kubectl get trainmanifests -A, and choose a namespace with -n.";
        throw new QueryException($"no manifest {Quote(missing)} has ever been in force in {ns}. {hint}");
    }

    public static async Task<Manifest> ManifestAsync(this TraxDbContext db, string ns, string name, CancellationToken ct) =>
        (await db.ManifestsAsync(ns, [name], ct))[0];

    public static string NameOf(Manifest row) => ResourceNames.NameOf(row.Scope, row.ExternalId);

    public static string Storable(string text) => StorableText.Clean(text, Limits.LongestName);

    /// <summary>The namespace's attempts among these, newest first, without what can be large.</summary>
    public static async Task<List<(AttemptRow Row, DateTime CreatedAt)>> AttemptsAsync(
        this TraxDbContext db, string ns, IReadOnlyList<long> ids, CancellationToken ct)
    {
        var attempts = await db.Metadatas.Where(one => ids.Contains(one.Id)).Select(one => new
        {
            one.Id,
            one.Scope,
            one.ExternalId,
            one.Name,
            one.TrainState,
            one.Attempt,
            one.CreatedAt,
            one.ScheduledTime,
            one.StartTime,
            one.EndTime,
            one.FailureReason,
            Manifest = db.Manifests.Where(row => row.Id == one.ManifestId).Select(row => row.ExternalId).FirstOrDefault(),
        }).ToListAsync(ct);
        return [.. attempts.Where(one => one.Scope == ns).OrderByDescending(one => one.Id).Select(one => (new AttemptRow
        {
            Namespace = ns,
            Manifest = one.Manifest is null ? null : ResourceNames.NameOf(ns, one.Manifest),
            Train = TrainNames.Short(one.Name),
            MetadataId = one.Id,
            RunId = one.ExternalId,
            State = $"{one.TrainState}",
            Attempt = one.Attempt,
            ScheduledTime = one.ScheduledTime,
            StartTime = one.StartTime,
            EndTime = one.EndTime,
            Message = one.FailureReason?.Cut(LongestMessage),
        }, one.CreatedAt))];
    }
}
