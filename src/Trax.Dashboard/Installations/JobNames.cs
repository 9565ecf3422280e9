using Microsoft.EntityFrameworkCore;
using Trax.Dashboard.Manifests;

namespace Trax.Dashboard.Installations;

/// <summary>
/// What people call a run: its manifest's name, or else its train's. A manifest never changes its name, so each is read once.
/// </summary>
internal sealed class JobNames(Installation installation)
{
    private const int MostMatched = 200;

    private readonly Dictionary<long, (string Scope, string Name)> _names = [];

    /// <summary>The manifests that a filter's text stands for: those of that very name, or else all that contain it.</summary>
    public static async Task<long[]> MatchAsync(IQueryable<Manifest> manifests, string text, CancellationToken ct)
    {
        var found = await manifests.Named(text).OrderBy(manifest => manifest.ExternalId.Length).Take(MostMatched)
            .Select(manifest => new { manifest.Id, manifest.Scope, manifest.ExternalId }).ToListAsync(ct);
        var exact = found.FindAll(
            one => Timetable.NameOf(one.Scope, one.ExternalId).Equals(text, StringComparison.OrdinalIgnoreCase));
        return [.. (exact is [] ? found : exact).Select(one => one.Id)];
    }

    public async Task LearnAsync(IEnumerable<long?> manifestIds, CancellationToken ct)
    {
        if (manifestIds.OfType<long>().Except(_names.Keys).ToArray() is [_, ..] ids)
        {
            await using var db = installation.Store.Read();
            var found = await db.Manifests.Where(manifest => ids.Contains(manifest.Id))
                .Select(manifest => new { manifest.Id, manifest.Scope, manifest.ExternalId }).ToListAsync(ct);
            found.ForEach(one => _names[one.Id] = (one.Scope, Timetable.NameOf(one.Scope, one.ExternalId)));
        }
    }

    /// <summary>Null without a manifest. A row cannot borrow the name of another namespace's.</summary>
    public string? ManifestOf(string scope, long? manifestId) =>
        manifestId is { } id && _names.TryGetValue(id, out var known) && known.Scope == scope ? known.Name : null;

    public string Of(string scope, long? manifestId, string train) =>
        ManifestOf(scope, manifestId) ?? TrainCatalogue.ShortName(train);
}
