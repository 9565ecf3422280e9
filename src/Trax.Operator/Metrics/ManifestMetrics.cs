using Microsoft.EntityFrameworkCore;
using Trax.Resources;
using Trax.Storage;

namespace Trax.Operator.Metrics;

internal static class ManifestMetrics
{
    public static async Task WriteAsync(Exposition page, TraxDbContext db, Scopes scopes, CancellationToken ct)
    {
        var manifests = await db.Manifests.Where(row => row.DeletedAt == null)
            .Select(row => new Standing(row.Scope, row.ExternalId, row.LastSuccessTime, row.NextRunTime, row.ConsecutiveFailures))
            .ToListAsync(ct);
        manifests.RemoveAll(manifest => !scopes.Contains(manifest.Scope));

        Write("trax_manifest_last_success_timestamp_seconds", "When a run last completed.", one => UnixTime(one.LastSuccessTime));
        Write("trax_manifest_next_run_timestamp_seconds", "When the next tick is due.", one => UnixTime(one.NextRunTime));
        Write("trax_manifest_consecutive_failures", "Attempts that have failed since the last success.", one => one.Failures);
        await WriteDeadLettersAsync(page, db, scopes, ct);

        void Write(string name, string help, Func<Standing, double?> read)
        {
            var gauge = page.Gauge(name, help, "namespace", "manifest");
            foreach (var manifest in manifests.DistinctBy(one => (one.Scope, one.Name)))
            {
                if (read(manifest) is { } value)
                {
                    gauge.Add(value, manifest.Scope, manifest.Name);
                }
            }
        }
    }

    private static double? UnixTime(DateTime? time) => (time - DateTime.UnixEpoch)?.TotalSeconds;

    private static async Task WriteDeadLettersAsync(Exposition page, TraxDbContext db, Scopes scopes, CancellationToken ct)
    {
        var open = await db.DeadLetters.Where(letter => letter.Status == DeadLetterStatus.AwaitingIntervention)
            .GroupBy(letter => new { letter.Scope, letter.ManifestId, letter.Train }, (key, letters) => new
            {
                key.Scope,
                key.Train,
                ExternalId = db.Manifests.Where(row => row.Id == key.ManifestId).Select(row => row.ExternalId).FirstOrDefault(),
                Count = letters.Count(),
            })
            .ToListAsync(ct);

        var gauge = page.Gauge(
            "trax_open_dead_letters", "Dead letters that wait for a person.", "namespace", "manifest", "train");
        foreach (var series in open.Where(row => scopes.Contains(row.Scope))
            .GroupBy(
                row =>
                    (row.Scope, Manifest: ResourceNames.NameOf(
                        row.Scope, row.ExternalId ?? ""), Train: TrainNames.Short(row.Train))))
        {
            gauge.Add(series.Sum(row => row.Count), series.Key.Scope, series.Key.Manifest, series.Key.Train);
        }
    }

    private sealed record Standing(
        string Scope, string ExternalId, DateTime? LastSuccessTime, DateTime? NextRunTime, int Failures)
    {
        /// <summary>An app can give a manifest in code the bare name of a resource, and a series must not appear twice.</summary>
        public string Name { get; } = ResourceNames.NameOf(Scope, ExternalId);
    }
}
