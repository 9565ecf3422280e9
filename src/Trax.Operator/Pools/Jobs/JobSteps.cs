using k8s.Models;
using Trax.Resources;
using Trax.Retries;
using Trax.Schedules;

namespace Trax.Operator.Pools.Jobs;

/// <summary>All that is known of an attempt's Job at one moment.</summary>
/// <param name="Job">Null once it is gone.</param>
/// <param name="Container">The one that counts.</param>
/// <param name="StartedAt">When the attempt did.</param>
internal sealed record JobState(string Name, V1Job? Job, string Container, DateTime StartedAt, TimeSpan StartTimeout)
{
    /// <summary>As it was last seen, also if it is gone.</summary>
    public V1Pod? Pod { get; init; }

    public bool IsPodGone { get; init; }

    /// <summary>When the pod's deletion began, as it was first seen.</summary>
    public DateTime? PodDeletedAt { get; init; }

    public TimeSpan? Timeout { get; init; }

    public bool IsCancelled { get; init; }

    /// <summary>A worker in the pod runs the attempt, and sees to its timeout and cancellation.</summary>
    public bool IsTakenOver { get; init; }

    public Obstacle? Obstacle { get; init; }

    /// <summary>Why the operator has stopped the Job, and when.</summary>
    public (Ending For, DateTime At)? Stopped { get; init; }

    /// <summary>Since when nothing of the pod's work has been running, if its container has yet to start.</summary>
    public DateTime? WaitingSince
    {
        get
        {
            var inits = Pod is null ? [] : PodEndings.InitStatusesOf(Pod).ToList();
            return PodEndings.StatusOf(Pod, Container)?.State is { Waiting: null }
                || inits.Exists(init => init.State?.Running is not null)
                ? null
                : inits.Select(init => init.State?.Terminated?.FinishedAt).Append(StartedAt).Max();
        }
    }
}

internal abstract record JobStep
{
    /// <param name="Until">When to look again, unless something changes first.</param>
    internal sealed record Wait(DateTime? Until) : JobStep;

    /// <summary>Have the pod ended within its grace period. The attempt goes on until it has, and keeps its limits.</summary>
    internal sealed record Stop(Ending For) : JobStep;

    internal sealed record End(Ending With) : JobStep;
}

/// <summary>Decides what to do next about an attempt that has its Job.</summary>
internal static class JobSteps
{
    /// <summary>How long after its grace period a pod, or a Job that was stopped, is given up. Its node may be gone.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    public static V1JobCondition? ResultOf(V1Job? job) =>
        job?.Status?.Conditions?.FirstOrDefault(one => one is { Type: "Complete" or "Failed", Status: Condition.True });

    public static JobStep Next(JobState state, DateTime now)
    {
        var givenUpAt = (state.Pod is null ? state.Stopped?.At : state.Pod.DeletionTimestamp()) + Patience;
        if (EndingOf(state, isGivenUp: now >= givenUpAt) is { } ending)
        {
            return new JobStep.End(ending);
        }

        if (state.Stopped is not null || state.Pod?.DeletionTimestamp() is not null || state.IsTakenOver)
        {
            return new JobStep.Wait(givenUpAt);
        }

        var (timesOutAt, mustStartBy) = (state.StartedAt + state.Timeout, state.WaitingSince + state.StartTimeout);
        var dueAt = new[] { timesOutAt, mustStartBy }.Min();
        return state.IsCancelled ? new JobStep.Stop(Ending.Cancelled)
            : !(now >= dueAt) ? new JobStep.Wait(dueAt)
            : mustStartBy is null ? new JobStep.Stop(TimedOut(state))
            : new JobStep.Stop(NotStarted(state.Obstacle, now >= mustStartBy ? state.StartTimeout : state.Timeout!.Value));
    }

    public static Ending NotStarted(Obstacle? obstacle, TimeSpan within) => Ending.Failed(
        obstacle?.Reason ?? "StartTimeout",
        obstacle is null
            ? $"The pod did not start within {Durations.Format(within)}, and Kubernetes names no cause. "
                + "If its image is slow to pull, raise the pool's job.startTimeout."
            : $"{obstacle.Message.TrimEnd('.', ' ')}. It did not start within {Durations.Format(within)}.");

    private static Ending? EndingOf(JobState state, bool isGivenUp)
    {
        var result = ResultOf(state.Job);
        var seen = state.Pod is { } pod
            ? PodEndings.Of(pod, state.Container, state.PodDeletedAt)
                ?? (state.IsPodGone || isGivenUp ? PodEndings.OfVanished(pod) : null)
            : result?.Type == "Complete" ? new Ending(TrainState.Completed)
            : result is not null || state.Job is null || isGivenUp ? Ending.Lost(
                PodEndings.PodDeleted,
                $"The pod of the Job {state.Name} is gone, and with it the cause. "
                + "It was deleted or evicted, or its node was removed.")
            : null;
        if (seen?.Failure?.Exception != PodEndings.PodDeleted)
        {
            // Whatever it then exits with is the work of the signal.
            return seen is null ? null : state.Stopped?.For ?? seen;
        }

        return state.Stopped?.For
            ?? (state.Job is not { Metadata.DeletionTimestamp: null }
                    ? Ending.Failed("JobDeleted", $"The Job {state.Name} was deleted before it was done.")
                : result?.Type == "Complete" ? new Ending(TrainState.Completed)
                : state.Job.Status?.Conditions?.Any(one => one.Reason == "DeadlineExceeded") == true ? TimedOut(state)
                : seen);
    }

    private static Ending TimedOut(JobState state) => Ending.Failed(
        Failures.Timeout, $"The pod ran past the timeout of {Durations.Format(state.Timeout ?? default)}.", state.Container);
}
