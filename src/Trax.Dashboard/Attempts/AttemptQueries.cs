using Microsoft.EntityFrameworkCore;
using Trax.Dashboard.Installations;
using Trax.Storage;

namespace Trax.Dashboard.Attempts;

internal static class AttemptQueries
{
    private const int LongestReason = 300;
    private const int MostOfOneRun = 100;

    /// <summary>
    /// What a list shows of these attempts, newest first. Inputs, outputs and stack traces stay in the database.
    /// </summary>
    public static Task<List<Metadata>> SummariesAsync(
        this TraxDbContext db, Scopes scopes, IReadOnlyList<long> ids, CancellationToken ct) => db.Metadatas.In(scopes)
        .Where(attempt => ids.Contains(attempt.Id))
        .OrderByDescending(attempt => attempt.CreatedAt).ThenByDescending(attempt => attempt.Id)
        .Select(attempt => new Metadata
        {
            Id = attempt.Id,
            ExternalId = attempt.ExternalId,
            Scope = attempt.Scope,
            Name = attempt.Name,
            TrainState = attempt.TrainState,
            Attempt = attempt.Attempt,
            ManifestId = attempt.ManifestId,
            WorkQueueId = attempt.WorkQueueId,
            CreatedAt = attempt.CreatedAt,
            ScheduledTime = attempt.ScheduledTime,
            StartTime = attempt.StartTime,
            EndTime = attempt.EndTime,
            CancelRequested = attempt.CancelRequested,
            CurrentJunction = attempt.CurrentJunction,
            FailureJunction = attempt.FailureJunction,
            FailureException = attempt.FailureException,
            FailureReason = attempt.FailureReason!.Length > LongestReason
                ? attempt.FailureReason.Substring(0, LongestReason)
                : attempt.FailureReason,
        })
        .ToListAsync(ct);

    /// <summary>A run's newest attempts, also those from before its dead letter was retried.</summary>
    public static Task<List<long>> AttemptsOfRunAsync(this TraxDbContext db, string externalId, CancellationToken ct) =>
        db.Metadatas.Where(attempt => attempt.ExternalId == externalId)
        .OrderByDescending(attempt => attempt.Attempt).Select(attempt => attempt.Id).Take(MostOfOneRun).ToListAsync(ct);

    /// <summary>
    /// The id of an entry's run, unless its first attempt went well: the condition is that of <c>metadata_troubled_run</c>.
    /// </summary>
    public static Task<string?> TroubledRunAsync(this TraxDbContext db, long workQueueId, CancellationToken ct) =>
        db.Metadatas
        .Where(attempt => attempt.WorkQueueId == workQueueId
            && (attempt.Attempt > 1 || attempt.TrainState == TrainState.Failed || attempt.TrainState == TrainState.Cancelled))
        .Select(attempt => attempt.ExternalId).FirstOrDefaultAsync(ct);
}
