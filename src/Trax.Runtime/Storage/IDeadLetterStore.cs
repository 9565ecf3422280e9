namespace Trax.Storage;

/// <summary>Both methods act only on dead letters that are still open.</summary>
internal interface IDeadLetterStore
{
    const int LongestNote = 8192;

    /// <summary>
    /// Queues each one's run again, with its id and scheduled time and with all of its retries. If its manifest's input has
    /// changed since, it is a new run for the same scheduled time.
    /// </summary>
    /// <param name="ids">The dead letters.</param>
    /// <param name="note">For their resolution.</param>
    /// <param name="inputs">By id, for those whose manifest has an <c>inputFrom</c>.</param>
    /// <param name="fromStep">The stored step to run again, with all after it. Empty for the first, and null for none.</param>
    /// <param name="ct">Cancels the call.</param>
    Task<IReadOnlyList<QueuedRun>> RetryAsync(
        IReadOnlyList<long> ids, string? note, IReadOnlyDictionary<long, RetriedInput>? inputs, string? fromStep,
        CancellationToken ct);

    Task<int> AcknowledgeAsync(IReadOnlyList<long> ids, string? note, CancellationToken ct);
}

internal sealed record RetriedInput(long ManifestId, DerivedInput Derived);
