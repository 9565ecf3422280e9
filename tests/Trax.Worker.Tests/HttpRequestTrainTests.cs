using System.Collections.Concurrent;
using System.IO.Compression;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Trax.Inputs;
using Trax.Worker.Http;

namespace Trax.Worker.Tests;

/// <summary>The train runs as it does in the worker, against a real server on loopback.</summary>
public sealed class HttpRequestTrainTests : IAsyncLifetime
{
    private const string Token = "t0k+en/wh1ch=is&secret";

    private static readonly Dictionary<string, string> Authorization = new() { ["Authorization"] = "TRAX_SECRET_TOKEN" };

    private readonly ConcurrentQueue<(string Method, Dictionary<string, string> Headers, string Body)> _requests = [];
    private readonly WebApplication _server;
    private readonly ServiceProvider _services = new ServiceCollection()
        .AddSingleton(_ => GuardedHttpClient.Create())
        .AddTrax(trax => trax
            .AddEffects(effects =>
                effects.UseInMemory().SaveTrainParameters().AddJunctionLogger(true).AddDataContextLogging(LogLevel.Trace))
            .AddMediator(typeof(IHttpRequestTrain).Assembly))
        .BuildServiceProvider();

    private RequestDelegate _answer = _ => Task.CompletedTask;

    static HttpRequestTrainTests()
    {
        // Whatever proxy this machine has, these requests stay on it.
        HttpClient.DefaultProxy = new WebProxy();
        Environment.SetEnvironmentVariable("TRAX_SECRET_TOKEN", $"Bearer {Token}\n");
        Environment.SetEnvironmentVariable("TRAX_SECRET_PART", Token[..6]);
        Environment.SetEnvironmentVariable("TRAX_SECRET_TWO_LINES", $"{Token}\r\nX-Other: 1");
        Environment.SetEnvironmentVariable("NOT_FOR_TRAINS", Token);
    }

