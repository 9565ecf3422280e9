namespace Trax;

/// <summary>Where an unfinished run stands.</summary>
public enum WorkQueueStatus
{
    /// <summary>Due, and waiting for a worker, a limit or its turn. <c>ITrainClient.GetAsync</c> says for which.</summary>
    Queued,

    /// <summary>It has an attempt that is pending or in progress.</summary>
    Dispatched,

    /// <summary>Waiting for its time, to be retried, or as a durable run for a signal or its children.</summary>
    Delayed,
}

/// <summary>Where an unfinished run stands, in full. docs/architecture.md draws the transitions.</summary>
internal enum QueueState
{
    /// <summary>Queued for a later time, or a durable run that sleeps or waits. It holds no key.</summary>
    Delayed,

    /// <summary>Waiting for the time of its retry. It keeps its key and its manifest's turn.</summary>
    Retrying,

    /// <summary>Set aside behind another run of its key or its manifest.</summary>
    Blocked,

    /// <summary>It starts as soon as a pool asks for it and its limits have room.</summary>
    Ready,

    /// <summary>It has an attempt that is pending or in progress.</summary>
    Dispatched,

    /// <summary>Its attempt is recorded as over, but the train has not exited.</summary>
    Stuck,
}

/// <summary>What put a run in the queue.</summary>
internal enum Origin
{
    /// <summary>A manifest's tick, or its parents' success.</summary>
    Schedule,

    /// <summary>A person or a program asked for a run of a manifest, with the manifest's input.</summary>
    Request,

    /// <summary>A caller or a parent, who gave the input. An edit of the manifest leaves that input alone.</summary>
    Caller,
}

/// <summary>Why nothing follows a run's current attempt.</summary>
internal enum Ending
{
    /// <summary>Its manifest was deleted. A running attempt may finish.</summary>
    Drop,
    Cancel,
}

/// <summary>
/// An unfinished run: a row of <c>trax.work_queue</c>. It lasts through all of the run's attempts and goes when the run
/// ends, so the queue never holds history. All times are UTC.
/// </summary>
public sealed class WorkQueue
{
    internal WorkQueue()
    {
    }

    /// <summary>The entry's id.</summary>
    public long Id { get; internal set; }

    /// <summary>The run's id, which its attempts carry too.</summary>
    public string ExternalId { get; internal set; } = "";

    /// <summary>The Kubernetes namespace that the run belongs to, or empty.</summary>
    public string Scope { get; internal set; } = "";

    /// <summary>The train's name.</summary>
    public string Train { get; internal set; } = "";

    /// <summary>The input, as JSON.</summary>
    public string Input { get; internal set; } = "{}";

    /// <summary>Where the run stands.</summary>
    public WorkQueueStatus Status { get; internal set; }

    /// <summary>0 to 31, higher first.</summary>
    public int Priority { get; internal set; }

    /// <summary>The manifest that the run came from, if any.</summary>
    public long? ManifestId { get; internal set; }

    /// <summary>The name of its group.</summary>
    public string? Group { get; internal set; }

    /// <summary>Its current attempt, while it is dispatched.</summary>
    public long? MetadataId { get; internal set; }

    /// <summary>The tick that the run stands for, or the time that it was queued for.</summary>
    public DateTime ScheduledTime { get; internal set; }

    /// <summary>The earliest time for its next attempt.</summary>
    public DateTime RunAt { get; internal set; }

    /// <summary>How many attempts have been dispatched.</summary>
    public int Attempts { get; internal set; }

    /// <summary>How many attempts could not be delivered.</summary>
    internal int DispatchAttempts { get; set; }

    /// <summary>The key under which duplicates of this run are dropped.</summary>
    public string? DeduplicationKey { get; internal set; }

    /// <summary>The key that it shares with the runs that start in order with it.</summary>
    public string? ConcurrencyKey { get; internal set; }

    /// <summary>PostgreSQL derives its column in the same way.</summary>
    internal QueueState State
    {
        get => Status switch
        {
            WorkQueueStatus.Dispatched => StuckOn is null ? QueueState.Dispatched : QueueState.Stuck,
            WorkQueueStatus.Delayed => Attempts > 0 && WaitsFor is null ? QueueState.Retrying : QueueState.Delayed,
            _ => Turn is null && (TakesTurns || ConcurrencyKey is not null) ? QueueState.Blocked : QueueState.Ready,
        };
        private set => _ = value;
    }

    /// <summary>Its place among the ready runs of its priority, once it is next for its key and its manifest.</summary>
    internal long? Turn { get; set; }

    internal Origin Origin { get; set; }

    internal string? WorkerPool { get; set; }

    /// <summary>Whether it waits for the other runs of its manifest.</summary>
    internal bool TakesTurns { get; set; }

    /// <summary>Where the caller left this or one of the next two open, admission fills in the scheduler's default.</summary>
    internal int? MaxRetries { get; set; }

    internal TimeSpan? RetryDelay { get; set; }

    internal TimeSpan? Timeout { get; set; }

    internal int Retries { get; set; }

    internal int Losses { get; set; }

    internal Ending? Ending { get; set; }

    /// <summary>The worker on which the train still runs although its attempt has been recorded as over.</summary>
    internal Guid? StuckOn { get; set; }

    internal string? TraceParent { get; set; }

    /// <summary>What its manifest's <c>inputFrom</c> came to. It is laid over the manifest's input.</summary>
    internal string? DerivedInput { get; set; }

    /// <summary>What whoever asked for the run has laid over both.</summary>
    internal string? GivenInput { get; set; }

    /// <summary>The JSON of a <see cref="Records.NoRetryOn"/>.</summary>
    internal string? NoRetryOn { get; set; }

    /// <summary>The <see cref="Records.TrainRun"/> that counts its outcome.</summary>
    internal string? TrainRunId { get; set; }

    /// <summary>Whether it is a tick of a backfill, or follows from one. It then gives way to regular ticks.</summary>
    internal bool IsBackfill { get; set; }

    /// <summary>A JSON object of texts.</summary>
    internal string? Headers { get; set; }

    /// <summary>Whether its output is stored whatever the effects say, because somebody may ask for it.</summary>
    internal bool KeepsOutput { get; set; }

    /// <summary>Whether its input was never checked against its train's type, so that a field too many is a mistake.</summary>
    internal bool IsUnchecked { get; set; }

    internal string? ParentRun { get; set; }

    /// <summary>The attempt of its parent that queued it.</summary>
    internal long? ParentId { get; set; }

    internal int? ChildIndex { get; set; }

    /// <summary>While a durable run is delayed: whether it sleeps, or waits for a signal or its children.</summary>
    internal WaitReason? WaitsFor { get; set; }

    /// <summary>The name of that signal.</summary>
    internal string? WaitsOn { get; set; }
}
