using System.Net.Http.Headers;
using System.Text;

namespace Trax.Worker.Http;

internal sealed class SendRequest(HttpClient client) : Junction<HttpRequestInput, HttpResponseOutput>
{
    public const int LargestBody = 64 * 1024;

    private const int LongestTimeoutSeconds = 3600;
    private const int BodyInErrors = 500;

    public override async Task<HttpResponseOutput> Run(HttpRequestInput input)
    {
        if (input.TimeoutSeconds is < 1 or > LongestTimeoutSeconds)
        {
            throw new ArgumentException($"timeoutSeconds: {input.TimeoutSeconds} is not from 1 to {LongestTimeoutSeconds}.");
        }

        var secrets = SecretHeaders.Read(input.HeadersFromEnv, Environment.GetEnvironmentVariable);
        using var request = Request(input, secrets);
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(CancellationToken);
        timeout.CancelAfter(TimeSpan.FromSeconds(input.TimeoutSeconds));

        // Errors name the host and not the URL, whose query may hold a token.
        var target = $"{request.Method} {request.RequestUri!.Authority}";
        try
        {
            using var response = await client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, timeout.Token);
            var (body, isCut) = await ReadStartAsync(response, secrets, timeout.Token);
            var status = (int)response.StatusCode;
            var remark = status / 100 == 3 ? ", and redirects are not followed" : "";
            return response.IsSuccessStatusCode
                ? new HttpResponseOutput(status, body, isCut)
                : throw new HttpRequestException(
                    $"{target} answered {status}{remark}: {body[..Math.Min(body.Length, BodyInErrors)]}", null,
                    response.StatusCode);
        }
        catch (Exception error) when (error is IOException or HttpRequestException { StatusCode: null })
        {
            // The cause may quote a malformed reply, so only its redacted text is passed on.
            throw new HttpRequestException($"{target} failed: {secrets.Redact(error.GetBaseException().Message, isCut: false)}");
        }
        catch (OperationCanceledException) when (!CancellationToken.IsCancellationRequested)
        {
            throw new TimeoutException(
                $"{target} did not answer in full within {input.TimeoutSeconds} s. Raise timeoutSeconds if it needs longer.");
        }
    }

    private HttpRequestMessage Request(HttpRequestInput input, SecretHeaders secrets)
    {
        if (!Uri.TryCreate(input.Url, UriKind.Absolute, out var url) || url.Scheme is not ("http" or "https"))
        {
            throw new ArgumentException("url: it must be absolute and start with http:// or https://.");
        }

        if (url.UserInfo is not "")
        {
            throw new ArgumentException("url: a user and password in it would not be sent. Put Authorization in headersFromEnv.");
        }

        GuardedHttpClient.CheckHost(url);
        var request = new HttpRequestMessage(MethodOf(input), url);
        if (input.Body is not null)
        {
            request.Content = MediaTypeHeaderValue.TryParse(input.ContentType, out var type)
                ? new StringContent(input.Body, type)
                : throw new ArgumentException(
                    $"contentType: \"{input.ContentType}\" is not a media type such as application/json.");
        }
        else if (request.Method != HttpMethod.Get && request.Method != HttpMethod.Head)
        {
            // Without content, the client sends a request again when the connection closes before a reply.
            request.Content = new ByteArrayContent([]);
        }

        request.Headers.Add("Idempotency-Key", Context.IdempotencyKey);
        secrets.AddTo(request);
        return request;
    }

    private static HttpMethod MethodOf(HttpRequestInput input) =>
        input.Method.Trim() is [_, ..] method && method.All(letter => char.IsAsciiLetter(letter) || letter == '-')
            ? HttpMethod.Parse(method.ToUpperInvariant())
            : throw new ArgumentException($"method: \"{input.Method}\" is not an HTTP method such as GET or POST.");

    private static async Task<(string Body, bool IsCut)> ReadStartAsync(
        HttpResponseMessage response, SecretHeaders secrets, CancellationToken ct)
    {
        var buffer = new byte[LargestBody + 1];
        await using var stream = await response.Content.ReadAsStreamAsync(ct);
        var count = await stream.ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false, ct);
        var isCut = count > LargestBody;
        var isLatin = "iso-8859-1".Equals(response.Content.Headers.ContentType?.CharSet, StringComparison.OrdinalIgnoreCase);
        var text = (isLatin ? Encoding.Latin1 : Encoding.UTF8).GetString(buffer, 0, Math.Min(count, LargestBody));
        return (secrets.Redact(text, isCut), isCut);
    }
}
