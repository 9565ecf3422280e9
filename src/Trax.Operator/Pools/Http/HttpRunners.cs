using System.Text.RegularExpressions;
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

    public DestinationSpec Read(WorkerPoolResource pool, SpecErrors errors)
    {
        var (spec, http, name) = (pool.Spec, pool.Spec.Http ?? new(), WorkerPods.NameOf(pool.Name()));
        var own = $"http://{name}.{pool.Namespace()}.svc:{WorkerPods.Port}{TraxRunnerEndpoints.ExecutePath}";
        var isDeployed = http.Url.OrNull() is null;

        // A call lasts as long as its train, so it takes one for each slot to fill the pool.
        var slots = (long)(isDeployed ? spec.Autoscaling?.MaxReplicas ?? spec.Replicas : 1) * spec.Concurrency;
        return new(PoolType.Http, Addresses.TryParse(http.Url)?.AbsoluteUri ?? own)
        {
            IsDeployed = isDeployed,
            Timeout = Durations.Parse(http.Timeout),
            Token = http.TokenSecretRef is { Name.Length: > 0 } given ? given with { Key = given.Key.OrNull() ?? TokenKey }
                : isDeployed ? new($"{name}-token", TokenKey)
                : null,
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
        : RemoteSettings.Matches(chart.AllowedHosts, url.IdnHost, RegexOptions.IgnoreCase)
            || RemoteSettings.Matches(chart.AllowedHosts, $"{url.IdnHost}:{url.Port}", RegexOptions.IgnoreCase);
}
