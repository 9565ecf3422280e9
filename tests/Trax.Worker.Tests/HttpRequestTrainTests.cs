using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Microsoft.EntityFrameworkCore;
using Trax.Inputs;
using Trax.Worker.Http;

namespace Trax.Worker.Tests;

public sealed class HttpRequestTrainTests : HttpTests
{
    [Fact]
    public async Task It_sends_the_request_with_its_secret_headers_and_the_key_of_the_run()
    {
        Answer = http => http.Response.WriteAsync("thanks");

        var output = await RunAsync(
            Request with { Method = " post", Body = "größe", ContentType = "text/plain", HeadersFromEnv = Authorization });

        Assert.Equal(new HttpResponseOutput(200, "thanks", IsCut: false), output);
        var (method, headers, body) = Assert.Single(Requests);
        Assert.Equal(("POST", "größe", "text/plain", $"Bearer {Token}"),
            (method, body, headers["Content-Type"], headers["Authorization"]));
        Assert.Equal((await Data.Metadatas.SingleAsync()).ExternalId, headers["Idempotency-Key"]);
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
        Answer = http =>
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
        Answer = http =>
        {
            (http.Response.StatusCode, http.Response.Headers.Location) = (status, "/elsewhere");
            return http.Response.WriteAsync("not now");
        };

        var failure = await FailureOfAsync(Request with { Url = $"{Request.Url}/?key=private" });

        Assert.Equal($"GET {new Uri(Request.Url!).Authority} answered {status}{remark}: not now", failure.Message);
        Assert.Single(Requests);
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

    [Fact]
    public async Task It_says_who_it_is_unless_the_input_does()
    {
        await RunAsync(Request);
        await RunAsync(Request with { HeadersFromEnv = new() { ["user-agent"] = "TRAX_SECRET_PART" } });

        Assert.Matches(@"^Trax/\d+\.\d+\.\d+$", Requests.First().Headers["User-Agent"]);
        Assert.Equal(Token[..6], Requests.Last().Headers["User-Agent"]);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Its_time_limit_covers_the_headers_and_the_body(bool beginsToAnswer)
    {
        Answer = async http =>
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
        Answer = async http =>
        {
            await cancellation.CancelAsync();
            await Task.Delay(Timeout.Infinite, http.RequestAborted);
        };

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => RunAsync(Request, cancellation.Token));

        Assert.Equal(TrainState.Cancelled, (await Data.Metadatas.SingleAsync()).TrainState);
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
        Assert.Empty(Requests);
        Assert.DoesNotContain("wh1ch", await StoredAsync(), StringComparison.Ordinal);
    }
}
