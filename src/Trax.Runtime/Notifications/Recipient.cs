using Trax.Records;

namespace Trax.Notifications;

/// <summary>A notifier as its app or its resource declares it. None of this comes from the database.</summary>
/// <param name="Scope">Whose work it hears of.</param>
/// <param name="Name">Its name there.</param>
/// <param name="ConnectAsync">Gives its channel as it is now, or throws a <see cref="DeliveryException"/>.</param>
internal sealed record Recipient(string Scope, string Name, Func<CancellationToken, Task<IChannel>> ConnectAsync)
{
    /// <summary>Whether it wants to hear of a job, which is a manifest's external id or else a train's name.</summary>
    public Func<string, bool, bool> Selects { get; init; } = (_, _) => true;

    /// <summary>The dashboard's address.</summary>
    public string? Dashboard { get; init; }

    /// <summary>The command that mends what a notification is about.</summary>
    public Func<Notification, string?> CommandFor { get; init; } = _ => null;
}
