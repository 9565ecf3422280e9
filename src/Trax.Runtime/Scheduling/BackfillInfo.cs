using Trax.Records;

namespace Trax;

/// <summary>A backfill, at the moment that it was looked up.</summary>
public sealed class BackfillInfo
{
    internal BackfillInfo(TrainRun row) =>
        (Id, Total, Completed, Failed, Cancelled) = (row.Id, row.Total, row.Completed, row.Failed, row.Cancelled);

    /// <summary>The backfill's id.</summary>
    public string Id { get; }

    /// <summary>How many ticks it has.</summary>
    public int Total { get; }

    /// <summary>How many of them have a run that has completed.</summary>
    public int Completed { get; }

    /// <summary>How many have become a dead letter that has not been retried.</summary>
    public int Failed { get; }

    /// <summary>How many were cancelled, whether or not they had been queued.</summary>
    public int Cancelled { get; }

    /// <summary>Whether every tick is one of the three. Retrying a dead letter makes it unfinished again.</summary>
    public bool IsFinished => Completed + Failed + Cancelled >= Total;
}
