using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace Trax.Notifications;

/// <summary>JSON with the headers and the signature of Standard Webhooks.</summary>
internal sealed class WebhookChannel(Uri url, string? signingSecret, TimeProvider time) : IChannel
{
    private const string Prefix = "whsec_";

    private readonly byte[]? _key = signingSecret is null ? null : KeyOf(signingSecret.Trim());

    public Task SendAsync(Message message, CancellationToken ct)
    {
        var body = JsonSerializer.SerializeToUtf8Bytes(
            new
            {
                Type = "trax.notification",
                Timestamp = message.Time,
                Data = new { Namespace = message.Scope, message.Title, message.Counts, Events = message.Items, message.Omitted },
            },
            JsonSerializerOptions.Web);
        var (id, now) = ($"msg_{message.Id:N}", time.GetUtcNow().ToUnixTimeSeconds().ToString(CultureInfo.InvariantCulture));
        Dictionary<string, string> headers = new() { ["webhook-id"] = id, ["webhook-timestamp"] = now };
        if (_key is not null)
        {
            byte[] signed = [.. Encoding.ASCII.GetBytes($"{id}.{now}."), .. body];
            headers["webhook-signature"] = $"v1,{Convert.ToBase64String(HMACSHA256.HashData(_key, signed))}";
        }

        return HttpPosts.PostAsync(url, body, headers, ct);
    }

    private static byte[] KeyOf(string secret)
    {
        var key = new byte[secret.Length];
        var encoded = secret.StartsWith(Prefix, StringComparison.Ordinal) ? secret[Prefix.Length..] : secret;
        return Convert.TryFromBase64String(encoded, key, out var length) && length > 0
            ? key[..length]
            : throw new DeliveryException("The signing secret must be base64, as from: echo whsec_$(openssl rand -base64 32)");
    }
}
