namespace Trax;

/// <summary>What a tick does when its manifest has a run that is queued, running or waiting to retry.</summary>
public enum ConcurrencyPolicy
{
    /// <summary>The tick is skipped.</summary>
    Forbid,

    /// <summary>The runs overlap.</summary>
    Allow,

    /// <summary>The earlier run is cancelled.</summary>
    Replace,
}

/// <summary>What a manifest does while it has an open dead letter.</summary>
public enum DeadLetterPolicy
{
    /// <summary>Its ticks are skipped until the dead letter is resolved.</summary>
    Pause,

    /// <summary>It keeps its schedule.</summary>
    Continue,
}

/// <summary>When a manifest that runs after others has a run.</summary>
public enum JoinRule
{
    /// <summary>Once all of its parents have succeeded since it last started.</summary>
    Latest,

    /// <summary>Once for each scheduled time that all of its parents have completed. Its run has that time too.</summary>
    SameTick,
}

/// <summary>Who declared a manifest or a group. Neither side changes what the other declared.</summary>
internal enum Source
{
    Code,
    Resource,
}

/// <summary>A train with its input and schedule: a row of <c>trax.manifest</c>. All times are UTC.</summary>
public sealed class Manifest
{
    internal Manifest()
    {
    }

    /// <summary>The manifest's id.</summary>
    public long Id { get; internal set; }

    /// <summary>The Kubernetes namespace that the manifest belongs to, or empty.</summary>
    public string Scope { get; internal set; } = "";

    /// <summary>The id that it was declared under. For a TrainManifest, <c>namespace/name</c>.</summary>
    public string ExternalId { get; internal set; } = "";

    /// <summary>The train's name.</summary>
    public string Train { get; internal set; } = "";

    /// <summary>The input, as JSON.</summary>
    public string Input { get; internal set; } = "{}";

    /// <summary>The schedule, as the JSON of a TrainManifest's <c>spec.schedule</c>. Null without one.</summary>
    public string? Schedule { get; internal set; }

    /// <summary>The external ids of the manifests that this one runs after.</summary>
    public IReadOnlyList<string>? After { get; internal set; }

    /// <summary>When its parents give it a run.</summary>
    public JoinRule Join { get; internal set; }

    /// <summary>Whether it runs only when a parent activates it.</summary>
    public bool Dormant { get; internal set; }

    /// <summary>The pool that it asks for by name.</summary>
    public string? WorkerPool { get; internal set; }

    /// <summary>The name of its group.</summary>
    public string? Group { get; internal set; }

    /// <summary>The key that its runs share with those that start in order with them.</summary>
    public string? ConcurrencyKey { get; internal set; }

    /// <summary>0 to 31, higher first.</summary>
    public int Priority { get; internal set; }

    /// <summary>What a tick does while an earlier run is unfinished.</summary>
    public ConcurrencyPolicy ConcurrencyPolicy { get; internal set; }

    /// <summary>How long an attempt may take. Null for no limit.</summary>
    public TimeSpan? Timeout { get; internal set; }

    /// <summary>The retries that each run gets after its first attempt.</summary>
    public int MaxRetries { get; internal set; }

    /// <summary>The wait before the first retry.</summary>
    public TimeSpan RetryDelay { get; internal set; }

    /// <summary>What it does while it has an open dead letter.</summary>
    public DeadLetterPolicy OnDeadLetter { get; internal set; }

    /// <summary>False while it is suspended.</summary>
    public bool IsEnabled { get; internal set; }

    /// <summary>When it is next due, jitter included.</summary>
    public DateTime? NextRunTime { get; internal set; }

    /// <summary>When a run last completed.</summary>
    public DateTime? LastSuccessTime { get; internal set; }

    /// <summary>The attempts that have failed since then.</summary>
    public int ConsecutiveFailures { get; internal set; }

    /// <summary>When it was first declared.</summary>
    public DateTime CreatedAt { get; internal set; }

    /// <summary>When it was last edited, was due, or had a run queued or ended.</summary>
    internal DateTime UpdatedAt { get; set; }

    /// <summary>When it was deleted. The row stays for its history, and so that a new one repeats no tick.</summary>
    public DateTime? DeletedAt { get; internal set; }

    internal Source Source { get; set; }

    /// <summary>Whether it was declared to run once after a delay, and so goes with its history.</summary>
    internal bool IsOneOff { get; set; }

    /// <summary>A dependent's zone and exclusions, in the format of <see cref="Schedule"/>.</summary>
    internal string? DependentSchedule { get; set; }

    /// <summary>The JSON of a TrainManifest's <c>spec.inputFrom</c>, with external ids for its parents.</summary>
    internal string? InputFrom { get; set; }

    /// <summary>The JSON of a <see cref="Records.NoRetryOn"/>.</summary>
    internal string? NoRetryOn { get; set; }

    /// <summary>Whether its ticks wait, because the days that it excludes are not known.</summary>
    internal bool LacksCalendar { get; set; }

    /// <summary>How long after a tick its run must have completed.</summary>
    internal TimeSpan? Deadline { get; set; }

    /// <summary>How many ticks have missed that, ever.</summary>
    internal long MissedDeadlines { get; set; }

    /// <summary>When it became the dependent that it is. Null if Trax 0.1 declared it.</summary>
    internal DateTime? DependentSince { get; set; }

    /// <summary>The JSON of its latest <see cref="Records.SkippedTicks"/>.</summary>
    internal string? SkippedTicks { get; set; }

    /// <summary>The tick that <see cref="NextRunTime"/> stands for.</summary>
    internal DateTime? NextTickAt { get; set; }

    /// <summary>The last tick that was handled, whether it was queued or skipped.</summary>
    internal DateTime? LastTickAt { get; set; }

    /// <summary>Grows whenever <see cref="NextRunTime"/> is set, so that a decision made on an older row is refused.</summary>
    internal long Revision { get; set; }

    /// <summary>The last run request that was acted on.</summary>
    internal string? RunRequest { get; set; }

    /// <summary>The external id of the run that <see cref="RunRequest"/> queued.</summary>
    internal string? RequestedRunId { get; set; }

    /// <summary>The last cancel request that was acted on.</summary>
    internal string? CancelRequest { get; set; }
}
