namespace Trax;

/// <summary>Whether a dead letter has been dealt with.</summary>
public enum DeadLetterStatus
{
    /// <summary>Open.</summary>
    AwaitingIntervention,

    /// <summary>Resolved by queueing its run again.</summary>
    Retried,

    /// <summary>Resolved without that.</summary>
    Acknowledged,
}

/// <summary>A run that Trax has given up on: a row of <c>trax.dead_letter</c>. All times are UTC.</summary>
public sealed class DeadLetter
{
    internal DeadLetter()
    {
    }

    /// <summary>The dead letter's id.</summary>
    public long Id { get; internal set; }

    /// <summary>The Kubernetes namespace that the run belonged to, or empty.</summary>
    public string Scope { get; internal set; } = "";

    /// <summary>The manifest that the run came from, if any.</summary>
    public long? ManifestId { get; internal set; }

    /// <summary>The run. Its attempts have the same <see cref="Metadata.WorkQueueId"/>.</summary>
    public long WorkQueueId { get; internal set; }

    /// <summary>The run's last attempt.</summary>
    public long MetadataId { get; internal set; }

    /// <summary>The train's name.</summary>
    public string Train { get; internal set; } = "";

    /// <summary>The input that failed, as JSON.</summary>
    public string Input { get; internal set; } = "{}";

    /// <summary>How many attempts were made.</summary>
    public int Attempts { get; internal set; }

    /// <summary>Why there will be no more.</summary>
    public string Reason { get; internal set; } = "";

    /// <summary>The last attempt's <see cref="Metadata.FailureException"/>.</summary>
    public string? FailureException { get; internal set; }

    /// <summary>The last attempt's <see cref="Metadata.FailureJunction"/>.</summary>
    public string? FailureJunction { get; internal set; }

    /// <summary>The last attempt's <see cref="Metadata.FailureReason"/>.</summary>
    public string? FailureReason { get; internal set; }

    /// <summary>The last attempt's <see cref="Metadata.StackTrace"/>.</summary>
    public string? StackTrace { get; internal set; }

    /// <summary>When Trax gave up.</summary>
    public DateTime DeadLetteredAt { get; internal set; }

    /// <summary>
    /// Setting this resolves the dead letter and queues nothing. <c>ITraxScheduler.RetryDeadLetterAsync</c> does both.
    /// </summary>
    public DeadLetterStatus Status { get; set; }

    /// <summary>When it was resolved.</summary>
    public DateTime? ResolvedAt { get; set; }

    /// <summary>What the person who resolved it had to say.</summary>
    public string? ResolutionNote { get; set; }

    internal Origin Origin { get; set; }

    internal int Priority { get; set; }

    /// <summary>The pool that the run was queued for, unless that was left to the routes.</summary>
    internal string? WorkerPool { get; set; }

    /// <summary>The run's id. With what follows, it lets a retry go on with the same run.</summary>
    internal string? ExternalId { get; set; }

    internal DateTime? ScheduledTime { get; set; }

    internal string? Group { get; set; }

    internal string? ConcurrencyKey { get; set; }

    internal string? DeduplicationKey { get; set; }

    internal int? MaxRetries { get; set; }

    internal TimeSpan? RetryDelay { get; set; }

    internal TimeSpan? Timeout { get; set; }

    internal string? DerivedInput { get; set; }

    internal string? GivenInput { get; set; }

    internal string? NoRetryOn { get; set; }

    internal string? TrainRunId { get; set; }

    /// <summary>A backfill's dead letter does not pause its manifest.</summary>
    internal bool IsBackfill { get; set; }

    internal string? Headers { get; set; }

    internal bool KeepsOutput { get; set; }

    internal bool IsUnchecked { get; set; }

    internal string? ParentRun { get; set; }

    internal long? ParentId { get; set; }

    internal int? ChildIndex { get; set; }
}
