using Microsoft.EntityFrameworkCore;
using Trax.Storage;

namespace Trax.Dashboard.Groups;

/// <summary>A group with the totals of the manifests that are in it now.</summary>
internal sealed record GroupRow(
    ManifestGroup Group, int Manifests, int Active, long Completed, long Failed, long Cancelled, DateTime? LastRun)
{
    public long Executions => Completed + Failed + Cancelled;

    public string State => Group.IsEnabled ? "Enabled" : "Suspended";

    public static async Task<List<GroupRow>> OfAsync(TraxDbContext db, List<ManifestGroup> groups, CancellationToken ct)
    {
        var names = groups.Select(group => (string?)group.Name).Distinct().ToArray();
        var members = db.Manifests.Where(manifest => manifest.DeletedAt == null && names.Contains(manifest.Group));
        var sizes = await members.GroupBy(manifest => new { manifest.Scope, manifest.Group })
            .Select(rows => new { rows.Key, Count = rows.Count() })
            .ToDictionaryAsync(row => (row.Key.Scope, row.Key.Group), row => row.Count, ct);
        var active = await db.WorkQueues.Where(run => run.Status == WorkQueueStatus.Dispatched && names.Contains(run.Group))
            .GroupBy(run => new { run.Scope, run.Group })
            .Select(rows => new { rows.Key, Count = rows.Count() })
            .ToDictionaryAsync(row => (row.Key.Scope, row.Key.Group), row => row.Count, ct);
        var totals = await (
            from manifest in members
            join total in db.ManifestTotals on manifest.Id equals total.ManifestId
            group total by new { manifest.Scope, manifest.Group } into rows
            select new
            {
                rows.Key,
                Completed = rows.Sum(row => row.Completed),
                Failed = rows.Sum(row => row.Failed),
                Cancelled = rows.Sum(row => row.Cancelled),
                LastRun = rows.Max(row => row.LastEndedAt),
            }).ToDictionaryAsync(row => (row.Key.Scope, (string?)row.Key.Group), ct);

        return groups.ConvertAll(group =>
        {
            (string, string?) key = (group.Scope, group.Name);
            var total = totals.GetValueOrDefault(key);
            return new GroupRow(
                group, sizes.GetValueOrDefault(key), active.GetValueOrDefault(key),
                total?.Completed ?? 0, total?.Failed ?? 0, total?.Cancelled ?? 0, total?.LastRun);
        });
    }
}
