namespace Trax.Faults.Checking;

/// <summary>
/// All that is known of a fault plan afterwards: from the client, from Trax's tables, from the trains and from the witness.
/// </summary>
internal sealed record Evidence
{
    /// <summary>The runs whose queueing was confirmed to the client. Others may exist, whose confirmation was lost.</summary>
    public IReadOnlyList<string> Accepted { get; init; } = [];

    /// <summary>The runs that the client tried to cancel.</summary>
    public IReadOnlyList<string> CancelsAsked { get; init; } = [];

    public IReadOnlyList<Attempt> Attempts { get; init; } = [];

    /// <summary>The run of each dead letter.</summary>
    public IReadOnlyList<string> DeadLetters { get; init; } = [];

    /// <summary>The runs that are still in work_queue or background_job.</summary>
    public IReadOnlyList<string> Unfinished { get; init; } = [];

    public IReadOnlyList<Call> Calls { get; init; } = [];

    /// <summary>The attempts that were updated or deleted after they had finished.</summary>
    public IReadOnlyList<long> Rewritten { get; init; } = [];

    public IReadOnlyList<Line> Lines { get; init; } = [];

    public IReadOnlyList<QueuedTick> Ticks { get; init; } = [];

    public IReadOnlyList<Pass> Passes { get; init; } = [];

    /// <summary>The runs that were queued into one of the groups of <see cref="LimitRules"/>, oldest first.</summary>
    public IReadOnlyList<LimitedRun> Limited { get; init; } = [];

    /// <summary>The caps that <see cref="LimitRules.Edited"/> was given, oldest first.</summary>
    public IReadOnlyList<CapEdit> CapEdits { get; init; } = [];

    /// <summary>The durable runs, whose attempts are not among <see cref="Attempts"/>. Those of their children are.</summary>
    public IReadOnlyList<SagaRecord> Sagas { get; init; } = [];

    /// <summary>Each time that a message was received, with how many dead letters it told of. Null without a notifier.</summary>
    public IReadOnlyList<(string Id, int DeadLetters)>? Notified { get; init; }

    /// <summary>The schedules were in force at least until then.</summary>
    public DateTime ScheduledUntil { get; init; }

    public int WorkerConcurrency { get; init; }
}

internal sealed record Attempt(long Id, string Run, int Number, TrainState State)
{
    public string? Manifest { get; init; }

    public string? Failure { get; init; }

    public bool CancelRequested { get; init; }

    /// <summary>It was admitted at some moment between these two. The second is known only under an edited cap.</summary>
    public (DateTime From, DateTime To) Admitted { get; init; }

    public DateTime? Start { get; init; }

    public DateTime? End { get; init; }

    public bool IsLost => Failure is "WorkerLost";
}

/// <param name="Manifest">Whose tick it is.</param>
/// <param name="At">The tick.</param>
/// <param name="Run">The run that was queued for it.</param>
/// <param name="SeenOverAt">A moment at which that run had certainly left the queue.</param>
internal sealed record QueuedTick(string Manifest, DateTime At, string Run, DateTime? SeenOverAt = null);

/// <summary>At one moment, a scheduler dealt with a manifest's ticks from the first to the last.</summary>
internal sealed record Pass(string Manifest, DateTime First, DateTime Last, DateTime At);

internal sealed record LimitedRun(string Run, string Group, string? Key = null);

/// <param name="Cap">The new cap.</param>
/// <param name="At">A moment at which it was not yet in force.</param>
/// <param name="SeenAt">A moment at which it certainly was, unless the next had replaced it.</param>
internal sealed record CapEdit(int Cap, DateTime At, DateTime? SeenAt);

internal enum Rule
{
    EveryRunEnds,
    EveryEndHasItsReason,
    EveryTickOnce,
    NoAttemptTwice,
    RecordsAgree,
    FinishedIsFinal,
    CapsHold,
    KeysHold,
    RatesHold,
    EditsHold,
    NoStoredStepAgain,
    EverySignalOnce,
    ParentsGoOnOnce,
    EveryDeadLetterIsTold,
    NothingIsLeft,
}

internal sealed record Violation(Rule Rule, string Detail);
