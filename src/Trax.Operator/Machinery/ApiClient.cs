using System.Runtime.CompilerServices;
using System.Text.Json;
using k8s;
using k8s.Autorest;
using k8s.Models;
using Trax.Resources;

namespace Trax.Operator.Machinery;

/// <summary>KubernetesClient, with reads that leave each item as JSON, so that one bad item cannot spoil the rest.</summary>
internal sealed class ApiClient(KubernetesClientConfiguration configuration, params DelegatingHandler[] handlers)
    : Kubernetes(Tuned(configuration), handlers)
{
    private static readonly TimeSpan RequestTimeout = TimeSpan.FromSeconds(30);

    public async Task<JsonDocument> SendAsync(HttpMethod method, string path, object? body, CancellationToken ct)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(ct);
        deadline.CancelAfter(RequestTimeout);
        using var response = await SendRequest(path, method, null, body, deadline.Token);
        var content = await response.Content.ReadAsStreamAsync(deadline.Token);
        return await JsonDocument.ParseAsync(content, ResourceJson.AnyDepth, deadline.Token);
    }

    /// <summary>Deletes this very resource, and no namesake. One that has gone already is no error.</summary>
    public async Task DeleteAsync<T>(T resource, CancellationToken ct)
        where T : Resource
    {
        try
        {
            var options = new V1DeleteOptions { Preconditions = new() { Uid = resource.Uid() } };
            (await SendAsync(HttpMethod.Delete, ApiKind.Path<T>(ResourceKey.Of(resource)), options, ct)).Dispose();
        }
        catch (HttpOperationException error) when (error.IsOutdated)
        {
        }
    }

    /// <summary>For an answer that is read as it arrives, for as long as the caller likes.</summary>
    public Task<HttpResponseMessage> OpenAsync(string path, CancellationToken ct) =>
        SendRequest<object?>(path, HttpMethod.Get, null, null, ct);

    /// <summary>The events of a watch. Each is valid until the next one is asked for.</summary>
    public async IAsyncEnumerable<JsonElement> StreamAsync(string path, [EnumeratorCancellation] CancellationToken ct)
    {
        using var response = await OpenAsync(path, ct);
        using var reader = new StreamReader(await response.Content.ReadAsStreamAsync(ct));
        while (await reader.ReadLineAsync(ct) is { } line)
        {
            using var document = JsonDocument.Parse(line, ResourceJson.AnyDepth);
            yield return document.RootElement;
        }
    }

    private static KubernetesClientConfiguration Tuned(KubernetesClientConfiguration configuration)
    {
        // With HTTP/2, a connection that has gone silent would be used again for the watch that replaces its own.
        configuration.DisableHttp2 = true;
        configuration.UserAgent = Marks.Operator;
        configuration.HttpClientTimeout = RequestTimeout;
        return configuration;
    }
}
