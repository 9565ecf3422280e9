using Microsoft.EntityFrameworkCore;
using Trax.Dashboard.Manifests;

namespace Trax.Dashboard.Installations;

/// <summary>
/// What people call a run: its manifest's name, or else its train's. A manifest never changes its name, so each is read once.
/// </summary>
internal sealed class JobNames(Installation installation)
{
    private readonly Dictionary<long, (string Scope, string Name)> _names = [];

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
