namespace Trax.Records;

/// <summary>
/// A pending attempt, addressed to a pool. Workers claim from here, and senders push from here to remote destinations.
/// The row goes when the attempt starts, so whatever happens to a message on its way, the attempt is not forgotten.
/// </summary>
internal sealed class BackgroundJob
{
    public const string DefaultPool = "default";

    public long MetadataId { get; set; }

    public long WorkQueueId { get; set; }

    public string Scope { get; set; } = "";

    public string WorkerPool { get; set; } = "";

    public string Train { get; set; } = "";

    /// <summary>The group's priority times 32, plus the run's.</summary>
    public int Priority { get; set; }

    /// <summary>Nobody takes the row before this time. The dispatcher clears it afterwards.</summary>
    public DateTime? HeldUntil { get; set; }

    /// <summary>When a remote destination last accepted it.</summary>
    public DateTime? SentAt { get; set; }
}

/// <summary>Sends a scope's runs of a train to a pool. The train is named in full or by its short name.</summary>
internal sealed class TrainRoute
{
    public string Scope { get; set; } = "";

    public string Train { get; set; } = "";

    public string WorkerPool { get; set; } = "";
}

/// <summary>When a pool that is sent its work last started some, which tells a busy destination from a dead one.</summary>
internal sealed class PoolActivity
{
    public string Scope { get; set; } = "";

    public string WorkerPool { get; set; } = "";

    public DateTime? LastStartedAt { get; set; }
}

/// <summary>
/// Where the operator sends a pool's work. Its leader writes this, so that every replica can send without Kubernetes.
/// </summary>
internal sealed class PoolDestination
{
    public string Scope { get; set; } = "";

    public string WorkerPool { get; set; } = "";

    /// <summary>JSON that only the operator reads. It holds no secret.</summary>
    public string Settings { get; set; } = "";
}
