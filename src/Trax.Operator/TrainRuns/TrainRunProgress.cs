using System.Text.Json;
using Microsoft.EntityFrameworkCore;
using Trax.Operator.DeadLetters;
using Trax.Operator.Reconciling;
using Trax.Records;
using Trax.Resources;
using Trax.Storage;
using Trax.Trains;
using Trax.Waiting;

namespace Trax.Operator.TrainRuns;

/// <summary>Reads how far a TrainRun has come.</summary>
internal sealed class TrainRunProgress(IStore store)
{
    private const int LongestOutput = 32 * 1024;
    private const int LongestFailure = 1000;

    /// <summary>What every start takes, and is not worth a reason.</summary>
    private static readonly TimeSpan Moment = TimeSpan.FromSeconds(2);

    public async Task<TrainRunStatus> OfAsync(TrainRunResource resource, TrainRun row, CancellationToken ct)
    {
        await using var db = store.Read();
        var status = row.RunId is null ? await OfBackfillAsync(db, resource, row, ct) : await OfRunAsync(db, resource, row, ct);
        const string edited = " Its spec was edited after it was read, which changes nothing but cancel and ttlAfterFinished.";
        return row.SpecDigest == TrainRunReader.DigestOf(resource.Spec)
            || status.Message!.EndsWith(edited, StringComparison.Ordinal)
            ? status
            : status with { Message = status.Message + edited };
    }

    private static RunState? OutcomeOf(TrainRun row) => row switch
    {
        { IsFinished: false } => null,
        { Failed: > 0 } => RunState.Failed,
        { Cancelled: > 0 } => RunState.Cancelled,
        _ => RunState.Completed,
    };

    private async Task<TrainRunStatus> OfRunAsync(TraxDbContext db, TrainRunResource resource, TrainRun row, CancellationToken ct)
    {
        var run = await db.WorkQueues.Where(one => one.ExternalId == row.RunId && one.Scope == row.Scope)
            .WithoutInput().FirstOrDefaultAsync(ct);
        var last = await db.Metadatas.AsNoTracking()
            .Where(one => one.ExternalId == row.RunId && one.Scope == row.Scope && one.TrainState != TrainState.Pending)
            .OrderByDescending(one => one.Attempt)
            .Select(one => new
            {
                one.Attempt,
                one.TrainState,
                one.Output,
                one.FailureReason,
                one.CurrentJunction,
                one.ProgressPercent,
                one.ProgressMessage,
            })
            .FirstOrDefaultAsync(ct);
        var (outcome, status) = (OutcomeOf(row), new TrainRunStatus { RunId = row.RunId, Attempts = last?.Attempt ?? 0 });
        if (outcome is not null && last is null && resource.Status.Phase == outcome)
        {
            // Its history has been cleaned up.
            return resource.Status;
        }

        var (isTooLong, failure) = (last?.Output?.Length > LongestOutput, last?.FailureReason?.Cut(LongestFailure) ?? "");
        return outcome switch
        {
            RunState.Completed => Phased(status, RunState.Completed, Reasons.Completed, isTooLong
                ? $"The run has completed. Its output is over {LongestOutput / 1024} KiB, and so is not shown here."
                : "The run has completed.") with
            {
                Output = last?.Output is { } json && !isTooLong ? JsonElement.Parse(json, ResourceJson.AnyDepth) : null,
            },
            RunState.Failed => Phased(
                status, RunState.Failed, Reasons.DeadLettered,
                failure.Insert(OutputLines.WithoutTail(failure).Length, await OpenLetterAsync(db, resource, row, ct)).Trim()),
            RunState.Cancelled => Phased(status, RunState.Cancelled, Reasons.Cancelled, "The run was cancelled."),
            _ when await WaitOfAsync(run, ct) is { } wait => Phased(status, RunState.Waiting, $"{wait.Reason}", wait.Message),
            _ when run is not null && last?.TrainState != TrainState.InProgress =>
                Phased(status, RunState.Waiting, Reasons.Queued, "The run is queued."),
            _ => Phased(status, RunState.Running, Reasons.Running, "The train is running.") with
            {
                Progress = last?.ProgressPercent is { } percent
                    ? $"{(int)percent}% {last.ProgressMessage}".TrimEnd()
                    : last?.CurrentJunction,
            },
        };
    }

    private async Task<TrainRunStatus> OfBackfillAsync(
        TraxDbContext db, TrainRunResource resource, TrainRun row, CancellationToken ct)
    {
        var status = new TrainRunStatus
        {
            Backfill = new(row.Total, row.Completed, row.Failed, row.Cancelled),
            Progress = $"{row.Completed}/{row.Total}",
        };
        switch (OutcomeOf(row))
        {
            case RunState.Completed:
                return Phased(status, RunState.Completed, Reasons.Completed, "Every tick has completed.");
            case RunState.Failed:
                var failed = $"{row.Failed} of {row.Total} ticks failed.{await OpenLetterAsync(db, resource, row, ct)}";
                return Phased(status, RunState.Failed, Reasons.DeadLettered, failed);
            case RunState.Cancelled:
                var cancelled = $"{row.Cancelled} of {row.Total} ticks were cancelled.";
                return Phased(status, RunState.Cancelled, Reasons.Cancelled, cancelled);
        }

        var first = await db.WorkQueues
            .Where(run => run.ManifestId == row.ManifestId && run.IsBackfill && run.TrainRunId == row.Id)
            .OrderBy(run => run.Status != WorkQueueStatus.Dispatched).ThenBy(run => run.Id)
            .WithoutInput().FirstOrDefaultAsync(ct);
        if (await WaitOfAsync(first, ct) is { } wait)
        {
            return Phased(status, RunState.Waiting, $"{wait.Reason}", wait.Message);
        }

        var isSerial = row.MaxActive > 1
            && await db.Manifests.AsNoTracking().SingleOrDefaultAsync(one => one.Id == row.ManifestId, ct) is { } manifest
            && IBacklogStore.RoomOf(manifest) == 1;
        return Phased(status, RunState.Running, Reasons.Running, isSerial
            ? "Its ticks run one at a time: maxActive needs a manifest with concurrencyPolicy Allow and no concurrencyKey."
            : "Its ticks are running, oldest first.");
    }

    private static TrainRunStatus Phased(TrainRunStatus status, RunState phase, string reason, string message) =>
        status with { Phase = phase, Reason = reason, Message = message };

    private async Task<RunWait?> WaitOfAsync(WorkQueue? run, CancellationToken ct) =>
        run is not null && (run.Status == WorkQueueStatus.Delayed || run.RunAt < await store.NowAsync(ct) - Moment)
            ? (await store.WaitsOfAsync([run], ct)).GetValueOrDefault(run.Id)
            : null;

    private static async Task<string> OpenLetterAsync(
        TraxDbContext db, TrainRunResource resource, TrainRun row, CancellationToken ct)
    {
        var letters = row.RunId is null
            ? db.DeadLetters.Where(letter => letter.ManifestId == row.ManifestId)
            : db.DeadLetters.Where(letter => letter.ExternalId == row.RunId);
        var first = await letters
            .Where(letter => letter.TrainRunId == row.Id && letter.Status == DeadLetterStatus.AwaitingIntervention)
            .OrderBy(letter => letter.Id).Select(letter => new { letter.Id, letter.Train }).FirstOrDefaultAsync(ct);
        return first is null
            ? ""
            : $" (DeadLetter {DeadLetterView.NameOf(resource.Spec.Manifest ?? TrainNames.Short(first.Train), first.Id)}"
                + $"{(row.Failed > 1 ? " and others" : "")})";
    }
}
