using Trax.Operator.Reconciling;
using Trax.Resources;

namespace Trax.Operator.TrainRuns;

internal static class TrainRunStatuses
{
    private const int LongestMessage = 2000;

    public static TrainRunStatus CancelledAtOnce { get; } =
        new() { Phase = RunState.Cancelled, Reason = Reasons.Cancelled, Message = "It was cancelled before it was queued." };

    public static TrainRunStatus NotStarted(Verdict obstacle) => obstacle.Health == Health.Stalled
        ? new()
        {
            Phase = RunState.Failed,
            Reason = obstacle.Reason,
            Message = $"{obstacle.Message} Nothing was queued. A TrainRun is read once, so create a new one.",
        }
        : new() { Phase = RunState.Waiting, Reason = obstacle.Reason, Message = obstacle.Message };

    /// <summary>It is not queued again, because it may have run.</summary>
    public static TrainRunStatus Lost(TrainRunStatus before) => before with
    {
        Phase = RunState.Failed,
        Reason = Reasons.RunLost,
        Message = "The database no longer has it, as after a restore from a backup, so its outcome is unknown.",
    };

    /// <summary>Adds what follows from the phase: kstatus's conditions, and Complete or Failed as on a Job.</summary>
    public static TrainRunStatus Stamp(TrainRunStatus status, TrainRunResource resource, DateTime now)
    {
        var (reason, message) = (status.Reason!, status.Message!.Cut(LongestMessage));
        var (standing, outcome) = status.Phase switch
        {
            RunState.Completed => (Health.Ready, Condition.Complete),
            RunState.Failed or RunState.Cancelled => (Health.Stalled, Condition.Failed),
            _ => (Health.Waiting, null),
        };
        return status with
        {
            ObservedGeneration = resource.Generation,
            Message = message,
            FinishedAt = outcome is null ? null : resource.Status.FinishedAt ?? now.ToSeconds(),
            Conditions = new Verdict(standing, reason, message).ToConditions(
                resource.Generation, resource.Status, now,
                outcome is null ? null : new(outcome, Condition.True, reason, message)),
        };
    }
}
