using System.Text.Json;
using Trax.Execution;
using Trax.Inputs;
using Trax.Resources;
using Trax.Retries;
using Trax.Storage;
using Trax.Storage.Postgres;

namespace Trax.Operator.Pools.Jobs;

/// <summary>Stores how an attempt in a Job has ended, after the rest of its log.</summary>
internal sealed class JobOutcomes(IStore store, PostgresJobPools pools, OutcomeRecorder recorder, TimeProvider time)
{
    private const int LinesInMessage = 10;

    private static readonly TimeSpan PutBackFor = TimeSpan.FromSeconds(2);

    public async Task RecordAsync(JobAttempt attempt, Ending ending, LogFollower? log, CancellationToken ct)
    {
        // A worker in the pod may have taken the attempt over, or ended it, a moment ago.
        if ((await pools.StatesAsync([attempt.Id], ct)).GetValueOrDefault(attempt.Id)
            is not { State: TrainState.InProgress } state)
        {
            return;
        }

        List<string> notes = ending.Note is null ? [] : [ending.Note];
        if (log is not null && await log.FinishAsync(ct) is { } gap)
        {
            notes.Add($"The end of the log may be missing, as it could not be read: {gap}");
        }

        if (ending.State == TrainState.Completed && JobTrains.ModeOf(attempt.Train) == JobMode.Worker)
        {
            ending = Ending.Failed(
                Failures.UnknownTrain,
                $"The pod exited without running {attempt.Train}. That takes an image built on the current TraxWorker. "
                + $"To run the pod as it is, use the train {TrainNames.Container}.");
        }

        ending = ending.ToldBy is null
            ? ending
            : ending.With(await pools.LastLinesAsync(attempt.Id, ending.ToldBy, LinesInMessage, ct));
        var reference = attempt.Ref with { WorkerId = state.WorkerId };
        var outcome = ending.Failure is { } failure
            ? RetryPolicy.Failed(reference, failure)
            : new Outcome(reference, ending.State, FollowUp.End) { Output = OutputOf(ending.Message.OrNull(), notes) };
        var now = time.GetUtcNow().UtcDateTime;
        await recorder.RecordAsync(
            [outcome with { Logs = notes.ConvertAll(note => ContainerLog.Note(attempt.Id, now, note)) }], ct);
    }

    /// <summary>For an attempt that never had a Job. Its run waits again, at no charge.</summary>
    public Task PutBackAsync(JobAttempt attempt, CancellationToken ct) =>
        store.Attempts.ReleaseAsync(attempt.Ref.WorkerId!.Value, [attempt.Id], attempt.StartTime, PutBackFor, ct);

    private static string? OutputOf(string? message, List<string> notes)
    {
        try
        {
            return message is null ? null : TrainInput.Storable(message);
        }
        catch (Exception error) when (error is InvalidInputException or JsonException)
        {
            notes.Add(StorableText.Clean(
                $"The termination message is no output, as it is not JSON, or was cut at 4,096 bytes: {message}",
                Failures.LongestMessage)!);
            return null;
        }
    }
}
