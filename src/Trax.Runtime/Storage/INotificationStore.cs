using Trax.Records;

namespace Trax.Storage;

/// <summary>The outbox of notifications. That of a dead letter is written in the same commit as the dead letter.</summary>
internal interface INotificationStore
{
    const string CompletedAgain = "A run has completed.";
    const string NoLongerStalled = "It is no longer stalled.";

    Task DeclareAsync(string scope, string name, Source source, IEnumerable<NotificationEvent> events, CancellationToken ct);

    /// <summary>Deletes notifiers, with what they have not been told.</summary>
    Task DeleteAsync(IReadOnlyList<long> notifierIds, CancellationToken ct);

    /// <summary>Notes which manifests have recovered, and holds each of these notifiers that has a message due.</summary>
    Task<IReadOnlyList<DueMessage>> ClaimAsync(Scopes scopes, long[] notifierIds, TimeSpan hold, CancellationToken ct);

    /// <summary>Lets go of a notifier, and unless there was an error deletes the message.</summary>
    Task RecordAsync(DueMessage message, SendResult delivery, CancellationToken ct);

    /// <summary>Reports the stalls that are due and new, and the end of all that are not in <paramref name="seen"/>.</summary>
    Task SyncAsync(Scopes scopes, IncidentKind kind, IReadOnlyList<Stall> seen, CancellationToken ct);

    /// <summary>Removes overdue ticks, and reports the missed ones. Returns the manifests that this call has reported.</summary>
    Task<long[]> JudgeAsync(IReadOnlyList<DeadlineCheck> checks, CancellationToken ct);
}

/// <param name="NotifierId">Whose it is.</param>
/// <param name="Id">The same each time that it is tried.</param>
/// <param name="Streak">As in <see cref="Notifier"/>.</param>
/// <param name="Failures">The same.</param>
/// <param name="QuietFor">How long the notifier could have been sent something, and was not.</param>
internal sealed record DueMessage(long NotifierId, Guid Id, int Streak, int Failures, TimeSpan QuietFor);

/// <param name="WasSent">False after an error, and if the message held nothing that its notifier selects.</param>
/// <param name="Error">Why it was not delivered.</param>
/// <param name="Pause">Until the next message or try.</param>
/// <param name="Streak">The notifier's new one.</param>
internal sealed record SendResult(bool WasSent, string? Error, TimeSpan Pause, int Streak);

/// <param name="Scope">Where.</param>
/// <param name="Job">Each occurs once in a scope.</param>
/// <param name="Cause">In a sentence.</param>
/// <param name="IsDue">Whether it has lasted long enough to be reported.</param>
internal sealed record Stall(string Scope, string Job, string Cause, bool IsDue);

/// <param name="ManifestId">Whose ticks were judged.</param>
/// <param name="UpTo">It covers all of them that were due by then.</param>
/// <param name="Count">How many count as missed, which may be none.</param>
internal sealed record DeadlineCheck(long ManifestId, DateTime UpTo, long Count)
{
    /// <summary>The last that was missed.</summary>
    public DateTime? Tick { get; init; }

    public string Cause { get; init; } = "";

    public long? MetadataId { get; init; }
}
