using System.Net;
using System.Text.Json;
using k8s;
using k8s.Autorest;
using k8s.Models;
using Trax.Resources;

namespace Trax.Operator.Machinery;

/// <summary>Keeps a cache in step with one namespace, or with all of them, by listing once and watching from there.</summary>
internal sealed class Informer<T>(ApiClient api, ResourceCache<T> cache, string? ns, ILogger logger)
    where T : class, IKubernetesObject<V1ObjectMeta>, new()
{
    public string Collection { get; init; } = ApiKind.Path<T>(ns);

    public string LabelSelector { get; init; } = "";

    public int PageSize { get; init; } = 200;

    /// <summary>The server ends each watch after this. A request that lasts half as long again has gone silent.</summary>
    public TimeSpan WatchTimeout { get; init; } = TimeSpan.FromSeconds(30);

    public async Task RunAsync(CancellationToken ct)
    {
        string? version = null;
        var activity = $"Watching {Collection}";
        await Repetition.RunAsync(activity, TimeSpan.FromMilliseconds(100), ListAndWatchAsync, logger, ct);

        async Task ListAndWatchAsync(CancellationToken ct)
        {
            try
            {
                version ??= await ListAsync(ct);
                version = await WatchAsync(version, ct);
            }
            catch (HttpOperationException error) when (error.Status is HttpStatusCode.NotFound or HttpStatusCode.Forbidden)
            {
                var kind = typeof(T).GetKubernetesTypeMetadata();
                var cause = error.Status == HttpStatusCode.NotFound
                    ? $"The CustomResourceDefinition {kind.PluralName}.{kind.Group} is missing. Install the chart's CRDs."
                    : $"The operator may not watch {kind.PluralName}: {error.Explanation}";
                version = null;
                cache.Refuse(ns, cause);
                throw new HttpRequestException(cause);
            }
        }
    }

    private async Task<string> ListAsync(CancellationToken ct)
    {
        var items = new List<T>();
        var next = "";
        while (true)
        {
            var path = Path($"limit={PageSize}&continue={Uri.EscapeDataString(next)}");
            using var page = await api.SendAsync(HttpMethod.Get, path, null, ct);
            items.AddRange(page.RootElement.GetProperty("items").EnumerateArray().Select(ApiKind.Read<T>));
            var list = page.RootElement.GetProperty("metadata").Deserialize<V1ListMeta>(ResourceJson.Options)!;
            next = list.ContinueProperty;
            if (string.IsNullOrEmpty(next))
            {
                cache.Replace(ns, items);
                return list.ResourceVersion;
            }
        }
    }

    /// <summary>Returns the version to go on from, or null if the server no longer has the changes since then.</summary>
    private async Task<string?> WatchAsync(string version, CancellationToken ct)
    {
        var query = $"watch=true&allowWatchBookmarks=true&timeoutSeconds={(int)WatchTimeout.TotalSeconds}";
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(ct);
        deadline.CancelAfter(WatchTimeout * 1.5);
        try
        {
            await foreach (var change in api.StreamAsync(Path($"{query}&resourceVersion={version}"), deadline.Token))
            {
                var type = change.GetProperty("type").GetString();
                if (type == "ERROR")
                {
                    return null;
                }

                var item = ApiKind.Read<T>(change.GetProperty("object"));
                version = item.ResourceVersion();
                if (type != "BOOKMARK")
                {
                    cache.Set(ResourceKey.Of(item), type == "DELETED" ? null : item);
                }
            }
        }
        catch (HttpOperationException error) when (error.Status is HttpStatusCode.Gone or HttpStatusCode.GatewayTimeout)
        {
            // The timeout is the answer to a version from the future, as after etcd was restored from a backup.
            return null;
        }
        catch (Exception error) when (error is IOException or OperationCanceledException && !ct.IsCancellationRequested)
        {
            // The connection broke or went silent. If the server is really gone, the next request will say so.
        }

        return version;
    }

    private string Path(string query) => $"{Collection}?labelSelector={Uri.EscapeDataString(LabelSelector)}&{query}";
}
