using Microsoft.EntityFrameworkCore;
using Trax.Resources;
using Trax.Storage;

namespace Trax.Operator.Metrics;

internal static class ManifestMetrics
{
    /// <summary>With five series each, this bounds what the totals of attempts can cost Prometheus.</summary>
    public const int MostWithTotals = 5000;

    public static async Task WriteAsync(Exposition page, TraxDbContext db, Scopes scopes, CancellationToken ct)
    {
        var manifests = await db.Manifests.Where(row => row.DeletedAt == null)
            .Select(row => new Figures(
                row.Scope, row.ExternalId, row.LastSuccessTime, row.NextRunTime, row.ConsecutiveFailures,
                row.Deadline == null ? null : row.MissedDeadlines))
            .ToListAsync(ct);
        manifests.RemoveAll(manifest => !scopes.Contains(manifest.Scope));

        Write("trax_manifest_last_success_timestamp_seconds", "When a run last completed.", one => UnixTime(one.LastSuccessTime));
        Write("trax_manifest_next_run_timestamp_seconds", "When the next tick is due.", one => UnixTime(one.NextRunTime));
        Write("trax_manifest_consecutive_failures", "Attempts that have failed since the last success.", one => one.Failures);
        var late = page.Counter(
            "trax_manifest_missed_deadlines_total", "Ticks without a completed run in time.", "namespace", "manifest");
        foreach (var manifest in manifests.Where(one => one.MissedDeadlines is not null).DistinctBy(one => (one.Scope, one.Name)))
        {
            late.Add(manifest.MissedDeadlines!.Value, manifest.Scope, manifest.Name);
        }

        await WriteTotalsAsync(page, db, scopes, ct);
        await WriteDeadLettersAsync(page, db, scopes, ct);

        void Write(string name, string help, Func<Figures, double?> read)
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

    /// <summary>The oldest manifests come first, so that a new one never takes another's series away.</summary>
    private static async Task WriteTotalsAsync(Exposition page, TraxDbContext db, Scopes scopes, CancellationToken ct)
    {
        var stored = await (
            from row in db.Manifests
            where row.DeletedAt == null && !row.IsOneOff
            join total in db.ManifestTotals on row.Id equals total.ManifestId into totals
            from total in totals.DefaultIfEmpty()
            orderby row.Id
            select new { row.Scope, row.ExternalId, Total = total }).AsNoTracking().ToListAsync(ct);
        var all = stored.Where(row => scopes.Contains(row.Scope))
            .Select(row => (row.Scope, Name: ResourceNames.NameOf(row.Scope, row.ExternalId), Total: row.Total ?? new()))
            .DistinctBy(row => (row.Scope, row.Name)).ToList();
        var shown = all.Take(MostWithTotals).ToList();

        var attempts = page.Counter(
            "trax_manifest_attempts_total", "A manifest's attempts that have ended.", "namespace", "manifest", "outcome");
        foreach (var (scope, name, total) in shown)
        {
            attempts.Add(total.Completed, scope, name, "completed");
            attempts.Add(total.Failed, scope, name, "failed");
            attempts.Add(total.Cancelled, scope, name, "cancelled");
        }

        var durations = page.Summary(
            "trax_manifest_attempt_duration_seconds", "How long a manifest's attempts ran.", "namespace", "manifest");
        shown.ForEach(one => durations.Add((one.Total.Timed, one.Total.Seconds), one.Scope, one.Name));
        page.Gauge("trax_manifests_without_totals", "Manifests that are over the limit of the two metrics of their attempts.")
            .Add(all.Count - shown.Count);
    }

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

    private sealed record Figures(
        string Scope, string ExternalId, DateTime? LastSuccessTime, DateTime? NextRunTime, int Failures, long? MissedDeadlines)
    {
        /// <summary>An app can give a manifest in code the bare name of a resource, and a series must not appear twice.</summary>
        public string Name { get; } = ResourceNames.NameOf(Scope, ExternalId);
    }
}
