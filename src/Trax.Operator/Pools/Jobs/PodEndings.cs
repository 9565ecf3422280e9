using k8s.Models;
using Trax.Resources;
using Trax.Retries;

namespace Trax.Operator.Pools.Jobs;

/// <summary>Reads from a pod's status how its work has ended.</summary>
internal static class PodEndings
{
    public const string PodDeleted = nameof(PodDeleted);

    private const string OomKilled = "OOMKilled";

    /// <summary>What the kubelet reports for a container that it has lost sight of, or that never started.</summary>
    private const string Unknown = "ContainerStatusUnknown";

    public static V1ContainerStatus? StatusOf(V1Pod? pod, string container) =>
        pod?.Status?.ContainerStatuses?.FirstOrDefault(status => status.Name == container);

    /// <summary>Those that have to end before the pod's work begins, which sidecars do not.</summary>
    public static IEnumerable<V1ContainerStatus> InitStatusesOf(V1Pod pod) => (pod.Status?.InitContainerStatuses ?? [])
        .Where(status => pod.Spec.InitContainers?.Any(one => one.Name == status.Name && one.RestartPolicy == "Always") != true);

    /// <summary>Null while the container may still run. Other containers do not count, so no sidecar holds up a run.</summary>
    /// <param name="deletedAt">When its deletion began, if that was seen earlier.</param>
    public static Ending? Of(V1Pod pod, string container, DateTime? deletedAt)
    {
        var exit = StatusOf(pod, container)?.State?.Terminated;
        if (exit is null && pod.Status?.Phase is not ("Failed" or "Succeeded"))
        {
            return null;
        }

        // A program that is told to stop often exits with 0, whether or not its work is done.
        var disruption = DisruptionOf(pod, deletedAt ?? DeletionOf(pod));
        if (exit is { Reason: not Unknown } && (disruption is null || exit.FinishedAt < disruption.Value.Since))
        {
            return exit.ExitCode == 0 ? Succeeded(pod, container, exit) : Exited(pod, container, exit);
        }

        return disruption?.Ending
            ?? (InitStatusesOf(pod).FirstOrDefault(init => init.State?.Terminated is { ExitCode: not 0, Reason: not Unknown })
                is { } failed
                ? Exited(pod, failed.Name, failed.State.Terminated, isInit: true)
                : pod.Status.Reason is { Length: > 0 } reason
                    ? Ending.Failed(reason, $"The node has refused the pod {pod.Name()}: {pod.Status.Message}")
                    : Ending.Lost("NodeLost", $"The node has lost the containers of the pod {pod.Name()}, as in a restart."));
    }

    /// <summary>For a pod that is gone, or that its node no longer reports on, without having said how it ended.</summary>
    public static Ending OfVanished(V1Pod pod) => DisruptionOf(pod, null)?.Ending ?? Deleted(pod);

    /// <summary>When its deletion began. The kubelet's last step, which has no grace period, makes that look later.</summary>
    public static DateTime? DeletionOf(V1Pod pod) =>
        pod.DeletionTimestamp()?.AddSeconds(-pod.Metadata.DeletionGracePeriodSeconds ?? 0);

    private static (Ending Ending, DateTime? Since)? DisruptionOf(V1Pod pod, DateTime? deletedAt)
    {
        var target = pod.Status?.Conditions?.FirstOrDefault(one => one is { Type: "DisruptionTarget", Status: Condition.True });
        var said = (pod.Status?.Message ?? target?.Message)?.Trim();
        Ending? ending = (pod.Status?.Reason, target?.Reason) switch
        {
            ("DeadlineExceeded", _) => Ending.Failed(
                Failures.Timeout, $"The pod ran past its own activeDeadlineSeconds of {pod.Spec.ActiveDeadlineSeconds}."),
            (_, "PreemptionByScheduler" or "PreemptionByKubeScheduler") or ("Preempting", _) =>
                Lost("Preempted", "was preempted"),
            (_, "DeletionByTaintManager" or "DeletionByPodGC")
                or ("NodeLost" or "Shutdown" or "NodeShutdown" or "Terminated", _) =>
                Lost("NodeLost", $"has lost its node {pod.Spec.NodeName}"),
            ("Evicted", _) or (_, not null) => Lost("Evicted", "was evicted"),
            ({ } reason, _) when reason.StartsWith("OutOf", StringComparison.Ordinal) =>
                Lost(reason, $"found no room on its node {pod.Spec.NodeName}"),
            _ => deletedAt is null ? null : Deleted(pod),
        };
        return ending is null ? null : (ending, target?.LastTransitionTime ?? deletedAt);

        Ending Lost(string cause, string what) =>
            Ending.Lost(cause, $"The pod {pod.Name()} {what}{(said is null ? "." : $": {said}")}");
    }

    private static Ending Succeeded(V1Pod pod, string container, V1ContainerStateTerminated exit) => new(TrainState.Completed)
    {
        Message = exit.Message,
        Note = pod.Status.ContainerStatuses.FirstOrDefault(other => other.State?.Terminated?.ExitCode is not (null or 0))
            is { } failed
            ? $"The container {failed.Name} exited with code {failed.State.Terminated.ExitCode}, but only {container} counts. "
                + "If that one does the work, name it in the pool's spec.job.container."
            : null,
    };

    private static Ending Deleted(V1Pod pod) => Ending.Lost(PodDeleted, $"The pod {pod.Name()} was deleted before it was done.");

    private static Ending Exited(V1Pod pod, string container, V1ContainerStateTerminated exit, bool isInit = false)
    {
        var subject = $"The {(isInit ? "init " : "")}container {container}";
        var spec = (isInit ? pod.Spec.InitContainers : pod.Spec.Containers)?.FirstOrDefault(one => one.Name == container);
        if (exit.Reason is "StartError" or "ContainerCannotRun")
        {
            return Ending.Failed("StartError", $"{subject} could not be started: {exit.Message}", container);
        }

        var limit = spec?.Resources?.Limits?.TryGetValue("memory", out var memory) == true ? $" at its limit of {memory}" : "";

        // Under the other policy, the message is only a copy of the log's end.
        var said = spec?.TerminationMessagePolicy != "FallbackToLogsOnError" && exit.Message.OrNull() is { } message
            ? $" ({message})"
            : "";
        var ending = exit.Reason == OomKilled
            ? Ending.Failed(OomKilled, $"{subject} ran out of memory{limit} (OOMKilled).", container)
            : Ending.Failed(
                isInit ? "InitContainerFailed" : "ContainerFailed",
                $"{subject} exited with code {exit.ExitCode}{said}.",
                container);
        return ending with { ToldBy = container, Failure = ending.Failure! with { ExitCode = exit.ExitCode } };
    }
}
