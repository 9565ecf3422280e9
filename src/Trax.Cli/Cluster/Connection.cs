using System.Net;
using System.Runtime.CompilerServices;
using k8s;
using k8s.Autorest;
using k8s.Models;
using Trax.Cli.Shell;

namespace Trax.Cli.Cluster;

/// <param name="status">Null if the API server did not answer.</param>
internal sealed class ApiException(HttpStatusCode? status, string message) : CommandException(message)
{
    public HttpStatusCode? Status => status;

    public bool IsTransient => status is null or HttpStatusCode.TooManyRequests or >= HttpStatusCode.InternalServerError;
}

/// <summary>
/// The few calls that the plugin makes. Each fails with an <see cref="ApiException"/> in the API server's own words.
/// </summary>
internal sealed class Connection(
    KubernetesClientConfiguration configuration, string ns, Dictionary<string, IReadOnlyList<string>> headers)
    : Kubernetes(configuration)
{
    private const int PageSize = 500;
    private const int WatchSeconds = 20;
    private const int LongestStem = 50;

    private static readonly TimeSpan RequestTimeout = TimeSpan.FromSeconds(30);

    public string Namespace => ns;

    public async Task<bool> ServesAsync(Kind kind, CancellationToken ct) =>
        (await SendAsync(HttpMethod.Get, $"apis/{kind.Group}/{kind.Version}", null, ct)).GetProperty("resources").EnumerateArray()
            .Any(resource => resource.GetProperty("name").GetString() == kind.Plural);

    public async Task<Item> GetAsync(Kind kind, string inNamespace, string name, CancellationToken ct) =>
        ResourceNames.IsValid(name)
        ? new(kind, await SendAsync(HttpMethod.Get, $"{kind.Path(inNamespace)}/{name}", null, ct))
        : throw new CommandException($"\"{name}\" cannot be the name of a {kind.Name}. See kubectl get {kind.Plural}.");

    public async Task<List<Item>> ListAsync(Kind kind, string? inNamespace, string? selector, CancellationToken ct)
    {
        var (items, next) = (new List<Item>(), "");
        do
        {
            var query =
                $"limit={PageSize}&labelSelector={Uri.EscapeDataString(selector ?? "")}&continue={Uri.EscapeDataString(next)}";
            var page = await SendAsync(HttpMethod.Get, $"{kind.Path(inNamespace)}?{query}", null, ct);
            items.AddRange(page.GetProperty("items").EnumerateArray().Select(json => new Item(kind, json)));
            next = page.GetProperty("metadata").TryGetProperty("continue", out var token) ? token.GetString() : null;
        }
        while (!string.IsNullOrEmpty(next));
        return items;
    }

    public async Task<Item> PatchAsync(Item item, object change, CancellationToken ct)
    {
        var patch = new V1Patch(JsonSerializer.Serialize(change, ResourceJson.Options), V1Patch.PatchType.MergePatch);
        return item with { Json = await SendAsync(HttpMethod.Patch, $"{item.Path}?fieldManager=kubectl-trax", patch, ct) };
    }

    /// <summary>Creates a resource under a name that the API server makes from this stem.</summary>
    public async Task<Item> CreateAsync(Kind kind, string inNamespace, string stem, JsonNode spec, CancellationToken ct)
    {
        var prefix = $"{stem[..Math.Min(stem.Length, LongestStem)].TrimEnd('.', '-')}-";
        var resource = new JsonObject
        {
            ["apiVersion"] = $"{kind.Group}/{kind.Version}",
            ["kind"] = kind.Name,
            ["metadata"] = new JsonObject { ["generateName"] = prefix },
            ["spec"] = spec,
        };
        return new(kind, await SendAsync(HttpMethod.Post, $"{kind.Path(inNamespace)}?fieldManager=kubectl-trax", resource, ct));
    }

    /// <summary>The resource after each change. It ends after a while, and when the resource is deleted.</summary>
    /// <param name="fromItsVersion">Whether to begin after the version given, and not with the resource as it is now.</param>
    public async IAsyncEnumerable<Item> WatchAsync(Item item, bool fromItsVersion, [EnumeratorCancellation] CancellationToken ct)
    {
        var path = $"{item.Kind.Path(item.Namespace)}?watch=true&timeoutSeconds={WatchSeconds}"
            + $"&fieldSelector=metadata.name%3D{item.Name}"
            + (fromItsVersion ? $"&resourceVersion={item.Metadata("resourceVersion")}" : "");
        using var response = await ExplainAsync(
            deadline => SendRequest<object?>(path, HttpMethod.Get, headers, null, deadline), ct);
        using var reader = new StreamReader(await response.Content.ReadAsStreamAsync(ct));
        while (await ExplainAsync(
            async deadline => await reader.ReadLineAsync(deadline) is { } line ? Parse(line) : (JsonElement?)null,
            ct) is { } change
            && change.GetProperty("type").GetString() is "ADDED" or "MODIFIED")
        {
            yield return item with { Json = change.GetProperty("object") };
        }
    }

    private static JsonElement Parse(string json) => JsonElement.Parse(json, ResourceJson.AnyDepth);

    private static string Explain(HttpResponseMessageWrapper response)
    {
        if (response.StatusCode == HttpStatusCode.Unauthorized)
        {
            return "from the server (Unauthorized): it does not take the kubeconfig's credentials. Log in again.";
        }

        try
        {
            var status = KubernetesJson.Deserialize<V1Status>(response.Content);
            return $"from the server ({status.Reason}): {status.Message}";
        }
        catch (JsonException)
        {
            return response.StatusCode == HttpStatusCode.NotFound
                ? "the server does not have this kind of resource. Is Trax installed in this cluster, and as new as the plugin?"
                : $"the server answered {(int)response.StatusCode} {response.ReasonPhrase}.";
        }
    }

    private Task<JsonElement> SendAsync(HttpMethod method, string path, object? body, CancellationToken ct) => ExplainAsync(
        async deadline =>
        {
            using var response = await SendRequest(path, method, headers, body, deadline);
            return Parse(await response.Content.ReadAsStringAsync(deadline));
        },
        ct);

    private async Task<T> ExplainAsync<T>(Func<CancellationToken, Task<T>> request, CancellationToken ct)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(ct);
        deadline.CancelAfter(RequestTimeout);
        try
        {
            return await request(deadline.Token);
        }
        catch (HttpOperationException error)
        {
            throw new ApiException(error.Response.StatusCode, Explain(error.Response));
        }
        catch (Exception error) when (error is HttpRequestException or IOException or JsonException or OperationCanceledException)
        {
            ct.ThrowIfCancellationRequested();
            var cause = error is OperationCanceledException
                ? $"no answer in {RequestTimeout.TotalSeconds} s"
                : error.GetBaseException().Message;
            throw new ApiException(null, $"the API server at {BaseUri} cannot be reached: {cause}");
        }
    }
}
