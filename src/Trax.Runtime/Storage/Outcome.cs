using Trax.Schedules;

namespace Trax.Storage;

/// <summary>How an attempt ended, and what follows.</summary>
internal sealed record Outcome(AttemptRef Attempt, TrainState State, FollowUp FollowUp)
{
    public string? Output { get; init; }

    public Failure? Failure { get; init; }

    /// <summary>The lines that have not been stored yet.</summary>
    public IReadOnlyList<Log> Logs { get; init; } = [];

    /// <summary>The dormant dependents that a completed train has activated.</summary>
    public IReadOnlyList<Activation> Activations { get; init; } = [];

    /// <summary>The attempt was recorded with <see cref="FollowUpKind.AwaitExit"/>, and only what follows is left.</summary>
    public bool WasStuck { get; init; }

    public void CopyTo(Metadata attempt, DateTime endTime)
    {
        (attempt.TrainState, attempt.EndTime, attempt.Output) = (State, endTime, Output);
        (attempt.FailureException, attempt.FailureReason) = (Failure?.Exception, Failure?.Message);
        (attempt.FailureJunction, attempt.StackTrace) = (Failure?.Junction, Failure?.StackTrace);
        (attempt.CurrentJunction, attempt.JunctionStartedAt) = (null, null);
    }
}

internal sealed record Failure(string Exception, string Message, string? Junction = null, string? StackTrace = null)
{
    public FailureKind Kind { get; init; }

    /// <summary>Of the command or container that failed.</summary>
    public int? ExitCode { get; init; }

    /// <summary>The exception's, if it was one that failed.</summary>
    public Type? Type { get; init; }

    /// <summary>When the train has asked to be tried again.</summary>
    public TimeSpan? RetryAfter { get; init; }
}

/// <summary>What a failure means for its run, whatever its exception is called.</summary>
internal enum FailureKind
{
    /// <summary>It uses up a retry.</summary>
    Error,

    /// <summary>No retry could help.</summary>
    InvalidInput,

    /// <summary>The train has said that no retry would help.</summary>
    Final,

    /// <summary>The train has asked to come back later, which uses up nothing.</summary>
    Postponed,

    /// <summary>The worker went away, which is no fault of the run's until it keeps happening.</summary>
    WorkerLoss,
}

internal sealed record Activation(long ManifestId, string Input);

/// <summary>
/// What becomes of a run. One that was cancelled, or whose manifest was deleted, is neither retried nor dead-lettered.
/// </summary>
internal sealed record FollowUp(FollowUpKind Kind, Charge? Charge = null, TimeSpan Delay = default, string? Reason = null)
{
    /// <summary>For a durable run that has yielded: what it waits for, for the delay at most.</summary>
    public WaitReason? WaitsFor { get; init; }

    /// <summary>The name of the signal.</summary>
    public string? WaitsOn { get; init; }

    public static FollowUp End { get; } = new(FollowUpKind.End);

    public static FollowUp AwaitExit { get; } = new(FollowUpKind.AwaitExit);

    public static FollowUp Retry(Charge charge, TimeSpan delay) => new(FollowUpKind.Retry, charge, delay);

    public static FollowUp DeadLetter(string reason) => new(FollowUpKind.DeadLetter, Reason: reason);

    /// <summary>Completes "The run ...", after a failure.</summary>
    public string Describe() => Kind switch
    {
        FollowUpKind.Retry => $"is retried in {Durations.Format(Durations.Rounded(Delay))}",
        FollowUpKind.DeadLetter => "becomes a dead letter",
        FollowUpKind.AwaitExit => "waits for its train to exit",
        _ => "ends",
    };
}

internal enum FollowUpKind
{
    End,
    Retry,
    DeadLetter,

    /// <summary>The train has not exited, so the run keeps its place under every cap until it does.</summary>
    AwaitExit,
}

/// <summary>Which of a run's allowances a new attempt uses up.</summary>
internal enum Charge
{
    Retry,
    Loss,
    Dispatch,
    None,
}
