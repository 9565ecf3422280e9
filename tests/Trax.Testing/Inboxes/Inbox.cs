using System.Text.Json;
using System.Text.Json.Nodes;

namespace Trax.Testing;

/// <summary>A message that an <see cref="Inbox"/> has received.</summary>
/// <param name="Path">The request's, or a mail's recipients.</param>
/// <param name="Id">Its webhook-id or Message-ID.</param>
/// <param name="Status">What it was answered with.</param>
/// <param name="IsSigned">Whether the library of Standard Webhooks has verified it.</param>
/// <param name="Body">The JSON that was posted, or a mail's subject, text, headers and user.</param>
public sealed record Received(string Path, string? Id, int Status, bool IsSigned, JsonNode Body);

/// <summary>
/// An HTTP server and an SMTP server in Node.js. Paths under /down answer 503 until it is mended, and those under /silent never.
/// </summary>
public sealed class Inbox : IAsyncDisposable
{
    /// <summary>What it verifies signatures with.</summary>
    public const string SigningSecret = "whsec_VHJheCdzIHRlc3RzIHNpZ24gd2l0aCB0aGlzLg==";

    private readonly Daemon daemon;

    private Inbox(int smtpPort)
    {
        var port = FreePort.Next();
        (Url, SmtpPort) = ($"http://127.0.0.1:{port}", smtpPort);
        var script = Repository.PathOf("tests/Trax.Testing/Inboxes/server/inbox.js");
        daemon = new(new("node", script, $"{port}", $"{smtpPort}", SigningSecret));
    }

    /// <summary>Without a path.</summary>
    public string Url { get; }

    /// <summary>It takes any user with the password "letmein", or none.</summary>
    public int SmtpPort { get; }

    /// <summary>Starts both servers.</summary>
    public static async Task<Inbox> StartAsync(int? smtpPort = null)
    {
        var inbox = new Inbox(smtpPort ?? FreePort.Next());
        await Eventually.True(
            () => inbox.daemon.Exited.IsCompleted
                ? throw new InvalidOperationException(inbox.daemon.Log)
                : inbox.daemon.Log.Contains("listening", StringComparison.Ordinal),
            "the inbox to listen");
        return inbox;
    }

    /// <summary>All that has come to a path or an address so far, oldest first.</summary>
    public List<Received> At(string path) =>
    [
        .. daemon.Log.Split('\n').Where(line => line.StartsWith('{'))
            .Select(line => JsonSerializer.Deserialize<Received>(line, JsonSerializerOptions.Web)!)
            .Where(one => one.Path == path),
    ];

    /// <summary>Waits for a message that was accepted there and holds a text.</summary>
    public Task<Received> AwaitAsync(string path, string text = "") => Eventually.Found(
        () => Task.FromResult(At(path).Find(one => one.Status == 200 && $"{one.Body}".Contains(text, StringComparison.Ordinal))),
        $"\"{text}\" at {path}");

    /// <summary>Makes the paths under /down work.</summary>
    public async Task MendAsync()
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        await http.GetStringAsync($"{Url}/mend");
    }

    /// <inheritdoc/>
    public ValueTask DisposeAsync() => daemon.DisposeAsync();
}
