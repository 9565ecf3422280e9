using System.Net;
using System.Net.Http.Headers;
using System.Runtime.CompilerServices;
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
internal sealed class Connection(ApiServer server, string ns) : IDisposable
{
    private const int PageSize = 500;
    private const int WatchSeconds = 20;
    private const int LongestStem = 50;

    private static readonly TimeSpan RequestTimeout = TimeSpan.FromSeconds(30);

    private readonly HttpClient _http = server.NewClient();

    public string Namespace => ns;

    public void Dispose() => _http.Dispose();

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
        var patch = JsonSerializer.Serialize(change, ResourceJson.Options);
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
        var path = $"{kind.Path(inNamespace)}?fieldManager=kubectl-trax";
        return new(kind, await SendAsync(HttpMethod.Post, path, resource.ToJsonString(), ct));
    }

    /// <summary>The resource as given, and after each later change. It ends after a while, and when that is deleted.</summary>
    public async IAsyncEnumerable<Item> WatchAsync(Item item, [EnumeratorCancellation] CancellationToken ct)
    {
        yield return item;
        var path = $"{item.Kind.Path(item.Namespace)}?watch=true&timeoutSeconds={WatchSeconds}"
            + $"&fieldSelector=metadata.name%3D{item.Name}&resourceVersion={item.Metadata("resourceVersion")}";
        using var response = await ExplainAsync(deadline => RequestAsync(HttpMethod.Get, path, null, deadline), ct);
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

    private static string Explain(HttpResponseMessage response, string body)
    {
        if (response.StatusCode == HttpStatusCode.Unauthorized)
        {
            return "from the server (Unauthorized): it does not take the kubeconfig's credentials. Log in again.";
        }

        try
        {
            var status = JsonNode.Parse(body);
            return $"from the server ({status?["reason"]}): {status?["message"]}";
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return response.StatusCode == HttpStatusCode.NotFound
                ? "the server does not have this kind of resource. Is Trax installed in this cluster, and as new as the plugin?"
                : $"the server answered {(int)response.StatusCode} {response.ReasonPhrase}.";
        }
    }

    private Task<JsonElement> SendAsync(HttpMethod method, string path, string? body, CancellationToken ct) => ExplainAsync(
        async deadline =>
        {
            using var response = await RequestAsync(method, path, body, deadline);
            return Parse(await response.Content.ReadAsStringAsync(deadline));
        },
        ct);

    private async Task<HttpResponseMessage> RequestAsync(HttpMethod method, string path, string? body, CancellationToken ct)
    {
        var type = method == HttpMethod.Patch ? "application/merge-patch+json" : "application/json";
        using var request = new HttpRequestMessage(method, path)
        {
            Content = body is null ? null : new StringContent(body, new MediaTypeHeaderValue(type)),
        };
        if (server.Authorization() is { } credential)
        {
            request.Headers.TryAddWithoutValidation("Authorization", credential);
        }

        var response = await _http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, ct);
        if (response.IsSuccessStatusCode)
        {
            return response;
        }

        using (response)
        {
            throw new ApiException(response.StatusCode, Explain(response, await response.Content.ReadAsStringAsync(ct)));
        }
    }

    private async Task<T> ExplainAsync<T>(Func<CancellationToken, Task<T>> request, CancellationToken ct)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(ct);
        deadline.CancelAfter(RequestTimeout);
        try
        {
            return await request(deadline.Token);
        }
        catch (Exception error) when (error is HttpRequestException or IOException or JsonException or OperationCanceledException)
        {
            ct.ThrowIfCancellationRequested();
            var cause = error is OperationCanceledException
                ? $"no answer in {RequestTimeout.TotalSeconds} s"
                : error.GetBaseException().Message;
            throw new ApiException(null, $"the API server at {_http.BaseAddress} cannot be reached: {cause}");
        }
    }
}
