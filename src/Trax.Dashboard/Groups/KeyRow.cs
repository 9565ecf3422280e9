using Microsoft.EntityFrameworkCore;
using Trax.Dashboard.Installations;
using Trax.Records;
using Trax.Storage;
using Trax.Waiting;

namespace Trax.Dashboard.Groups;

/// <summary>A concurrency key of a group, with the run that its others wait behind.</summary>
internal sealed record KeyRow(string Key, int Running, int Waiting, WorkQueue? First)
{
    public const int MostShown = 20;

    /// <summary>Those with the longest lines.</summary>
    public static async Task<List<KeyRow>> OfAsync(TraxDbContext db, ManifestGroup group, CancellationToken ct)
    {
        var runs = db.WorkQueues.In(new Scopes([group.Scope]));
        var keys = await runs
            .Where(run => (run.Group ?? "") == group.Name && run.ConcurrencyKey != null && run.State != QueueState.Delayed)
            .GroupBy(run => run.ConcurrencyKey!)
            .Select(line => new { line.Key, All = line.Count(), Running = line.Count(run => run.MetadataId != null) })
            .OrderByDescending(line => line.All).ThenBy(line => line.Key).Take(MostShown).ToListAsync(ct);
        List<KeyRow> rows = [];
        foreach (var key in keys)
        {
            var first = await runs.OfKey(group.Name, key.Key).InStartingOrder().WithoutInput().FirstOrDefaultAsync(ct);
            rows.Add(new(key.Key, key.Running, key.All - key.Running, first));
        }

        return rows;
    }
}
