using Trax.Retries;
using Trax.Schedules;
using Trax.Storage;

namespace Trax.Execution;

/// <summary>Decides an attempt's outcome from what its train did and why it was told to stop.</summary>
internal static class AttemptOutcome
{
    public static Outcome Of(RunningAttempt attempt, TrainContext train, bool hasExited, bool isSpread = true)
    {
        var reason = attempt.StopReason;
        var reference = train.Queued is { HasStoredStep: true }
            ? attempt.Ref with { Run = attempt.Ref.Run! with { Retries = 0, Losses = 0 } }
            : attempt.Ref;
        if (hasExited && train is { Exception: null, Queued.Yield: { } wait } && reason != StopReason.Cancelled)
        {
            return new Outcome(reference, TrainState.Yielded, wait);
        }

        // Work that got done counts, however it was hurried, except past its timeout.
        if (hasExited && train is { Exception: null, Queued: null or { Yield: null } } && reason != StopReason.TimedOut)
        {
            return new Outcome(attempt.Ref, TrainState.Completed, FollowUp.End)
            {
                Output = train.Metadata.Output,
                Activations = attempt.Journal.Activations,
            };
        }

        if (reason == StopReason.Cancelled)
        {
            return new Outcome(attempt.Ref, TrainState.Cancelled, FollowUp.End);
        }

        // Without a reason to stop, even an OperationCanceledException is the train's own failure, such as an HTTP timeout.
        var thrown = hasExited && train.Exception is { } error ? Failures.Of(error, train.Junction) : null;
        var failure = reason switch
        {
            null => thrown!,
            StopReason.TimedOut => Stopped(
                Failures.Timeout,
                $"The train ran past its timeout of {Durations.Format(attempt.Ref.Run?.Policy.Timeout ?? default)}."),
            StopReason.Deadline => Stopped(
                Failures.Timeout, "The train was stopped because its host's time limit was about to run out."),
            StopReason.Shutdown => Lost(Failures.WorkerShutdown, "The worker had to stop before the train was done."),
            _ => Lost(Failures.WorkerLost, Failures.Lost.Message),
        };
        return RetryPolicy.Failed(reference, failure, isSpread);

        Failure Stopped(string cause, string message) => Failures.Of(cause, message, train.Junction, thrown?.StackTrace);

        Failure Lost(string cause, string message) => Stopped(cause, message) with { Kind = FailureKind.WorkerLoss };
    }
}
