using Microsoft.EntityFrameworkCore;
using Trax.Storage;
using Trax.Waiting;

namespace Trax.Client;

/// <summary>Finds a run by its id.</summary>
internal static class RunLookup
{
    public static async Task<RunInfo?> LookUpAsync(this IStore store, string scope, string externalId, CancellationToken ct)
    {
        // The queue first: once a run has left it, its last attempt is final.
        await using var db = store.Read();
        var run = await db.WorkQueues.Where(one => one.ExternalId == externalId && one.Scope == scope)
            .WithoutInput().FirstOrDefaultAsync(ct);
        var wait = run is null ? null : (await store.WaitsOfAsync([run], ct)).GetValueOrDefault(run.Id);
        var last = await db.Metadatas.AsNoTracking()
            .Where(one => one.ExternalId == externalId && one.Scope == scope && one.TrainState != TrainState.Pending)
            .OrderByDescending(one => one.Attempt).FirstOrDefaultAsync(ct);
        if (run is null && last is null)
        {
            return null;
        }

        var parentId = run?.ParentId ?? last?.ParentId;
        return new RunInfo
        {
            ExternalId = externalId,
            Train = last?.Name ?? run!.Train,
            ParentRunId = parentId is null
                ? null
                : await db.Metadatas.Where(one => one.Id == parentId).Select(one => one.ExternalId).FirstOrDefaultAsync(ct),
            ScheduledTime = run?.ScheduledTime ?? last!.ScheduledTime ?? last.CreatedAt,
            State = (run, last?.TrainState) switch
            {
                _ when wait is not null => RunState.Waiting,
                (not null, _) or (_, TrainState.InProgress) => RunState.Running,
                (_, TrainState.Completed) => RunState.Completed,
                (_, TrainState.Failed) when !last!.CancelRequested => RunState.Failed,
                _ => RunState.Cancelled,
            },
            WaitsFor = wait,
            Attempts = last?.Attempt ?? 0,
            Progress = last?.ProgressPercent is { } percent ? new(percent, last.ProgressMessage) : null,
            Output = last?.Output,
            Failure = last?.TrainState == TrainState.Failed ? TrainExceptionData.Of(last) : null,
        };
    }

    /// <summary>Null if the run is not unfinished.</summary>
    public static async Task<Cancellation?> CancellationOfAsync(
        this IStore store, string scope, string externalId, CancellationToken ct)
    {
        await using var db = store.Read();
        return await db.WorkQueues.Where(run => run.ExternalId == externalId && run.Scope == scope)
                .Select(run => (long?)run.Id).FirstOrDefaultAsync(ct) is { } queued ? new Cancellation.OfRun(queued)
            : await db.Metadatas.Where(one => one.ExternalId == externalId && one.Scope == scope && one.EndTime == null)
                .Select(one => (long?)one.Id).FirstOrDefaultAsync(ct) is { } direct ? new Cancellation.OfAttempt(direct)
            : null;
    }
}
