using k8s.Models;

namespace Trax.Operator.Pools.Jobs;

/// <summary>What keeps a Job's pod from starting. It may pass, so it fails the attempt only at the pool's startTimeout.</summary>
/// <param name="Reason">Kubernetes' word for it.</param>
internal sealed record Obstacle(string Reason, string Message)
{
    /// <summary>Null if the pod's status names none. Events may know more.</summary>
    public static Obstacle? Of(V1Pod? pod)
    {
        if (pod?.Status?.Conditions?.FirstOrDefault(one => one is { Type: "PodScheduled", Status: "False" }) is { } unplaced)
        {
            return new(unplaced.Reason ?? "Unschedulable", $"The pod fits on no node: {unplaced.Message}");
        }

        V1ContainerStatus[] containers = [.. pod?.Status?.InitContainerStatuses ?? [], .. pod?.Status?.ContainerStatuses ?? []];
        return Array.Find(containers, one => one.State?.Waiting?.Reason is not (null or "ContainerCreating" or "PodInitializing"))
            switch
        {
            null => null,

            // The kubelet alternates between these two.
            { State.Waiting: { Reason: "ErrImagePull" or "ImagePullBackOff" } waiting } container =>
                new("ImagePullBackOff", $"The image {container.Image} cannot be pulled: {waiting.Message}"),
            var container => new(
                container.State.Waiting.Reason,
                $"The container {container.Name} cannot start: {container.State.Waiting.Message}"),
        };
    }

    /// <summary>A pod that is refused never exists, and one whose volume is missing only says that it is being created.</summary>
    /// <param name="events">Of the pod, or of the Job if it has none.</param>
    public static Obstacle? Of(IEnumerable<Corev1Event> events) =>
        events.Where(one => one.Reason is not ("Scheduled" or "FailedScheduling"))
            .MaxBy(one => (one.LastTimestamp ?? one.EventTime, one.Type == "Warning")) switch
        {
            // Whatever was wrong before, the pod has got further since.
            not { Type: "Warning" } => null,
            { Reason: "FailedCreate" } refusal => new(refusal.Reason, $"The pod is refused: {refusal.Message}"),
            var warning => new(warning.Reason, $"The pod cannot start: {warning.Message}"),
        };
}
