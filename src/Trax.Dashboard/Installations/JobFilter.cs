using Microsoft.EntityFrameworkCore;
using Trax.Dashboard.Manifests;

namespace Trax.Dashboard.Installations;

/// <summary>What the text of a job filter stands for. Lists show a row's manifest and its train, so either counts.</summary>
/// <param name="ManifestIds">The manifests.</param>
/// <param name="Trains">The trains, by the names that rows have.</param>
internal sealed record JobFilter(long[] ManifestIds, string[] Trains)
{
    private const int MostMatched = 200;

    /// <summary>The manifests and trains of that very name, or else all whose name contains it, in any case.</summary>
    public static async Task<JobFilter> MatchAsync(
        string text, IQueryable<Manifest> manifests, IEnumerable<string> trains, CancellationToken ct)
    {
        var named = await manifests.Named(text).OrderBy(manifest => manifest.ExternalId.Length).Take(MostMatched)
            .Select(manifest => new { manifest.Id, manifest.Scope, manifest.ExternalId }).ToListAsync(ct);
        var alike = trains.Distinct()
            .Where(train => TrainCatalogue.ShortName(train).Contains(text, StringComparison.OrdinalIgnoreCase))
            .OrderBy(train => TrainCatalogue.ShortName(train).Length).Take(MostMatched).ToArray();
        var exact = new JobFilter(
            [.. named.Where(one => IsExactly(Timetable.NameOf(one.Scope, one.ExternalId))).Select(one => one.Id)],
            [.. alike.Where(train => IsExactly(TrainCatalogue.ShortName(train)))]);
        return exact is { ManifestIds: [], Trains: [] } ? new([.. named.Select(one => one.Id)], alike) : exact;

        bool IsExactly(string name) => name.Equals(text, StringComparison.OrdinalIgnoreCase);
    }
}
