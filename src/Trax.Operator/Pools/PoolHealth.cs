using k8s.Models;
using Trax.Operator.Reconciling;
using Trax.Resources;

namespace Trax.Operator.Pools;

/// <summary>Judges a pool by its Deployment and its pods.</summary>
internal static class PoolHealth
{
    private const string CrashLoop = "CrashLoopBackOff";

    private static readonly TimeSpan LongestWake = TimeSpan.FromMinutes(2);

    public static Verdict Judge(
        WorkerPoolResource pool, V1Deployment deployment, IEnumerable<V1Pod> podsInNamespace, DateTime now)
    {
        var current = Current(deployment, podsInNamespace);
        var (wanted, status) = (deployment.Spec.Replicas ?? 0, deployment.Status ?? new());
        var isSeen = status.ObservedGeneration >= deployment.Generation();
        if (current.Select(FaultOf).Append(isSeen ? FaultOf(status) : null).OfType<Verdict>().FirstOrDefault() is { } fault)
        {
            return fault;
        }

        if (wanted == 0)
        {
            return Verdict.Ready(Reasons.ScaledToZero, pool.Spec.Autoscaling is null
                ? "The pool has no pods, so its work waits."
                : "The pool has no pods, and starts some when work arrives.");
        }

        var isRolledOut = isSeen && status.UpdatedReplicas == wanted && status.Replicas == wanted
            && status.ReadyReplicas == wanted;
        var isWaking = status.ReadyReplicas is null or 0;
        var failsToWake = isWaking && current.Exists(pod => now - pod.CreationTimestamp() > LongestWake);
        return isRolledOut || (IsOnlyScaling(pool, deployment) && !failsToWake)
            ? Verdict.Ready(Reasons.Available, isWaking ? "The pool is starting a pod." : "The pool is running trains.")
            : Verdict.Waiting(
                Reasons.Progressing,
                "Waiting for the pods to start and reach PostgreSQL. "
                + $"If this lasts, see kubectl -n {pool.Namespace()} logs deployment/{deployment.Name()}");
    }

    /// <summary>The pods of the Deployment's present template that are not being deleted.</summary>
    public static List<V1Pod> Current(V1Deployment deployment, IEnumerable<V1Pod> podsInNamespace) =>
    [
        .. podsInNamespace
            .Where(pod => pod.DeletionTimestamp() is null
                && deployment.Spec.Template.Metadata.Labels.All(label => pod.GetLabel(label.Key) == label.Value))
            .OrderBy(pod => pod.Name(), StringComparer.Ordinal),
    ];

    /// <summary>Pods come and go all the time under autoscaling, and the pool is no less ready for it.</summary>
    private static bool IsOnlyScaling(WorkerPoolResource pool, V1Deployment deployment) =>
        pool.Spec.Autoscaling is not null && pool.Status.ObservedGeneration == pool.Generation
        && pool.Status.IsTrue(Condition.Ready) && deployment.Status?.Replicas == deployment.Status?.UpdatedReplicas;

    private static Verdict? FaultOf(V1DeploymentStatus status) =>
        status.Conditions?.FirstOrDefault(one => one is { Type: "ReplicaFailure", Status: Condition.True }) is { } refused
            ? Verdict.Stalled(refused.Reason, $"Pods cannot be created: {refused.Message}")
        : status.Conditions?.FirstOrDefault(one => one.Reason == "ProgressDeadlineExceeded") is { } late
            ? Verdict.Stalled(late.Reason, "The pods do not become ready. Their logs say whether they can reach PostgreSQL.")
        : null;

    private static Verdict? FaultOf(V1Pod pod)
    {
        if (pod.Status?.Conditions?.FirstOrDefault(condition => condition.Reason == "Unschedulable") is { } unplaced)
        {
            return Verdict.Waiting(unplaced.Reason, $"The pod {pod.Name()} fits on no node: {unplaced.Message}");
        }

        V1ContainerStatus[] containers = [.. pod.Status?.InitContainerStatuses ?? [], .. pod.Status?.ContainerStatuses ?? []];
        return containers.Where(container => !container.Ready)
            .Select(container => FaultOf(pod, container))
            .FirstOrDefault(fault => fault is not null);
    }

    private static Verdict? FaultOf(V1Pod pod, V1ContainerStatus container)
    {
        var waiting = container.State?.Waiting;
        var exit = container.State?.Terminated ?? container.LastState?.Terminated;

        // Between its waits, a container that keeps crashing is running for a moment, and is no healthier then.
        var wasCrashing = container.RestartCount >= 2 && exit?.FinishedAt - exit?.StartedAt < TimeSpan.FromMinutes(1);
        if (waiting?.Reason == CrashLoop || (wasCrashing && exit?.ExitCode != 0))
        {
            return Verdict.Stalled(
                CrashLoop,
                $"The container {container.Name} keeps exiting ({exit?.Reason ?? "Error"}, code {exit?.ExitCode}). "
                + $"See kubectl -n {pod.Namespace()} logs {pod.Name()} -c {container.Name} --previous");
        }

        return waiting?.Reason switch
        {
            null or "ContainerCreating" or "PodInitializing" => null,

            // The kubelet alternates between these two.
            "ErrImagePull" or "ImagePullBackOff" => Verdict.Stalled(
                "ImagePullBackOff",
                $"The image {container.Image} cannot be pulled. Check spec.image and the pull secrets; "
                + $"kubectl -n {pod.Namespace()} describe pod {pod.Name()} has the registry's answer."),
            var reason =>
                Verdict.Stalled(reason, $"The container {container.Name} of {pod.Name()} cannot start: {waiting.Message}"),
        };
    }
}
