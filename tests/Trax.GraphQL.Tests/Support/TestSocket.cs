using System.Net.WebSockets;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Trax.GraphQL.Tests.Support;

/// <summary>A client of graphql-transport-ws that reads only when it is told to.</summary>
internal sealed class TestSocket : IDisposable
{
    private static readonly TimeSpan Deadline = TimeSpan.FromSeconds(60);

    private readonly ClientWebSocket _socket = new();
    private readonly Queue<JsonNode> _early = [];

    public static async Task<TestSocket> OpenAsync(Uri api, params (string Name, string Value)[] headers)
    {
        var client = new TestSocket();
        client._socket.Options.Proxy = null;
        client._socket.Options.AddSubProtocol("graphql-transport-ws");
        Array.ForEach(headers, header => client._socket.Options.SetRequestHeader(header.Name, header.Value));
        await client._socket.ConnectAsync(new UriBuilder(api) { Scheme = "ws" }.Uri, CancellationToken.None);
        return client;
    }

    public static async Task<TestSocket> GreetedAsync(Uri api, string? token, params (string Name, string Value)[] headers)
    {
        var client = await OpenAsync(api, headers);
        await client.GreetAsync(token);
        Assert.Equal("connection_ack", (string?)(await client.ReceiveAsync())?["type"]);
        return client;
    }

    public Task GreetAsync(string? token) =>
        SendAsync(new { type = "connection_init", payload = token is null ? null : new { authorization = $"Bearer {token}" } });

    public Task SendAsync(object message) =>
        _socket.SendAsync(
            JsonSerializer.SerializeToUtf8Bytes(message), WebSocketMessageType.Text, endOfMessage: true, CancellationToken.None);

    /// <summary>
    /// The server handles messages in order, so its answer to a ping shows that it has dealt with the subscription.
    /// </summary>
    public async Task SubscribeAsync(string arguments = "", string id = "1")
    {
        var query =
            $"subscription {{ trainEvents{arguments} "
            + "{ state train externalId attempt failure { exception junction message } } }";
        await SendAsync(new { type = "subscribe", id, payload = new { query } });
        await SendAsync(new { type = "ping" });
        while (await ReceiveAsync() is { } message && (string?)message["type"] != "pong")
        {
            _early.Enqueue(message);
        }
    }

    public async Task<JsonNode> EventAsync()
    {
        var message = await NextAsync();
        Assert.True(message["payload"] is JsonObject { } payload && payload["data"] is not null, message.ToJsonString());
        return message["payload"]!["data"]!["trainEvents"]!;
    }

    /// <summary>The next events, each as its state and its train's short name.</summary>
    public async Task<List<string>> EventsAsync(int count)
    {
        List<string> events = [];
        while (events.Count < count)
        {
            var happened = await EventAsync();
            events.Add($"{happened["state"]} {((string)happened["train"]!).Split('.')[^1]}");
        }

        return events;
    }

    public async Task<Error> ErrorAsync()
    {
        var payload = (await NextAsync())["payload"]!;
        return Error.Of(payload as JsonArray ?? payload["errors"]!);
    }

    /// <summary>Reads to the end, and gives the code that the server closed with.</summary>
    public async Task<int?> ClosedAsync()
    {
        while (await ReceiveAsync() is not null)
        {
        }

        return (int?)_socket.CloseStatus;
    }

    public void Dispose() => _socket.Dispose();

    private async Task<JsonNode> NextAsync() =>
        _early.TryDequeue(out var message)
            ? message
            : await ReceiveAsync() ?? throw new IOException($"Closed with {_socket.CloseStatus}.");

    private async Task<JsonNode?> ReceiveAsync()
    {
        using var patience = new CancellationTokenSource(Deadline);
        using var message = new MemoryStream();
        var buffer = new byte[4096];
        WebSocketReceiveResult part;
        do
        {
            part = await _socket.ReceiveAsync(buffer, patience.Token);
            message.Write(buffer, 0, part.Count);
        }
        while (!part.EndOfMessage);

        return part.MessageType == WebSocketMessageType.Close ? null : JsonNode.Parse(message.ToArray());
    }
}
