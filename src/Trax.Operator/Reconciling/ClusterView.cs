using k8s;
using k8s.Models;
using Trax.Operator.Machinery;
using Trax.Resources;
using Trax.Resources.Queries;

namespace Trax.Operator.Reconciling;

/// <summary>Everything that the operator watches.</summary>
internal sealed class ClusterView(ApiClient api, OperatorSettings settings, ILogger<ClusterView> logger)
{
    private const string Ours = $"{Marks.ManagedBy}={Marks.Operator}";

    public ResourceCache<TrainManifestResource> Manifests { get; } = new();

    public ResourceCache<ManifestGroupResource> Groups { get; } = new();

    public ResourceCache<WorkerPoolResource> Pools { get; } = new();

    public ResourceCache<DeadLetterResource> DeadLetters { get; } = new();

    public ResourceCache<TrainRunResource> TrainRuns { get; } = new();

    /// <summary>Also those of the operator's own namespace, whether or not it works for that.</summary>
    public ResourceCache<CalendarResource> Calendars { get; } = new();

    public ResourceCache<NotifierResource> Notifiers { get; } = new();

    public ResourceCache<RunQueryResource> Queries { get; } = new();

    public ResourceCache<V1Deployment> Deployments { get; } = new();

    public ResourceCache<V1Pod> Pods { get; } = new();

    public ResourceCache<V1Job> Jobs { get; } = new();

    /// <summary>They keep the labels that their template gives them, and so cannot be told by who manages them.</summary>
    public ResourceCache<V1Pod> JobPods { get; } = new();

    /// <summary>Why some kind cannot be watched, if one cannot.</summary>
    public string? Refusal => Kinds.Select(kind => kind.Refusal).FirstOrDefault(cause => cause is not null);

    /// <summary>Whether every kind has been listed or refused, in every namespace.</summary>
    public bool HasAnswers => (settings.Scopes.Names ?? [""]).All(IsUsable);

    private IListing[] Kinds =>
        [Manifests, Groups, Pools, DeadLetters, TrainRuns, Calendars, Notifiers, Queries, Deployments, Pods, Jobs, JobPods];

    public string OwnNamespace => settings.Namespace;

    public CalendarResource? FindCalendar(string ns, string name) =>
        Calendars.Find(new(ns, name)) ?? Calendars.Find(new(OwnNamespace, name));

    public bool Serves(string ns) => settings.Scopes.Contains(ns);

    /// <summary>A kind that is refused counts as empty, so that it holds up no controller but its own.</summary>
    public bool IsUsable(string ns) => Array.TrueForAll(Kinds, kind => kind.IsComplete(ns) || kind.IsRefused(ns))
        && (Calendars.IsComplete(OwnNamespace) || Calendars.IsRefused(OwnNamespace));

    public Task WatchAsync(CancellationToken ct)
    {
        IEnumerable<string?> namespaces = settings.Scopes.Names ?? (IEnumerable<string?>)[null];
        return Task.WhenAll(
            Watch(Manifests), Watch(Groups), Watch(Pools), Watch(DeadLetters), Watch(Deployments, Ours), Watch(Pods, Ours),
            Watch(Jobs, Marks.Attempt), Watch(JobPods, Marks.Attempt), Watch(TrainRuns), Watch(Queries), Watch(Calendars),
            Watch(Notifiers),
            Serves(OwnNamespace)
                ? Task.CompletedTask
                : new Informer<CalendarResource>(api, Calendars, OwnNamespace, logger).RunAsync(ct));

        Task Watch<T>(ResourceCache<T> cache, string selector = "")
            where T : class, IKubernetesObject<V1ObjectMeta>, new() =>
            Task.WhenAll(
                namespaces.Select(ns => new Informer<T>(api, cache, ns, logger) { LabelSelector = selector }.RunAsync(ct)));
    }
}
