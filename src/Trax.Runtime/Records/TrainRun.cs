namespace Trax.Records;

/// <summary>A request for one run or for a backfill, and how far it has come.</summary>
internal sealed class TrainRun
{
    /// <summary>The UID of its resource, or the id that code got for its backfill.</summary>
    public string Id { get; set; } = "";

    public string Scope { get; set; } = "";

    /// <summary>The name of its resource. Null if code asked for it.</summary>
    public string? Name { get; set; }

    /// <summary>A digest of the resource's spec as it was read, which tells whether it has been edited since.</summary>
    public string? SpecDigest { get; set; }

    public long? ManifestId { get; set; }

    /// <summary>The id of its one run. Null for a backfill.</summary>
    public string? RunId { get; set; }

    /// <summary>What each of its runs has laid over the manifest's input.</summary>
    public string? GivenInput { get; set; }

    /// <summary>For a backfill, the manifest's schedule as it was, so that an edit cannot change which ticks it has.</summary>
    public string? Schedule { get; set; }

    /// <summary>The next tick to queue. Null once all are queued, or the rest are cancelled.</summary>
    public DateTime? NextTickAt { get; set; }

    public int MaxActive { get; set; } = 1;

    public int Total { get; set; } = 1;

    public int Queued { get; set; }

    public int Completed { get; set; }

    /// <summary>Its runs that became a dead letter, and have not been retried.</summary>
    public int Failed { get; set; }

    /// <summary>Its runs that were cancelled, and the ticks that were never queued because it was.</summary>
    public int Cancelled { get; set; }

    public DateTime CreatedAt { get; set; }

    public DateTime UpdatedAt { get; set; }

    public bool IsFinished => Completed + Failed + Cancelled >= Total;

    /// <summary>How many of its runs are unfinished, while it has ticks left to queue.</summary>
    public int Active => Queued - Completed - Failed - Cancelled;
}
