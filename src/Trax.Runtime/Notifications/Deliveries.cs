using System.Collections.Concurrent;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Logging;
using Trax.Inputs;
using Trax.Storage;

namespace Trax.Notifications;

/// <summary>Sends the messages that are due, each on its own, so that no receiver holds up another.</summary>
internal sealed partial class Deliveries(IStore store, TimeProvider time, ILogger<Deliveries> logger)
{
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(15);

    /// <summary>If a sender dies, another takes over after this long.</summary>
    private static readonly TimeSpan Hold = 2 * Patience;

    private readonly ConcurrentDictionary<long, bool> _sending = new();

    /// <exception cref="DeliveryException">It was not delivered, in words that may be shown.</exception>
    public static async Task SendAsync(Recipient recipient, Message message, TimeProvider time, CancellationToken ct)
    {
        using var deadline = new CancellationTokenSource(Patience, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(ct, deadline.Token);
        try
        {
            await (await recipient.ConnectAsync(either.Token)).SendAsync(message, either.Token);
        }
        catch (Exception) when (deadline.IsCancellationRequested && !ct.IsCancellationRequested)
        {
            throw new DeliveryException($"The receiver did not answer within {Patience.TotalSeconds} s.");
        }
    }

    public async Task RunOnceAsync(Source source, IReadOnlyList<Recipient> recipients, CancellationToken ct)
    {
        await using var db = store.Read();
        var byName = recipients.ToDictionary(recipient => (recipient.Scope, recipient.Name));
        var rows = await db.Notifiers.Where(row => row.Source == source).Select(row => new { row.Id, row.Scope, row.Name })
            .ToListAsync(ct);
        var idle = rows.Where(row => byName.ContainsKey((row.Scope, row.Name)) && !_sending.ContainsKey(row.Id))
            .ToDictionary(row => row.Id, row => byName[(row.Scope, row.Name)]);
        var scopes = new Scopes([.. recipients.Select(recipient => recipient.Scope).Distinct()]);
        foreach (var due in await store.Notifications.ClaimAsync(scopes, [.. idle.Keys], Hold, ct))
        {
            _sending[due.NotifierId] = true;
            _ = Task.Run(() => DeliverAsync(idle[due.NotifierId], due, ct), CancellationToken.None);
        }
    }

    private async Task DeliverAsync(Recipient recipient, DueMessage due, CancellationToken ct)
    {
        try
        {
            await store.Notifications.RecordAsync(due, await TryAsync(recipient, due, ct), ct);
        }
        catch (Exception error)
        {
            // The hold lapses, and the message goes again.
            if (!ct.IsCancellationRequested)
            {
                NotDelivered(recipient.Name, error.Message);
            }
        }
        finally
        {
            _sending.TryRemove(due.NotifierId, out _);
        }
    }

    private async Task<SendResult> TryAsync(Recipient recipient, DueMessage due, CancellationToken ct)
    {
        if (await MessageComposer.ComposeAsync(store, due, recipient, ct) is not { } message)
        {
            return Pacing.NothingToSend(due);
        }

        try
        {
            await SendAsync(recipient, message, time, ct);
            return Pacing.Sent(due);
        }
        catch (DeliveryException failure)
        {
            if (due.Failures == 0)
            {
                NotDelivered(recipient.Name, failure.Message);
            }

            return Pacing.Failed(due, StorableText.Clean(failure.Message, 500)!, failure.RetryAfter);
        }
    }

    [LoggerMessage(LogLevel.Warning, "A message of the notifier {Notifier} was not delivered, and will be tried again: {Cause}")]
    private partial void NotDelivered(string notifier, string cause);
}
