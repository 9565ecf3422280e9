using System.Net;
using System.Net.Http.Json;
using System.Net.WebSockets;
using System.Text;

namespace Trax.GraphQL.Tests.Api;

public sealed class LimitTests
{
    private const string Ping = "mutation { runPing { metadataId } }";

    [Theory]
    [InlineData(16, true)]
    [InlineData(17, false)]
    public async Task Fields_nest_sixteen_deep(int depth, bool isAllowed)
    {
        await using var api = await TestApi.StartAsync();
        var inner = string.Concat(Enumerable.Repeat("inner { ", depth - 3)) + "name" + new string('}', depth - 3);

        var result = await api.PostAsync(
            $$"""{ parcel(input: {parts: [], day: "2027-01-31", at: "2027-01-31T09:00:00Z"}) { parts { {{inner}} } } }""");

        Assert.Equal(isAllowed ? null : "OVER_LIMIT", (string?)result["errors"]?[0]!["extensions"]!["code"]);
    }

    [Theory]
    [InlineData(5, true)]
    [InlineData(6, false)]
    public async Task Aliases_and_fragments_count_toward_the_fields(int aliases, bool isAllowed)
    {
        await using var api = await TestApi.StartAsync(new() { Options = options => options.MaxFields = 10 });
        var fields = string.Concat(
            Enumerable.Range(0, aliases).Select(number => $$"""a{{number}}: echo(input: {text: "x"}) { ...F } """));

        await api.PostAsync($$"""{ {{fields}} } fragment F on Note { text }""");

        Assert.Equal(isAllowed ? aliases : 0, api.Yard.Entered.Count);
    }

    [Fact]
    public async Task The_length_of_a_page_does_not_count_toward_the_fields()
    {
        await using var api = await TestApi.StartAsync(new() { Options = o => (o.ReadPolicy, o.MaxFields) = ("reader", 3) });

        Assert.NotEmpty((await api.DataAsync("{ trains(first: 100) { items { name } } }", "reader"))["items"]!.AsArray());
    }

    [Fact]
    public async Task A_query_that_is_too_long_is_refused()
    {
        await using var api = await TestApi.StartAsync();

        Assert.Equal("OVER_LIMIT", (await api.ErrorAsync(Ping.PadRight((32 * 1024) + 1))).Code);
    }

    [Fact]
    public async Task A_request_that_is_too_large_is_refused_however_it_comes()
    {
        await using var api = await TestApi.StartAsync(new() { Options = options => options.MaxRequestBytes = 1000 });
        var request = new { query = """{ echo(input: {text: "x"}) { text } }""".PadRight(1000) };
        using var socket = await api.ConnectAsync();

        using var measured = await api.Http.PostAsync("", new StringContent($"{request}", Encoding.UTF8, "application/json"));
        using var chunked = await api.Http.PostAsJsonAsync("", request);
        await socket.SendAsync(new { type = "subscribe", id = "1", payload = request });

        Assert.Equal(HttpStatusCode.RequestEntityTooLarge, measured.StatusCode);
        Assert.Contains("too large", await chunked.Content.ReadAsStringAsync());
        Assert.Equal((int)WebSocketCloseStatus.MessageTooBig, await socket.ClosedAsync());
        Assert.Empty(api.Yard.Entered);
    }

    [Fact]
    public async Task A_connection_holds_only_so_many_subscriptions_at_once()
    {
        await using var api = await TestApi.StartAsync(new() { Options = options => options.MaxSubscriptions = 1 });
        using var socket = await api.ConnectAsync();
        await socket.SubscribeAsync(id: "1");
        await socket.SendAsync(new { type = "complete", id = "1" });
        await socket.SubscribeAsync(id: "2");
        await api.RunAsync<IEchoTrain>("hello");
        Assert.Equal(["IN_PROGRESS IEchoTrain", "COMPLETED IEchoTrain"], await socket.EventsAsync(2));

        await socket.SubscribeAsync(id: "3");

        Assert.Equal("OVER_LIMIT", (await socket.ErrorAsync()).Code);
    }

    [Fact]
    public async Task What_another_sites_page_could_send_runs_nothing()
    {
        const string Echo = """{ echo(input: {text: "x"}) { text } }""";
        await using var api = await TestApi.StartAsync(
            new() { Options = options => options.WebSocketOrigins.Add("https://app.example") });
        var url = api.Http.BaseAddress!;

        using var link = await api.Http.GetAsync($"?query={Uri.EscapeDataString(Echo)}");
        using var form = await api.Http.PostAsync("", new FormUrlEncodedContent([new("query", Echo)]));
        await Assert.ThrowsAsync<WebSocketException>(() => TestSocket.OpenAsync(url, ("Origin", "https://other.example")));

        Assert.False(link.IsSuccessStatusCode || form.IsSuccessStatusCode);
        Assert.Empty(api.Yard.Entered);
        using var listed = await TestSocket.GreetedAsync(url, token: null, ("Origin", "https://app.example"));
        using var own = await TestSocket.GreetedAsync(url, token: null, ("Origin", url.GetLeftPart(UriPartial.Authority)));
    }

    [Theory]
    [InlineData("")]
    [InlineData("{")]
    [InlineData("null")]
    [InlineData("""{"query": 1}""")]
    [InlineData("""{"query": "{ usableTrains"}""")]
    [InlineData("""{"query": "{ ...F } fragment F on Query { ...F }"}""")]
    [InlineData("""{"query": "subscription { trainEvents { state } }"}""")]
    [InlineData("""[{"query": "{ usableTrains }"}, {"query": "{ usableTrains }"}]""")]
    public async Task A_request_that_is_no_single_operation_gets_an_error(string body)
    {
        await using var api = await TestApi.StartAsync();

        using var response = await api.Http.PostAsync("", new StringContent(body, Encoding.UTF8, "application/json"));

        Assert.InRange((int)response.StatusCode, 400, 499);
        Assert.StartsWith("""{"errors":[{"message":""", await response.Content.ReadAsStringAsync());
    }
}
