namespace Trax;

/// <summary>Where an attempt stands. All but the first two are final.</summary>
public enum TrainState
{
    /// <summary>Dispatched, and waiting for a worker to start it.</summary>
    Pending,

    /// <summary>Running.</summary>
    InProgress,

    /// <summary>The train returned its result.</summary>
    Completed,

    /// <summary>The train threw or timed out, or its worker was lost.</summary>
    Failed,

    /// <summary>Someone cancelled it. It is not retried.</summary>
    Cancelled,

    /// <summary>Its durable run began to sleep or wait, and goes on in a later attempt.</summary>
    Yielded,
}

/// <summary>One attempt at running a train: a row of <c>trax.metadata</c>. All times are UTC.</summary>
public sealed class Metadata
{
    internal Metadata()
    {
    }

    /// <summary>The attempt's id.</summary>
    public long Id { get; internal set; }

    /// <summary>The run's id, which all of its attempts share.</summary>
    public string ExternalId { get; internal set; } = "";

    /// <summary>The Kubernetes namespace that the run belongs to, or empty.</summary>
    public string Scope { get; internal set; } = "";

    /// <summary>The train's full name.</summary>
    public string Name { get; internal set; } = "";

    /// <summary>Where the attempt stands.</summary>
    public TrainState TrainState { get; internal set; }

    /// <summary>1 for a run's first attempt.</summary>
    public int Attempt { get; internal set; } = 1;

    /// <summary>The manifest that the run came from, if any.</summary>
    public long? ManifestId { get; internal set; }

    /// <summary>The run's entry in the work queue. Null for a train that was run directly.</summary>
    public long? WorkQueueId { get; internal set; }

    /// <summary>The attempt of the train that ran this one from inside, or queued it as a child.</summary>
    public long? ParentId { get; internal set; }

    /// <summary>The pool that the attempt was dispatched to.</summary>
    public string? WorkerPool { get; internal set; }

    /// <summary>When the attempt was dispatched.</summary>
    public DateTime CreatedAt { get; internal set; }

    /// <summary>The tick that the run stands for, or the time that it was queued for.</summary>
    public DateTime? ScheduledTime { get; internal set; }

    /// <summary>When the train began.</summary>
    public DateTime? StartTime { get; internal set; }

    /// <summary>When the outcome was recorded.</summary>
    public DateTime? EndTime { get; internal set; }

    /// <summary>The input, as JSON.</summary>
    public string? Input { get; internal set; }

    /// <summary>The output, as JSON. Kept under <c>SaveTrainParameters</c>, and for the runs of <c>ITrainClient</c>.</summary>
    public string? Output { get; internal set; }

    /// <summary>The exception's type, or a cause such as <c>Timeout</c> or <c>WorkerLost</c>.</summary>
    public string? FailureException { get; internal set; }

    /// <summary>The junction that was running when the attempt failed.</summary>
    public string? FailureJunction { get; internal set; }

    /// <summary>The exception's message.</summary>
    public string? FailureReason { get; internal set; }

    /// <summary>The exception's stack trace, with its inner exceptions.</summary>
    public string? StackTrace { get; internal set; }

    /// <summary>The junction that is running. Kept under <c>AddJunctionProgress</c>.</summary>
    public string? CurrentJunction { get; internal set; }

    /// <summary>When <see cref="CurrentJunction"/> began.</summary>
    public DateTime? JunctionStartedAt { get; internal set; }

    internal double? ProgressPercent { get; set; }

    internal string? ProgressMessage { get; set; }

    /// <summary>Whether someone has asked to cancel the attempt.</summary>
    internal bool CancelRequested { get; set; }

    /// <summary>The name of the machine that ran the attempt.</summary>
    public string? HostName { get; internal set; }

    /// <summary><c>kubernetes</c>, <c>lambda</c>, <c>ecs</c>, <c>cloud-run</c>, <c>azure</c> or <c>server</c>.</summary>
    public string? HostEnvironment { get; internal set; }

    /// <summary>The pod, task, function instance or process that ran the attempt.</summary>
    public string? HostInstanceId { get; internal set; }

    /// <summary>The host's custom labels, as a JSON object.</summary>
    public string? HostLabels { get; internal set; }

    /// <summary>The lease that the attempt was started under.</summary>
    internal Guid? WorkerId { get; set; }
}
