using System.Text.Json;
using Trax.Pipelines;
using Trax.Storage;

namespace Trax.Resources;

/// <summary>What a valid TrainRun asks for.</summary>
/// <param name="Input">Null if it gives none.</param>
/// <param name="Policy">For one that names a train.</param>
internal sealed record AskedRun(
    string? Input, DateTime? ScheduledTime, (DateTimeOffset From, DateTimeOffset To)? Backfill, RunPolicy Policy);

/// <summary>Checks all that can be known from a TrainRun alone.</summary>
internal static class TrainRunReader
{
    private static readonly TimeSpan LongestTtl = TimeSpan.FromDays(3650);

    /// <summary>What it asks for, or null and everything that is wrong.</summary>
    public static AskedRun? TryRead(TrainRunResource run, out IReadOnlyList<SpecError> errors)
    {
        var (spec, found) = (run.Spec, new SpecErrors(run));
        errors = found.All;
        if (errors.Count > 0)
        {
            return null;
        }

        CheckSubject(spec, found);
        ReadTtl(spec, found);
        var order = new AskedRun(
            ManifestReader.ReadInput(spec.Input, found),
            found.Moment("spec.scheduledTime", spec.ScheduledTime.OrNull())?.UtcDateTime,
            ReadBackfill(spec, found),
            ManifestReader.ReadPolicy(spec.AsManifest(), found));
        return errors.Count == 0 ? order : null;
    }

    /// <summary>How long it stays once it has finished. Null for ever, and also if that cannot be read.</summary>
    public static TimeSpan? TtlOf(TrainRunResource run) =>
        new SpecErrors(run) is var errors && ReadTtl(run.Spec, errors) is { } ttl && errors.All is [] ? ttl : null;

    /// <summary>Stands for the part of the spec that is read only once.</summary>
    public static string DigestOf(TrainRunSpec spec) =>
        Marks.Digest(JsonSerializer.Serialize(spec with { Cancel = false, TtlAfterFinished = null }, ResourceJson.Deep));

    private static TimeSpan? ReadTtl(TrainRunSpec spec, SpecErrors errors) => spec.TtlAfterFinished.OrNull() is { } text
        ? errors.Duration("spec.ttlAfterFinished", text, TimeSpan.Zero, LongestTtl)
        : null;

    private static void CheckSubject(TrainRunSpec spec, SpecErrors errors)
    {
        if (spec.Signal is not null)
        {
            if (spec with { Signal = null, TtlAfterFinished = null, Cancel = false } != new TrainRunSpec())
            {
                errors.Add("spec.signal", "goes to a run that exists, and starts none. Remove the fields that describe one.");
            }

            return;
        }

        if ((spec.Manifest is null) == (spec.Train is null))
        {
            errors.Add("spec.manifest", "or else spec.train says what to run. Set exactly one of them.");
        }
        else if (spec.Train is not null)
        {
            ManifestReader.CheckPlacement(spec.AsManifest(), errors);
            return;
        }

        errors.Reference("spec.manifest", spec.Manifest, TrainManifestResource.KindName);
        (string Field, object? Value)[] ofManifest =
        [
            ("workerPool", spec.WorkerPool), ("group", spec.Group), ("concurrencyKey", spec.ConcurrencyKey),
            ("priority", spec.Priority), ("timeout", spec.Timeout), ("maxRetries", spec.MaxRetries),
            ("retryDelay", spec.RetryDelay), ("noRetryOn", spec.NoRetryOn),
        ];
        foreach (var (field, _) in ofManifest.Where(setting => setting.Value is not null && spec.Train is null))
        {
            errors.Add($"spec.{field}", "comes from the manifest. Remove it, or name a train in place of the manifest.");
        }
    }

    private static (DateTimeOffset, DateTimeOffset)? ReadBackfill(TrainRunSpec spec, SpecErrors errors)
    {
        if (spec.Backfill is not { } backfill)
        {
            return null;
        }

        if (spec.Manifest is null || spec.ScheduledTime.OrNull() is not null)
        {
            errors.Add("spec.backfill", "takes its times from a manifest's schedule. Set spec.manifest, and no scheduledTime.");
        }

        errors.Number("spec.backfill.maxActive", backfill.MaxActive, 1, IBacklogStore.MostActive);
        if ((errors.Moment("spec.backfill.from", backfill.From ?? ""), errors.Moment("spec.backfill.to", backfill.To ?? ""))
            is not ({ } from, { } to))
        {
            return null;
        }

        if (Backfills.RefusalOf(from, to) is { } refusal)
        {
            errors.Add("spec.backfill", refusal, Reasons.InvalidBackfill);
        }

        return (from, to);
    }
}
