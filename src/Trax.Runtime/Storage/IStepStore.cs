using System.Data.Common;
using Trax.Records;

namespace Trax.Storage;

/// <summary>The steps, signals and children of durable runs.</summary>
internal interface IStepStore
{
    /// <summary>Stores those whose attempt still owns its run, and returns these attempts. One for each at most.</summary>
    Task<IReadOnlyList<long>> StoreAsync(IReadOnlyList<StepWrite> steps, CancellationToken ct);

    /// <summary>Stores a step and queues a child for each entry. False if the attempt no longer owns its run.</summary>
    Task<bool> FanOutAsync(StepWrite step, IReadOnlyList<NewRuns> children, CancellationToken ct);

    /// <summary>Null if there is no such run, in any scope.</summary>
    Task<SignalTarget?> FindTargetAsync(string runId, string? key, DbTransaction? transaction, CancellationToken ct);

    /// <summary>False if the run has had a signal with its key.</summary>
    Task<bool> SignalAsync(Signal signal, DbTransaction? transaction, CancellationToken ct);

    /// <summary>Sets aside a signal that no wait can take.</summary>
    Task DropSignalAsync(long id, CancellationToken ct);
}

internal sealed record StepWrite(AttemptRef Attempt, Step Step)
{
    /// <summary>The signal that the step takes.</summary>
    public long? SignalId { get; init; }

    /// <summary>Whether the run has used up retries, which it now gets back.</summary>
    public bool RenewsRetries { get; init; }
}

/// <param name="Scope">The run's.</param>
/// <param name="Train">As the run names it.</param>
/// <param name="State">Null while it is unfinished, and otherwise that of its last attempt.</param>
/// <param name="IsRepeat">Whether it has had a signal with the key.</param>
/// <param name="Route">The JSON of its train's <see cref="PublishedRoute"/>.</param>
internal sealed record SignalTarget(string Scope, string Train, TrainState? State, bool IsRepeat, string? Route);
