namespace Trax.Notifications;

/// <summary>What a notifier is told at one time.</summary>
/// <param name="Id">The same each time that it is tried.</param>
/// <param name="Scope">The namespace, or empty.</param>
/// <param name="Time">When the last of it happened.</param>
/// <param name="Items">One for each job and event, oldest first.</param>
internal sealed record Message(Guid Id, string Scope, DateTime Time, IReadOnlyList<MessageItem> Items)
{
    /// <summary>How often each event has happened, also to the jobs that are left out of the items.</summary>
    public IReadOnlyDictionary<string, long> Counts { get; init; } = new Dictionary<string, long>();

    /// <summary>How many items are left out.</summary>
    public int Omitted { get; init; }

    /// <summary>If it is all about one job, this says how that stands now.</summary>
    public string Title => (Items is [.., var last] && Omitted == 0 && Items.All(item => item.Job == last.Job)
        ? last.Title
        : string.Join(", ", Counts.Select(count => MessageItem.Counted(count.Key, count.Value))))
        + (Scope is "" ? "" : $" in {Scope}");

    public static Message Test(string scope, string notifier, DateTime now) =>
        new(Guid.NewGuid(), scope, now, [new(MessageItem.Test, notifier, 1, "This is a test. Nothing has failed.")])
        {
            Counts = new Dictionary<string, long> { [MessageItem.Test] = 1 },
        };
}

/// <param name="Event">The name of a <see cref="NotificationEvent"/>, or <see cref="Test"/>.</param>
/// <param name="Job">A manifest's or a train's name.</param>
/// <param name="Count">How often it has happened. The rest is about the last time.</param>
/// <param name="Cause">It holds users' text.</param>
internal sealed record MessageItem(string Event, string Job, long Count, string Cause)
{
    public const string Test = nameof(Test);

    public DateTime? Tick { get; init; }

    /// <summary>The last lines of the attempt's log.</summary>
    public IReadOnlyList<string> Log { get; init; } = [];

    /// <summary>To the dashboard.</summary>
    public string? Link { get; init; }

    /// <summary>What mends it, or tells more.</summary>
    public string? Command { get; init; }

    public string Title => Event switch
    {
        Test => $"A test of the notifier {Job}",
        nameof(NotificationEvent.Stalled) => $"{Job} is stalled",
        nameof(NotificationEvent.Recovered) => $"{Job} has recovered",
        _ => $"{Job} has {Counted(Event, Count)}",
    };

    public static string Counted(string what, long count) => what switch
    {
        nameof(NotificationEvent.DeadLettered) => count == 1 ? "a dead letter" : $"{count} dead letters",
        nameof(NotificationEvent.DeadlineMissed) => count == 1 ? "a missed deadline" : $"{count} missed deadlines",
        _ => $"{count} {what.ToLowerInvariant()}",
    };
}

/// <summary>A way to deliver messages.</summary>
internal interface IChannel
{
    /// <exception cref="DeliveryException">It was not delivered.</exception>
    Task SendAsync(Message message, CancellationToken ct);
}

/// <summary>Its message may be shown to anybody, and so never holds an address.</summary>
internal sealed class DeliveryException(string message) : Exception(message)
{
    public TimeSpan? RetryAfter { get; init; }
}
