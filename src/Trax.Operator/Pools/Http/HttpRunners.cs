using k8s.Models;
using Trax.Dispatch;
using Trax.Operator.Destinations;
using Trax.Operator.Machinery;
using Trax.Remote.Sending;
using Trax.Resources;
using Trax.Schedules;

namespace Trax.Operator.Pools.Http;

internal sealed class HttpRunners(RemoteSettings chart, ApiClient api, TimeProvider time, ILogger<RunnerTransport> logger)
    : IDestinationKind
{
    private const string TokenKey = "token";
    private const int FewestCalls = 16;
    private const int MostCalls = 1024;

    public PoolType Type => PoolType.Http;

    /// <summary>Where a pool's resource says that its work goes, and with which token.</summary>
    public static DestinationSpec PlaceOf(WorkerPoolResource pool)
    {
        var (http, name) = (pool.Spec.Http ?? new(), WorkerPods.NameOf(pool.Name()));
        var own = $"http://{name}.{pool.Namespace()}.svc:{WorkerPods.Port}{TraxRunnerEndpoints.ExecutePath}";
        var isDeployed = http.Url.OrNull() is null;
        return new(pool.Spec.Type, Addresses.TryParse(http.Url)?.AbsoluteUri ?? own)
        {
            IsDeployed = isDeployed,
            Token = http.TokenSecretRef is { Name.Length: > 0 } given ? given with { Key = given.Key.OrNull() ?? TokenKey }
                : isDeployed ? new($"{name}-token", TokenKey)
                : null,
        };
    }

    public DestinationSpec Read(WorkerPoolResource pool, SpecErrors errors)
    {
        var (spec, place) = (pool.Spec, PlaceOf(pool));

        // A call lasts as long as its train, so it takes one for each slot to fill the pool.
        var slots = (long)(place.IsDeployed ? spec.Autoscaling?.MaxReplicas ?? spec.Replicas : 1) * spec.Concurrency;
        return place with
        {
            Timeout = Durations.Parse((spec.Http ?? new()).Timeout),
            Calls = (int)Math.Clamp(slots, FewestCalls, MostCalls),
        };
    }

    public string? WhyNot(string ns, DestinationSpec destination) =>
        Addresses.TryParse(destination.Address) is var url && url is not null && Allows(ns, destination, url)
            ? null
            : RemoteSettings.Refusal("spec.http.url", $"the host {url?.IdnHost}", "http.allowedHosts");

    public ITransport Connect(ResourceKey pool, DestinationSpec destination) =>
        new RunnerTransport(pool, destination, api, time, logger);

    private bool Allows(string ns, DestinationSpec runner, Uri url) => runner.IsDeployed
        ? url.IdnHost.EndsWith($".{ns}.svc", StringComparison.Ordinal)
        : chart.Allows(url);
}
