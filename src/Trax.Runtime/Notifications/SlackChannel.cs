using System.Text.Json;
using System.Text.Json.Nodes;
using Trax.Schedules;

namespace Trax.Notifications;

/// <summary>An incoming webhook. Users' text goes only where Slack reads no markup, so it can mention nobody.</summary>
internal sealed class SlackChannel(Uri url) : IChannel
{
    /// <summary>Each takes up to two of a message's 50 blocks.</summary>
    private const int MostItems = 10;

    /// <summary>Of the 3,000 that a text may have.</summary>
    private const int LongestText = 2900;

    public Task SendAsync(Message message, CancellationToken ct)
    {
        var more = message.Omitted + Math.Max(0, message.Items.Count - MostItems);
        JsonArray blocks =
        [
            .. message.Items is [_] ? [] : new[] { Section(message.Title) },
            .. message.Items.Take(MostItems)
                .SelectMany(item => BlocksOf(item, message.Items is [_] ? message.Title : item.Title)),
            .. more == 0 ? [] : new[] { Section($"And {more} more.") },
        ];
        var payload = new JsonObject { ["text"] = Escaped(message.Title), ["mrkdwn"] = false, ["blocks"] = blocks };
        return HttpPosts.PostAsync(url, JsonSerializer.SerializeToUtf8Bytes(payload), [], ct);
    }

    private static IEnumerable<JsonNode> BlocksOf(MessageItem item, string title)
    {
        yield return Section($"{title}{(item.Tick is { } tick ? $", for {Moments.Format(tick)}" : "")}\n{item.Cause}");
        JsonArray verbatim =
        [
            .. from text in new[] { string.Join('\n', item.Log), item.Command }
               where !string.IsNullOrWhiteSpace(text)
               select Element("rich_text_preformatted", new JsonObject { ["type"] = "text", ["text"] = text }),
            .. item.Link is null ? [] : new[]
            {
                Element("rich_text_section", new JsonObject { ["type"] = "link", ["url"] = item.Link, ["text"] = "Dashboard" }),
            },
        ];
        if (verbatim.Count > 0)
        {
            yield return new JsonObject { ["type"] = "rich_text", ["elements"] = verbatim };
        }
    }

    private static JsonObject Element(string type, JsonObject content) =>
        new() { ["type"] = type, ["elements"] = new JsonArray(content) };

    private static JsonObject Section(string text) => new()
    {
        ["type"] = "section",
        ["text"] = new JsonObject { ["type"] = "plain_text", ["text"] = Escaped(text), ["emoji"] = false },
    };

    private static string Escaped(string text) =>
        Inputs.StorableText.Clean(text.Replace("&", "&amp;").Replace("<", "&lt;").Replace(">", "&gt;"), LongestText)!;
}
