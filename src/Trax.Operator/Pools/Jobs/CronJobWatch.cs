using System.Collections.Concurrent;
using System.Text.Json;
using k8s;
using k8s.Models;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;

namespace Trax.Operator.Pools.Jobs;

/// <summary>A CronJob with its spec left as JSON, so that its pod keeps the fields of a newer Kubernetes.</summary>
[KubernetesEntity(Group = "batch", ApiVersion = "v1", Kind = "CronJob", PluralName = "cronjobs")]
internal sealed class CronJobResource : IKubernetesObject<V1ObjectMeta>
{
    public string ApiVersion { get; set; } = "";

    public string Kind { get; set; } = "";

    public V1ObjectMeta Metadata { get; set; } = new();

    public JsonElement Spec { get; set; }

    public V1CronJobStatus? Status { get; set; }
}

/// <summary>Watches the CronJobs of a namespace from the moment that a pool there refers to one.</summary>
internal sealed class CronJobWatch(ApiClient api, ILogger<CronJobWatch> logger) : ILeaderTask
{
    private readonly ConcurrentDictionary<string, Lazy<Task>> _watches = new();
    private CancellationToken _term;

    public ResourceCache<CronJobResource> Cache { get; } = new();

    public async Task RunAsync(CancellationToken ct)
    {
        _term = ct;
        await Task.Delay(Timeout.Infinite, ct).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Task.WhenAll(_watches.Values.Select(watch => watch.Value));
    }

    /// <summary>Whether the cache knows the namespace yet.</summary>
    public bool Covers(string ns)
    {
        _ = _watches.GetOrAdd(ns, _ => new(() => WatchAsync(ns))).Value;
        return Cache.IsComplete(ns);
    }

    private Task WatchAsync(string ns) => Repetition.RunAsync(
        "Finding the API of CronJobs",
        TimeSpan.Zero,
        async ct =>
        {
            // Before Kubernetes 1.21, CronJob was in beta.
            using var batch = await api.SendAsync(HttpMethod.Get, "apis/batch/v1", null, ct);
            var isStable = batch.RootElement.GetProperty("resources").EnumerateArray()
                .Any(resource => resource.GetProperty("name").ValueEquals("cronjobs"));
            await new Informer<CronJobResource>(api, Cache, ns, logger)
            {
                Collection = $"apis/batch/{(isStable ? "v1" : "v1beta1")}/namespaces/{ns}/cronjobs",
            }.RunAsync(ct);
        },
        logger,
        _term);
}
