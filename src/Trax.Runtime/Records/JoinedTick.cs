namespace Trax.Records;

/// <summary>A scheduled time that some parents of a SameTick dependent have completed. It goes when its run is queued.</summary>
internal sealed class JoinedTick
{
    /// <summary>The dependent.</summary>
    public long ManifestId { get; set; }

    public DateTime ScheduledTime { get; set; }

    /// <summary>The external ids of those that have completed it.</summary>
    public string[] Parents { get; set; } = [];

    /// <summary>Whether that is all of them.</summary>
    public bool IsComplete { get; set; }

    /// <summary>Whether each did so in a backfill.</summary>
    public bool IsBackfill { get; set; }

    public DateTime UpdatedAt { get; set; }
}
