namespace Trax.Records;

/// <summary>Who wants to hear of a scope's failures, and how delivery stands. Where messages go is never stored.</summary>
internal sealed class Notifier
{
    public long Id { get; set; }

    public string Scope { get; set; } = "";

    public string Name { get; set; } = "";

    public Source Source { get; set; }

    /// <summary>Stored names of <see cref="NotificationEvent"/>.</summary>
    public List<string> Events { get; set; } = [];

    public DateTime DeclaredAt { get; set; }

    /// <summary>The earliest time for its next message.</summary>
    public DateTime DueAt { get; set; }

    /// <summary>Set while some process is sending it a message.</summary>
    public DateTime? HeldUntil { get; set; }

    /// <summary>How many messages it has had in quick succession.</summary>
    public int Streak { get; set; }

    /// <summary>Deliveries that have failed since the last that worked.</summary>
    public int Failures { get; set; }

    public DateTime? LastDeliveryAt { get; set; }

    public string? LastError { get; set; }
}

/// <summary>Something that a notifier has yet to be told.</summary>
internal sealed class Notification
{
    public long Id { get; set; }

    public string Scope { get; set; } = "";

    public long NotifierId { get; set; }

    public NotificationEvent Event { get; set; }

    /// <summary>A manifest's external id, or else a train's name.</summary>
    public string Job { get; set; } = "";

    public bool IsManifest { get; set; }

    public DateTime? Tick { get; set; }

    public string Cause { get; set; } = "";

    public long Count { get; set; } = 1;

    public long? DeadLetterId { get; set; }

    /// <summary>The attempt whose log tells more.</summary>
    public long? MetadataId { get; set; }

    public DateTime CreatedAt { get; set; }

    /// <summary>Set as it is first sent, and then kept.</summary>
    public Guid? MessageId { get; set; }
}

internal enum IncidentKind
{
    /// <summary>A manifest has had a dead letter or missed a deadline, and not completed a run since.</summary>
    Failing,

    /// <summary>A TrainManifest is not in force.</summary>
    Stalled,

    /// <summary>No worker can take a train's runs.</summary>
    Stranded,
}

/// <summary>A problem that has been reported, so that its end can be.</summary>
internal sealed class Incident
{
    public string Scope { get; set; } = "";

    public string Job { get; set; } = "";

    public IncidentKind Kind { get; set; }

    public DateTime Since { get; set; }
}

/// <summary>A tick that must have a completed run in time.</summary>
internal sealed class ExpectedTick
{
    public long ManifestId { get; set; }

    public DateTime Tick { get; set; }

    /// <summary>The manifest whose tick it is: itself, or for a SameTick dependent one of those that it comes after.</summary>
    public long RootId { get; set; }

    public string Scope { get; set; } = "";

    /// <summary>More than one if it also stands for the ticks before it that were missed while no scheduler ran.</summary>
    public long Count { get; set; } = 1;

    public DateTime DueAt { get; set; }
}
