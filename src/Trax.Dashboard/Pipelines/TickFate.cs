namespace Trax.Dashboard.Pipelines;

/// <summary>What became of a tick. A day shows the last of these that any of its ticks has.</summary>
internal enum Fate
{
    Excluded,

    /// <summary>Nothing is on record for it.</summary>
    NoRun,
    Completed,
    Late,
    Cancelled,
    Skipped,
    Running,
    Waiting,

    /// <summary>A parent has not completed it.</summary>
    Blocked,
    Failed,
}

internal sealed record TickFate(DateTime Tick, Fate Fate, string Reason, string? RunId = null);
