using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;
using Trax.Notifications;
using Trax.Testing;

namespace Trax.Runtime.Tests.Notifications;

public sealed class ChannelTests() : AppTests(Provider.InMemory)
{
    private const string Hostile = "<!channel> <@U123|x> & *bold*\r\nBcc: evil@example.com\r\n.\r\nmore";

    [Fact]
    public async Task A_webhook_is_signed_and_names_the_job_its_tick_its_cause_its_log_and_its_page()
    {
        await using var inbox = await Inbox.StartAsync();
        var app = await FailAsync(notifier =>
            notifier.ToWebhook($"{inbox.Url}/hook", Inbox.SigningSecret).DashboardUrl = "https://shop.example/trax/");

        var message = await inbox.AwaitAsync("/hook");

        var (letter, item) = (await app.Await<DeadLetter>(), Assert.Single(message.Body["data"]!["events"]!.AsArray())!);
        Assert.True(message.IsSigned);
        Assert.Equal(
            ("DeadLettered", "nightly", $"IOException: {Hostile}", $"https://shop.example/trax/data/dead-letters/{letter.Id}"),
            ($"{item["event"]}", $"{item["job"]}", $"{item["cause"]}", $"{item["link"]}"));
        Assert.Equal(letter.ScheduledTime, (DateTime)item["tick"]!);
        Assert.Equal(Enumerable.Range(6, 10).Select(n => $"line {n}"), item["log"]!.AsArray().Select(line => $"{line}"));
    }

    [Fact]
    public async Task A_mail_gets_no_header_or_recipient_from_an_exception()
    {
        await using var inbox = await Inbox.StartAsync();
        await FailAsync(notifier => notifier.ToEmail(ServerOf(inbox, startTls: false), "a@example.com", "b@example.com"));

        var mail = (await inbox.AwaitAsync("a@example.com,b@example.com")).Body;

        Assert.Equal(("trax", "[Trax] nightly has a dead letter"), ($"{mail["user"]}", $"{mail["subject"]}"));
        Assert.DoesNotContain("bcc", mail["headers"]!.AsArray().Select(header => $"{header}"));
        Assert.Contains(Hostile.ReplaceLineEndings("\n"), $"{mail["text"]}");
        Assert.Contains("    line 15", $"{mail["text"]}");
    }

    [Fact]
    public async Task A_mail_is_not_sent_to_a_server_whose_certificate_is_not_trusted()
    {
        await using var inbox = await Inbox.StartAsync();
        var channel = new EmailChannel(ServerOf(inbox, startTls: true), ["a@example.com"]);

        var error = await Assert.ThrowsAsync<DeliveryException>(() => channel.SendAsync(Message.Test("", "n", default), default));

        Assert.Contains("certificate", error.Message);
        Assert.Empty(inbox.At("a@example.com"));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(MessageComposer.MostItems)]
    public async Task Slacks_payload_keeps_to_its_limits_and_has_users_text_only_where_it_is_not_markup(int jobs)
    {
        await using var inbox = await Inbox.StartAsync();
        var item = new MessageItem("DeadLettered", "<!here>", 2, Hostile + new string('&', 500))
        {
            Log = [Hostile],
            Link = "https://shop.example/trax",
            Command = "kubectl trax retry a-1",
        };

        await new SlackChannel(new($"{inbox.Url}/slack"))
            .SendAsync(new(default, "shop", default, [.. Enumerable.Repeat(item, jobs)]), default);

        var payload = (await inbox.AwaitAsync("/slack")).Body;
        var blocks = payload["blocks"]!.AsArray().ToLookup(block => $"{block!["type"]}", block => block!);
        Assert.InRange(payload["blocks"]!.AsArray().Count, 2, 50);
        Assert.Equal(["section", "rich_text"], blocks.Select(kind => kind.Key));
        Assert.All(blocks["section"], block => Assert.Equal("plain_text", $"{block["text"]!["type"]}"));
        Assert.All(
            blocks["section"].Select(block => block["text"]!).Append(payload).Select(holder => $"{holder["text"]}"),
            text => Assert.Matches(@"^[^<>]{1,3000}\z", text));
        Assert.All(blocks["rich_text"], block => Assert.Equal(
            ["text", "text", "link"], block["elements"]!.AsArray().Select(Kind)));

        static string Kind(JsonNode? element) => $"{element!["elements"]!.AsArray().Single()!["type"]}";
    }

    [Fact]
    public async Task A_notifier_that_cannot_send_fails_the_start_without_quoting_its_url()
    {
        var error = await Assert.ThrowsAsync<ArgumentException>(
            () => Start(scheduler => scheduler.AddNotifier("oncall", notifier => notifier.ToSlack("hooks.example/s3cret"))));

        Assert.StartsWith("The notifier \"oncall\" cannot send. The URL must start with https://", error.Message);
        Assert.DoesNotContain("s3cret", error.ToString());
    }

    private static SmtpServer ServerOf(Inbox inbox, bool startTls) => new()
    {
        Host = "127.0.0.1",
        Port = inbox.SmtpPort,
        From = "trax@example.com",
        StartTls = startTls,
        User = "trax",
        Password = "letmein",
    };

    private async Task<TestApp> FailAsync(Action<NotifierOptions> notifier)
    {
        var app = await Start(new AppSetup
        {
            Effects = effects => effects.AddDataContextLogging(),
            Scheduler = scheduler => scheduler.DefaultMaxRetries(0).AddNotifier("oncall", notifier),
        });
        var logger = app.Get<ILogger<ChannelTests>>();
        Jobs.On("nightly", _ =>
        {
            for (var line = 1; line <= 15; line++)
            {
                logger.Log(LogLevel.Warning, default, line, null, (number, _) => $"line {number}");
            }

            throw new IOException(Hostile);
        });
        await app.Declare("nightly", Every.Hours(1));
        return app;
    }
}
