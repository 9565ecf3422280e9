using System.IO.Compression;
using System.Net;
using System.Net.Http.Headers;

namespace Trax.Worker.Http;

internal sealed class SendRequest(HttpClient client) : Junction<HttpRequestInput, HttpResponseOutput>
{
    public const int LargestBody = 64 * 1024;

    private const int LongestTimeoutSeconds = 3600;
    private const int BodyInErrors = 500;

    /// <summary>After these, being put off uses up retries, so a server that always does so causes a dead letter.</summary>
    private const int FreeAttempts = 10;

    public override async Task<HttpResponseOutput> Run(HttpRequestInput input)
    {
        if (input.TimeoutSeconds is < 1 or > LongestTimeoutSeconds)
        {
            throw new ArgumentException($"timeoutSeconds: {input.TimeoutSeconds} is not from 1 to {LongestTimeoutSeconds}.");
        }

        var secrets = RequestSecrets.Read(input, Environment.GetEnvironmentVariable);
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
                : throw Refusal(response, $"{target} answered {status}{remark}: {body[..Math.Min(body.Length, BodyInErrors)]}");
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

    private Exception Refusal(HttpResponseMessage response, string message)
    {
        var refusal = new HttpRequestException(message, null, response.StatusCode);

        // A date is checked against the server's own clock, if it tells that.
        var (asked, now) = (response.Headers.RetryAfter, response.Headers.Date ?? DateTimeOffset.UtcNow);
        return response.StatusCode is HttpStatusCode.TooManyRequests or HttpStatusCode.ServiceUnavailable
            && (asked?.Delta ?? asked?.Date - now) is { } delay
            ? new RetryAfterException(
                new(Math.Clamp(delay.Ticks, TimeSpan.TicksPerSecond, TimeSpan.TicksPerDay)), message, refusal)
            {
                UsesRetry = Context.Attempt > FreeAttempts,
            }
            : refusal;
    }

    private HttpRequestMessage Request(HttpRequestInput input, RequestSecrets secrets)
    {
        var url = RequestUrl.Of(input, secrets);
        GuardedHttpClient.CheckHost(url);
        var request = new HttpRequestMessage(MethodOf(input), url);
        if (input.Body is not null)
        {
            request.Content = MediaTypeHeaderValue.TryParse(input.ContentType, out var type)
                ? new ByteArrayContent(Charsets.Encode(input.Body, type)) { Headers = { ContentType = type } }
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
        if (!request.Headers.NonValidated.Contains("User-Agent"))
        {
            request.Headers.UserAgent.Add(new("Trax", typeof(SendRequest).Assembly.GetName().Version!.ToString(3)));
        }

        return request;
    }

    private static HttpMethod MethodOf(HttpRequestInput input) =>
        input.Method.Trim() is [_, ..] method && method.All(letter => char.IsAsciiLetter(letter) || letter == '-')
            ? HttpMethod.Parse(method.ToUpperInvariant())
            : throw new ArgumentException($"method: \"{input.Method}\" is not an HTTP method such as GET or POST.");

    private static async Task<(string Body, bool IsCut)> ReadStartAsync(
        HttpResponseMessage response, RequestSecrets secrets, CancellationToken ct)
    {
        // The client has unpacked what it knows, and taken that out of the header.
        var packing = string.Join(", ", response.Content.Headers.ContentEncoding).ToLowerInvariant();
        if (packing is "zstd" or "compress" or "x-compress" || packing.Contains(','))
        {
            return (secrets.Redact($"[not shown: the response is encoded as {packing}]", isCut: false), true);
        }

        var buffer = new byte[LargestBody + 1];
        await using var sent = await response.Content.ReadAsStreamAsync(ct);
        await using var stream = packing == "x-gzip" ? new GZipStream(sent, CompressionMode.Decompress) : sent;
        try
        {
            var count = await stream.ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false, ct);
            var text = Charsets.Decode(buffer, Math.Min(count, LargestBody), response.Content.Headers.ContentType);
            return (secrets.Redact(text, isCut: count > LargestBody), count > LargestBody);
        }
        catch (Exception error) when (error is InvalidDataException or InvalidOperationException)
        {
            // The request has had its effect, so this is no reason to send it again.
            return ("[not shown: the response is not compressed in the way that it says]", true);
        }
    }
}