    public HttpRequestTrainTests()
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        _server = builder.Build();
        _server.Run(async http =>
        {
            using var body = new StreamReader(http.Request.Body);
            _requests.Enqueue((http.Request.Method, http.Request.Headers.ToDictionary(h => h.Key, h => $"{h.Value}"),
                await body.ReadToEndAsync()));
            await _answer(http);
        });
    }

    private HttpRequestInput Request => new() { Url = _server.Urls.Single(), TimeoutSeconds = 120 };

    public async ValueTask InitializeAsync() => await _server.StartAsync();

    public async ValueTask DisposeAsync()
    {
        await _services.DisposeAsync();
        await _server.DisposeAsync();
    }

    [Fact]
    public async Task It_sends_the_request_with_its_secret_headers_and_the_key_of_the_run()
    {
        _answer = http => http.Response.WriteAsync("thanks");

        var output = await RunAsync(
            Request with { Method = " post", Body = "größe", ContentType = "text/plain", HeadersFromEnv = Authorization });

        Assert.Equal(new HttpResponseOutput(200, "thanks", IsCut: false), output);
        var (method, headers, body) = Assert.Single(_requests);
        Assert.Equal(("POST", "größe", "text/plain", $"Bearer {Token}"),
            (method, body, headers["Content-Type"], headers["Authorization"]));
        Assert.Equal((await Data.Metadatas.SingleAsync()).ExternalId, headers["Idempotency-Key"]);
    }

    [Fact]
    public async Task A_url_from_a_variable_gets_the_inputs_parameters_as_text_and_is_not_stored_even_if_echoed()
    {
        const string Secret = "/hooks/T0123/k3yk3yk3yk3yk3y?sig=s1gs1gs1gs1g%2Bx";
        Environment.SetEnvironmentVariable("TRAX_SECRET_URL", $"{Request.Url}{Secret}#part");
        var target = "";
        _answer = http =>
        {
            (target, http.Response.StatusCode) = ($"{http.Request.Path}{http.Request.QueryString}", 404);
            return http.Response.WriteAsync($"no {target}, no {http.Request.Path}, and no {http.Request.Query["sig"]}");
        };
        var input =
            """{"urlFromEnv": "TRAX_SECRET_URL", "query": {"q": "a&b=c d#ü", "id": [1, 2.50], "all": true, "no": null}}""";

        var failure = await FailureOfAsync(JsonSerializer.Deserialize<HttpRequestInput>(input, JsonSerializerOptions.Web)!);

        Assert.Equal($"{Secret}&all=true&id=1&id=2.50&q=a%26b%3Dc%20d%23%C3%BC", target);
        Assert.Contains("answered 404: no [redacted]&all=true", failure.Message);
        Assert.DoesNotMatch("k3y|s1g", await StoredAsync());
    }

    [Theory]
    [InlineData("{}", ".url: is missing. Give it, or urlFromEnv.")]
    [InlineData("""{"url": "http://a", "urlFromEnv": "TRAX_SECRET_URL"}""", ".url: does not go with urlFromEnv.")]
    public void Its_schema_tells_the_operator_that_it_needs_one_url(string input, string fault) =>
        Assert.EndsWith(fault, Assert.Single(InputSchema.Check(InputSchema.For(typeof(HttpRequestInput)), input)));

    [Theory]
    [InlineData(429, "120", 120)]
    [InlineData(503, "Tue, 01 Jan 2030 00:05:00 GMT", 300)]
    [InlineData(429, "0", 1)]
    [InlineData(429, "999999999", 86_400)]
    [InlineData(429, "soon", null)]
    [InlineData(500, "120", null)]
    public async Task A_busy_server_says_when_to_try_again(int status, string retryAfter, int? seconds)
    {
        _answer = http =>
        {
            (http.Response.StatusCode, http.Response.Headers.RetryAfter) = (status, retryAfter);
            http.Response.Headers.Date = "Tue, 01 Jan 2030 00:00:00 GMT";
            return Task.CompletedTask;
        };

        var error = await Assert.ThrowsAsync<TrainException>(() => RunAsync(Request));

        Assert.Equal(seconds, (error.InnerException as RetryAfterException)?.Delay.TotalSeconds);
        Assert.Contains($"answered {status}", error.Message);
    }

    [Theory]
    [InlineData(503, "")]
    [InlineData(302, ", and redirects are not followed")]
    public async Task Any_status_but_success_fails_it_and_no_redirect_is_followed(int status, string remark)
    {
        _answer = http =>
        {
            (http.Response.StatusCode, http.Response.Headers.Location) = (status, "/elsewhere");
            return http.Response.WriteAsync("not now");
        };

        var failure = await FailureOfAsync(Request with { Url = $"{Request.Url}/?key=private" });

        Assert.Equal($"GET {new Uri(Request.Url!).Authority} answered {status}{remark}: not now", failure.Message);
        Assert.Single(_requests);
    }

    [Fact]
    public async Task A_post_that_the_server_hangs_up_on_is_sent_once_and_names_the_cause()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var failing = FailureOfAsync(Request with { Url = $"http://{listener.LocalEndpoint}", Method = "POST" });

        using (var reader = new StreamReader(new NetworkStream(await listener.AcceptSocketAsync(), ownsSocket: true)))
        {
            while (await reader.ReadLineAsync() is [_, ..])
            {
            }
        }

        Assert.StartsWith($"POST {listener.LocalEndpoint} failed: The response ended prematurely", (await failing).Message);
        Assert.False(listener.Pending());
    }

    [Theory]
    [InlineData("text/plain; charset=ISO-8859-1", "4772F6DF65", "Größe")]
    [InlineData("text/plain; charset=\"ISO-8859-1\"", "4772F6DF65", "Größe")]
    [InlineData("text/plain;charset=latin1", "4772F6DF65", "Größe")]
    [InlineData("text/plain; charset=windows-1252", "3580", "5€")]
    [InlineData("text/plain; charset=Shift_JIS", "93FA967B", "日本")]
    [InlineData("text/plain; charset=utf8", "C3A9", "é")]
    [InlineData("text/plain; charset=utf-16", "FEFF00E9", "é")]
    [InlineData("application/json", "EFBBBF7B7D", "{}")]
    [InlineData("text/html", "3C6D65746120636861727365743D6B6F69382D723EC4", "<meta charset=koi8-r>д")]
    public async Task A_response_is_read_in_the_charset_that_it_names(string type, string bytes, string text)
    {
        _answer = async http =>
        {
            http.Response.ContentType = type;
            await http.Response.Body.WriteAsync(Convert.FromHexString(bytes));
        };

        Assert.Equal(text, (await RunAsync(Request)).Body);
    }

    [Theory]
    [InlineData("gzip", "thanks")]
    [InlineData("x-gzip", "thanks")]
    [InlineData("deflate", "thanks")]
    [InlineData("br", "thanks")]
    [InlineData("zstd", "[not shown: the response is encoded as zstd]")]
    public async Task A_compressed_response_is_unpacked_or_says_that_it_is_not(string encoding, string body)
    {
        _answer = async http =>
        {
            http.Response.Headers.ContentEncoding = encoding;
            await using Stream packing = encoding switch
            {
                "deflate" => new ZLibStream(http.Response.Body, CompressionLevel.Fastest),
                "br" => new BrotliStream(http.Response.Body, CompressionLevel.Fastest),
                _ => new GZipStream(http.Response.Body, CompressionLevel.Fastest),
            };
            await packing.WriteAsync("thanks"u8.ToArray());
        };

        Assert.Equal(body, (await RunAsync(Request)).Body);
    }

    [Theory]
    [InlineData("text/plain; charset=\"iso-8859-1\"", "é", 1)]
    [InlineData("text/plain; charset=utf-16", "é", 4)]
    [InlineData("application/xml", "<?xml version='1.0' encoding='ISO-8859-1'?>é", 44)]
    [InlineData("text/plain; charset=unheard-of", "plain", 5)]
    public async Task A_body_is_sent_in_the_charset_that_it_names(string type, string body, int bytes)
    {
        await RunAsync(Request with { Method = "POST", Body = body, ContentType = type });

        Assert.Equal($"{bytes}", Assert.Single(_requests).Headers["Content-Length"]);
    }

    [Theory]
    [InlineData("iso-8859-1", "body: it holds U+20AC, which iso-8859-1 does not have.")]
    [InlineData("unheard-of", "contentType: the charset \"unheard-of\" is unknown.")]
    public async Task A_body_that_cannot_be_sent_in_its_charset_is_not_sent(string charset, string message)
    {
        var failure =
            await FailureOfAsync(Request with { Method = "POST", Body = "5€", ContentType = $"text/plain; charset={charset}" });

        Assert.StartsWith(message, failure.Message);
        Assert.Empty(_requests);
    }

    [Fact]
    public async Task It_says_who_it_is_unless_the_input_does()
    {
        await RunAsync(Request);
        await RunAsync(Request with { HeadersFromEnv = new() { ["user-agent"] = "TRAX_SECRET_PART" } });

        Assert.Matches(@"^Trax/\d+\.\d+\.\d+$", _requests.First().Headers["User-Agent"]);
        Assert.Equal(Token[..6], _requests.Last().Headers["User-Agent"]);
    }

    [Fact]
    public async Task Of_a_response_without_end_it_reads_only_the_start()
    {
        _answer = async http =>
        {
            while (!http.RequestAborted.IsCancellationRequested)
            {
                await http.Response.WriteAsync(new string('x', 8_192));
            }
        };

        Assert.Equal(new HttpResponseOutput(200, new string('x', 64 * 1024), IsCut: true), await RunAsync(Request));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Its_time_limit_covers_the_headers_and_the_body(bool beginsToAnswer)
    {
        _answer = async http =>
        {
            await (beginsToAnswer ? http.Response.WriteAsync("in a moment") : Task.CompletedTask);
            await Task.Delay(Timeout.Infinite, http.RequestAborted);
        };

        var failure = await FailureOfAsync(Request with { TimeoutSeconds = 1 });

        Assert.Equal(nameof(TimeoutException), failure.Exception);
        Assert.Contains("within 1 s", failure.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Being_cancelled_is_no_timeout()
    {
        using var cancellation = new CancellationTokenSource();
        _answer = async http =>
        {
            await cancellation.CancelAsync();
            await Task.Delay(Timeout.Infinite, http.RequestAborted);
        };

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => RunAsync(Request, cancellation.Token));

        Assert.Equal(TrainState.Cancelled, (await Data.Metadatas.SingleAsync()).TrainState);
    }

    [Theory]
    [InlineData(200)]
    [InlineData(401)]
    public async Task A_secret_that_the_server_echoes_is_not_stored(int status)
    {
        _answer = http =>
        {
            http.Response.StatusCode = status;
            var json = JsonSerializer.Serialize(Token);
            var url = Uri.EscapeDataString(Token);
            return http.Response.WriteAsync(
                $"Bearer {Token} {Token} {json} {json.ToLowerInvariant()} {Token.Replace("/", "\\/")} "
                + $"{url} {url.ToLowerInvariant()} Bearer+{url.Replace("%2F", "/")}");
        };

        await Record.ExceptionAsync(
            () => RunAsync(Request with { HeadersFromEnv = new([new("X-Part", "TRAX_SECRET_PART"), .. Authorization]) }));

        var stored = await StoredAsync();
        Assert.Contains("[redacted]", stored, StringComparison.Ordinal);
        Assert.DoesNotContain("wh1ch", stored, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_secret_that_the_cut_falls_inside_is_not_stored()
    {
        _answer = http => http.Response.WriteAsync(new string('x', SendRequest.LargestBody - Token.Length + 1) + Token);

        await RunAsync(Request with { HeadersFromEnv = Authorization });

        Assert.DoesNotContain("t0k", await StoredAsync(), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("""{"headersFromEnv": {"X-Key": "NOT_FOR_TRAINS"}}""", "starts with TRAX_SECRET_")]
    [InlineData("""{"headersFromEnv": {"X-Key": "trax_secret_token"}}""", "starts with TRAX_SECRET_")]
    [InlineData("""{"headersFromEnv": {"X-Key": "TRAX_SECRET_ABSENT"}}""", "TRAX_SECRET_ABSENT is not set")]
    [InlineData("""{"headersFromEnv": {"X-Key": "TRAX_SECRET_TWO_LINES"}}""", "line break")]
    [InlineData("""{"headersFromEnv": {"Not a name": "TRAX_SECRET_TOKEN"}}""", "not the name of a request header")]
    [InlineData("""{"url": "/relative"}""", "url:")]
    [InlineData("""{"url": "http://user:password@127.0.0.1"}""", "would not be sent")]
    [InlineData("""{"method": "GET IT"}""", "method:")]
    [InlineData("""{"method": ""}""", "method:")]
    [InlineData("""{"url": null, "urlFromEnv": "NOT_FOR_TRAINS"}""", "urlFromEnv: give the name")]
    [InlineData("""{"url": null, "urlFromEnv": "TRAX_SECRET_TOKEN"}""", "urlFromEnv: it must be absolute")]
    [InlineData("""{"query": {"filter": {"a": 1}}}""", "query.filter:")]
    [InlineData("""{"body": "{}", "contentType": "json"}""", "contentType:")]
    [InlineData("""{"timeoutSeconds": 0}""", "timeoutSeconds:")]
    [InlineData("""{"timeoutSeconds": 3601}""", "timeoutSeconds:")]
    public async Task A_mistake_in_the_input_is_named_and_nothing_is_sent(string fields, string complaint)
    {
        var input = System.Text.Json.Nodes.JsonNode.Parse(fields)!.AsObject();
        input.TryAdd("url", Request.Url);

        var failure = await FailureOfAsync(input.Deserialize<HttpRequestInput>(JsonSerializerOptions.Web)!);

        Assert.Contains(complaint, failure.Message, StringComparison.Ordinal);
        Assert.Empty(_requests);
        Assert.DoesNotContain("wh1ch", await StoredAsync(), StringComparison.Ordinal);
    }

    private IDataContext Data => _services.GetRequiredService<IDataContext>();

    private Task<HttpResponseOutput> RunAsync(HttpRequestInput input, CancellationToken ct = default) =>
        _services.GetRequiredService<ITrainBus>().RunAsync<HttpResponseOutput>(input, ct);

    private async Task<TrainExceptionData> FailureOfAsync(HttpRequestInput input) =>
        (await Assert.ThrowsAsync<TrainException>(() => RunAsync(input))).Failure;

    private async Task<string> StoredAsync() =>
        JsonSerializer.Serialize(new { Attempts = await Data.Metadatas.ToListAsync(), Logs = await Data.Logs.ToListAsync() });
}
