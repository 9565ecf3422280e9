using System.Net;
using System.Text.RegularExpressions;

namespace Trax.Notifications;

/// <summary>Posts JSON to an address that is a secret, so that no error, span or redirect may give it away.</summary>
internal static partial class HttpPosts
{
    private static readonly HttpClient Client = new(new SocketsHttpHandler
    {
        AllowAutoRedirect = false,
        UseCookies = false,
        ActivityHeadersPropagator = null,
        PooledConnectionLifetime = TimeSpan.FromMinutes(2),
    });

    /// <exception cref="DeliveryException">It is not one.</exception>
    public static Uri ParseUrl(string? text) =>
        Uri.TryCreate(text?.Trim(), UriKind.Absolute, out var url) && url is { Scheme: "https" or "http", UserInfo: "" }
            ? url
            : throw new DeliveryException("The URL must start with https:// or http://, and have no user name.");

    public static async Task PostAsync(Uri url, byte[] json, Dictionary<string, string> headers, CancellationToken ct)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, url)
        {
            Content = new ByteArrayContent(json) { Headers = { ContentType = new("application/json") } },
            Headers = { UserAgent = { new("Trax", null) } },
        };
        headers.ToList().ForEach(header => request.Headers.Add(header.Key, header.Value));
        try
        {
            using var response = await Client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, ct);
            if (!response.IsSuccessStatusCode)
            {
                throw new DeliveryException($"The receiver answered {(int)response.StatusCode}{await WordOfAsync(response, ct)}.")
                {
                    RetryAfter = response.Headers.RetryAfter?.Delta,
                };
            }
        }
        catch (Exception error) when (error is HttpRequestException or IOException)
        {
            throw new DeliveryException((error as HttpRequestException)?.HttpRequestError switch
            {
                HttpRequestError.NameResolutionError => "The receiver's host name is not known.",
                HttpRequestError.ConnectionError => "The receiver cannot be reached.",
                HttpRequestError.SecureConnectionError => "No TLS connection could be made. Check the receiver's certificate.",
                HttpRequestError.ProxyTunnelError => "The proxy refused the connection.",
                _ => "The receiver closed the connection, or its answer was not HTTP.",
            });
        }
    }

    /// <summary>Slack says why in a word such as channel_is_archived. Anything else might quote the address.</summary>
    private static async Task<string> WordOfAsync(HttpResponseMessage response, CancellationToken ct)
    {
        var start = new byte[64];
        var read = await (await response.Content.ReadAsStreamAsync(ct)).ReadAtLeastAsync(start, start.Length, false, ct);
        var text = System.Text.Encoding.ASCII.GetString(start, 0, read);
        return response.StatusCode is >= HttpStatusCode.MultipleChoices and < HttpStatusCode.BadRequest
            ? ", and redirects are not followed"
            : Word().IsMatch(text) && !response.RequestMessage!.RequestUri!.OriginalString.Contains(text) ? $" ({text})" : "";
    }

    [GeneratedRegex(@"^[a-z_]{1,40}\z")]
    private static partial Regex Word();
}
