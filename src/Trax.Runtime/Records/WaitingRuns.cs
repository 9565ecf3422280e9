namespace Trax.Records;

/// <summary>One run that has not started, or several that wait for the same things.</summary>
/// <param name="Scope">Their namespace, or empty.</param>
/// <param name="WorkerPool">The pool that they name or were handed to. Null leaves it to the routes.</param>
/// <param name="Train">Their train, as it was named.</param>
/// <param name="Group">Their group, if any.</param>
/// <param name="State"><see cref="QueueState.Dispatched"/> stands for a pending attempt.</param>
/// <param name="DueAt">When the first of them is due, or was.</param>
internal sealed record WaitingRuns(
    string Scope, string? WorkerPool, string Train, string? Group, QueueState State, DateTime DueAt)
{
    public int Count { get; init; } = 1;

    /// <summary>If they are blocked, whether that is by their manifest. Otherwise it is by their key.</summary>
    public bool IsBehindItsManifest { get; init; }

    /// <summary>The concurrency key of a single run.</summary>
    public string? Key { get; init; }

    /// <summary>If they are delayed and durable, what for.</summary>
    public WaitReason? WaitsFor { get; init; }

    /// <summary>The signal that a single run waits for.</summary>
    public string? WaitsOn { get; init; }
}
