namespace Trax.Resources.Queries;

/// <summary>The part for the question that was asked, or else why there is none.</summary>
internal sealed record Answer
{
    public string? Error { get; init; }

    public LogPage? Log { get; init; }

    public HistoryPage? History { get; init; }

    public Explanation? Why { get; init; }

    public TickList? Ticks { get; init; }
}

/// <param name="Attempt">Whose lines these are. Null while the run has had none.</param>
/// <param name="Next">Null at the end.</param>
internal sealed record LogPage(AttemptRow? Attempt, IReadOnlyList<LogLine> Lines, LogQuestion? Next)
{
    /// <summary>What the run waits for, if it does.</summary>
    public string? Waits { get; init; }

    /// <summary>Whether the attempt has ended, and these are the last of its lines.</summary>
    public bool IsComplete { get; init; }
}

internal sealed record LogLine(DateTime Time, string Level, string Category, string Message, string? Exception);

/// <param name="Next">Null at the end.</param>
internal sealed record HistoryPage(IReadOnlyList<AttemptRow> Attempts, HistoryPosition? Next);

internal sealed record AttemptRow
{
    public string? Namespace { get; init; }

    public string? Manifest { get; init; }

    public string? Train { get; init; }

    public long? MetadataId { get; init; }

    public string? RunId { get; init; }

    public string? State { get; init; }

    public int? Attempt { get; init; }

    public DateTime? ScheduledTime { get; init; }

    public DateTime? StartTime { get; init; }

    public DateTime? EndTime { get; init; }

    public string? Message { get; init; }
}

/// <param name="Ticks">Newest first.</param>
/// <param name="Waits">Sentences on what it waits for now.</param>
internal sealed record Explanation(IReadOnlyList<TickOutcome> Ticks, IReadOnlyList<string> Waits);

/// <param name="Outcome">A <see cref="RunState"/>, or Skipped.</param>
internal sealed record TickOutcome(DateTime ScheduledTime, string Outcome, string Detail, long? MetadataId = null);

/// <param name="First">The first of them, which may be all.</param>
internal sealed record TickList(int Total, IReadOnlyList<DateTime> First, DateTime Last, string TimeZone);
