namespace Trax.Resources.Queries;

// A plugin meets operators of other versions, so fields can be added here, but none can be renamed or removed.

/// <summary>What a RunQuery asks about its namespace. Exactly one of these is set.</summary>
internal sealed record Question
{
    public LogQuestion? Log { get; init; }

    public HistoryQuestion? History { get; init; }

    /// <summary>The name of a manifest.</summary>
    public string? Why { get; init; }

    public TicksQuestion? Ticks { get; init; }
}

/// <summary>The first names a manifest, a dead letter, a TrainRun or a run. Each answer brings the next question.</summary>
internal sealed record LogQuestion
{
    public string? Manifest { get; init; }

    /// <summary>With <see cref="Manifest"/>: the run that this value of its annotation asks for.</summary>
    public string? Request { get; init; }

    public string? DeadLetter { get; init; }

    public string? TrainRun { get; init; }

    /// <summary>The id of a run or of an attempt.</summary>
    public string? Run { get; init; }

    /// <summary>Whether to go on until the run has ended, through its retries.</summary>
    public bool Follow { get; init; }

    public LogPosition? After { get; init; }

    /// <summary>What the asker knows already. While that is all there is to say, the answer is held back for a while.</summary>
    public string? Seen { get; init; }
}

internal sealed record LogPosition(string RunId, long AttemptId, long LineId);

/// <param name="Manifests">Null for all work of the namespace.</param>
/// <param name="Since">A duration, counted back on the database's clock, or a time.</param>
internal sealed record HistoryQuestion(IReadOnlyList<string>? Manifests, string? Since, TrainState? State, int Limit)
{
    public HistoryPosition? Before { get; init; }
}

internal sealed record HistoryPosition(DateTime CreatedAt, long Id);

internal sealed record TicksQuestion(string Manifest, DateTimeOffset From, DateTimeOffset To);
