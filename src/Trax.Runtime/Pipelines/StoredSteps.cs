using Microsoft.EntityFrameworkCore;
using Trax.Storage;
using static Trax.Spelling.Quoting;

namespace Trax.Pipelines;

internal static class StoredSteps
{
    /// <summary>The names of the steps that these runs have stored or begun to wait at, in order.</summary>
    public static async Task<ILookup<string, string>> StepsOfAsync(
        this TraxDbContext db, string?[] runIds, CancellationToken ct) =>
        (await db.Steps.Where(step => runIds.Contains(step.RunId))
            .Select(step => new { step.RunId, step.Name, step.Position }).ToListAsync(ct))
        .OrderBy(step => step.Position).ToLookup(step => step.RunId, step => step.Name);

    /// <summary>Why a dead letter cannot be retried from this step, or null if it can.</summary>
    public static string? RefusalOf(string fromStep, IReadOnlyCollection<string> steps, string? failedAt) =>
        fromStep is "" || (fromStep == failedAt && steps.Count > 0) || steps.Contains(fromStep)
            ? null
            : $"Its run has not come to a step {Quote(fromStep)}. "
                + $"It has stored: {string.Join(", ", steps.DefaultIfEmpty("none"))}.";
}
