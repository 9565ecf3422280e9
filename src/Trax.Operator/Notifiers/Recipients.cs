using k8s.Models;
using Trax.Notifications;
using Trax.Operator.DeadLetters;
using Trax.Operator.Reconciling;
using Trax.Records;
using Trax.Resources;

namespace Trax.Operator.Notifiers;

/// <summary>Says which jobs a Notifier selects, and how their messages point back to the cluster.</summary>
internal sealed class Recipients(ClusterView cluster, NotifierChannels channels, OperatorSettings settings)
{
    public Recipient Of(NotifierResource notifier) =>
        new(notifier.Namespace(), notifier.Name(), ct => channels.ConnectAsync(notifier, ct))
        {
            Selects = (job, isManifest) =>
                notifier.Spec.Selector is not { } selector
                || ManifestsOf(notifier.Namespace(), job, isManifest).Any(manifest => selector.Matches(manifest.GetLabel)),
            Dashboard = settings.DashboardUrl,
            CommandFor = CommandFor,
        };

    private static string? CommandFor(Notification one)
    {
        var name = one.IsManifest ? ResourceNames.NameOf(one.Scope, one.Job) : TrainNames.Short(one.Job);
        return one switch
        {
            { DeadLetterId: { } id } => $"kubectl trax retry -n {one.Scope} {DeadLetterView.NameOf(name, id)}",
            { Event: NotificationEvent.Recovered } => null,
            { IsManifest: true } when ResourceNames.IsValid(name) => $"kubectl trax why -n {one.Scope} {name}",
            _ => $"kubectl get workerpools -n {one.Scope}",
        };
    }

    /// <summary>A train that no worker takes concerns the manifests that wait for one.</summary>
    private IEnumerable<TrainManifestResource> ManifestsOf(string ns, string job, bool isManifest) => isManifest
        ? new[] { cluster.Manifests.Find(new(ns, ResourceNames.NameOf(ns, job))) }.OfType<TrainManifestResource>()
        : cluster.Manifests.In(ns).Where(manifest => TrainNames.Short(manifest.Spec.Train) == TrainNames.Short(job)
            && manifest.Status.WaitsFor?.Reason is nameof(WaitReason.NoWorkers) or nameof(WaitReason.UnknownTrain));
}
