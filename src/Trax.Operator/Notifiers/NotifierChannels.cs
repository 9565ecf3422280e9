using k8s.Autorest;
using k8s.Models;
using Trax.Notifications;
using Trax.Operator.Database;
using Trax.Operator.Destinations;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Resources;
using static Trax.Spelling.Quoting;

namespace Trax.Operator.Notifiers;

/// <summary>Makes a Notifier's channel from its spec and its Secrets as they are now, within what the chart allows.</summary>
internal sealed class NotifierChannels(ApiClient api, RemoteSettings chart, MailSettings mail, TimeProvider time)
{
    /// <summary>The channel, or else what is in the way. That never quotes a Secret's content, not even its host.</summary>
    public async Task<(IChannel? Channel, Verdict? Obstacle)> OpenAsync(NotifierResource notifier, CancellationToken ct)
    {
        if (NotifierValidator.Validate(notifier) is [_, ..] errors)
        {
            return (null, Verdict.Invalid(errors));
        }

        var spec = notifier.Spec;
        if (spec.Email is { To: { } to })
        {
            return (mail.Server, to.FirstOrDefault(address => !mail.Allows(address))) switch
            {
                (null, _) => NotAllowed("spec.email: the operator has no mail server. Set the chart's smtp.host."),
                (_, { } other) => NotAllowed($"spec.email.to: {Quote(other)} is not in the chart's smtp.allowedRecipients."),
                var (server, _) => (new EmailChannel(server, to), null),
            };
        }

        var (field, address) = spec.Slack is { } slack
            ? ("spec.slack", slack.UrlSecretRef!)
            : ("spec.webhook", spec.Webhook!.UrlSecretRef!);
        var (text, signing) = (await ReadAsync(address), spec.Webhook?.SigningSecretRef);
        var key = signing is null ? null : await ReadAsync(signing);
        if ((text is null ? address : key is null ? signing : null) is { } missing)
        {
            return (null, Verdict.Waiting(
                Reasons.SecretNotFound,
                $"{field}: there is no Secret {Quote(missing.Name)} with the key {Quote(missing.Key)} "
                + $"in {notifier.Namespace()}."));
        }

        try
        {
            var url = HttpPosts.ParseUrl(text);
            return !chart.Allows(url)
                ? NotAllowed($"{field}.urlSecretRef: the URL's host is not in the chart's http.allowedHosts."
                    + (spec.Slack is null ? "" : " Slack's is hooks.slack.com."))
                : (spec.Slack is null ? new WebhookChannel(url, key, time) : new SlackChannel(url), null);
        }
        catch (DeliveryException mistake)
        {
            return (null, Verdict.Stalled(Reasons.InvalidSpec, $"{field}: a Secret's value is wrong. {mistake.Message}"));
        }

        async Task<string?> ReadAsync(SecretKeyRef secret) =>
            (await api.FindSecretAsync(notifier.Namespace(), secret.Name!, ct)).Value(secret.Key!);

        static (IChannel?, Verdict) NotAllowed(string why) => (null, Verdict.Stalled(Reasons.DestinationNotAllowed, why));
    }

    /// <exception cref="DeliveryException">It has none now.</exception>
    public async Task<IChannel> ConnectAsync(NotifierResource notifier, CancellationToken ct)
    {
        try
        {
            var (channel, obstacle) = await OpenAsync(notifier, ct);
            return channel ?? throw new DeliveryException(obstacle!.Message);
        }
        catch (Exception error) when (error is HttpOperationException or HttpRequestException)
        {
            throw new DeliveryException("Its Secret could not be read from the API server.");
        }
    }
}
