using Microsoft.EntityFrameworkCore;
using Trax.Storage;

namespace Trax.Pipelines;

/// <summary>How a person or a program gets a run of a manifest. Unlike the store's own steps, these see to its input.</summary>
internal static class ManifestRuns
{
    /// <inheritdoc cref="IManifestStore.TriggerAsync"/>
    public static async Task<QueuedRun?> TriggerAsync(this IStore store, Manifest manifest, Trigger trigger, CancellationToken ct)
    {
        if (manifest.InputFrom is not null)
        {
            var time = trigger.ScheduledTime ?? await store.NowAsync(ct);
            var inputs = await store.DeriveAsync(manifest, [new(time, trigger.GivenInput)], ct);
            trigger = trigger with { ScheduledTime = time, Derived = inputs[0] };
        }

        return await store.Manifests.TriggerAsync(trigger, ct);
    }

    /// <summary>Retries dead letters, each with what its manifest's <c>inputFrom</c> comes to now for its time.</summary>
    public static Task<IReadOnlyList<QueuedRun>> RetryAsync(
        this IStore store, IReadOnlyList<long> deadLetterIds, string? note, CancellationToken ct) =>
        store.RetryAsync(deadLetterIds, note, fromStep: null, ct);

    public static async Task<IReadOnlyList<QueuedRun>> RetryAsync(
        this IStore store, IReadOnlyList<long> deadLetterIds, string? note, string? fromStep, CancellationToken ct)
    {
        await using var db = store.Read();
        var deriving = await (
            from letter in db.DeadLetters
            where deadLetterIds.Contains(letter.Id) && letter.Origin != Origin.Caller && letter.ScheduledTime != null
            join manifest in db.Manifests on letter.ManifestId equals manifest.Id
            where manifest.InputFrom != null
            select new
            {
                letter.Id,
                ManifestId = manifest.Id,
                Run = new PlannedRun(letter.ScheduledTime!.Value, letter.GivenInput) { Earlier = letter.DerivedInput },
                WasRefused = letter.FailureException == DerivedInput.Cause,
            }).ToListAsync(ct);

        Dictionary<long, RetriedInput> inputs = [];
        foreach (var letters in deriving.GroupBy(letter => letter.ManifestId))
        {
            // The run that woke a refused one will never have the output, but the parent may have run again since.
            var (manifest, now) = (await db.Manifests.SingleAsync(one => one.Id == letters.Key, ct), await store.NowAsync(ct));
            var derived = await store.DeriveAsync(
                manifest, [.. letters.Select(letter => letter.Run with { AsOf = letter.WasRefused ? now : null })], ct);
            foreach (var (letter, input) in letters.Zip(derived))
            {
                inputs[letter.Id] = new(manifest.Id, input);
            }
        }

        return await store.DeadLetters.RetryAsync(deadLetterIds, note, inputs, fromStep, ct);
    }
}
