using System.Net.Mail;
using Trax.Notifications;

namespace Trax;

/// <summary>Whom to tell of an app's failures, and of which. Call exactly one of the three methods.</summary>
public sealed class NotifierOptions
{
    internal NotifierOptions()
    {
    }

    /// <summary>What to tell of. By default, everything.</summary>
    public IReadOnlyCollection<NotificationEvent> Events { get; set; } = Enum.GetValues<NotificationEvent>();

    /// <summary>Chooses jobs by a manifest's external id, or for queued work by its train's full name. All by default.</summary>
    public Func<string, bool>? Selector { get; set; }

    /// <summary>The dashboard's address, such as https://shop.example.com/trax. Without it, messages have no link.</summary>
    public string? DashboardUrl { get; set; }

    internal Func<TimeProvider, IChannel>? Channel { get; private set; }

    /// <summary>Posts to a Slack channel.</summary>
    /// <param name="url">That of an incoming webhook.</param>
    public NotifierOptions ToSlack(string? url) => To(_ => new SlackChannel(HttpPosts.ParseUrl(url)));

    /// <summary>Posts JSON, as Standard Webhooks describes.</summary>
    /// <param name="url">The receiver's.</param>
    /// <param name="signingSecret">Base64, with or without <c>whsec_</c> before it. Without one, messages are not signed.</param>
    public NotifierOptions ToWebhook(string? url, string? signingSecret = null) =>
        To(time => new WebhookChannel(HttpPosts.ParseUrl(url), signingSecret, time));

    /// <summary>Sends e-mail.</summary>
    public NotifierOptions ToEmail(SmtpServer server, params string[] addresses) => To(_ =>
        addresses is [_, ..] && addresses.All(EmailChannel.IsAddress) && MailAddress.TryCreate(server.From, out var _)
            ? new EmailChannel(server, addresses)
            : throw new DeliveryException("It needs a sender and at least one address, each such as oncall@example.com."));

    private NotifierOptions To(Func<TimeProvider, IChannel> channel)
    {
        Channel = Channel is null
            ? channel
            : throw new InvalidOperationException("A notifier has one destination. Call AddNotifier() once for each.");
        return this;
    }
}

/// <summary>The server that takes a notifier's e-mail.</summary>
public sealed class SmtpServer
{
    /// <summary>Its name or address.</summary>
    public required string Host { get; init; }

    /// <summary>587 by default. Port 465, where TLS comes first, does not work.</summary>
    public int Port { get; init; } = 587;

    /// <summary>The sender's address.</summary>
    public required string From { get; init; }

    /// <summary>Whether STARTTLS is required. True by default.</summary>
    public bool StartTls { get; init; } = true;

    /// <summary>Null for a server that asks for none.</summary>
    public string? User { get; init; }

    /// <summary>That user's.</summary>
    public string? Password { get; init; }
}
