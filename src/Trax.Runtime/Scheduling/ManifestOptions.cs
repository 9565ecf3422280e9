using Trax.Pipelines;
using Trax.Schedules;

namespace Trax;

/// <summary>A manifest's settings beside its train, input and schedule. They mean what a TrainManifest's fields do.</summary>
public sealed class ManifestOptions
{
    internal ManifestOptions()
    {
    }

    /// <summary>
    /// The retries that each run gets after its first attempt. By default the scheduler's <c>DefaultMaxRetries</c>, 3.
    /// </summary>
    public int MaxRetries { get; set; }

    /// <summary>
    /// The wait before the first retry. It doubles each time, up to an hour. By default <c>DefaultRetryDelay</c>, 1 minute.
    /// </summary>
    public TimeSpan RetryDelay { get; set; }

    /// <summary>
    /// How long an attempt may take: up to 30 days, or null for no limit. By default <c>DefaultJobTimeout</c>, 20 minutes.
    /// </summary>
    public TimeSpan? Timeout { get; set; }

    /// <summary>0 to 31, higher first. 0 by default.</summary>
    public int Priority { get; set; }

    /// <summary>The name of its group, which is created without a cap if there is none.</summary>
    public string? Group { get; set; }

    /// <summary>
    /// Runs with one key start in the order that they were queued, and one at a time unless their group's
    /// <see cref="ManifestGroupOptions.MaxActivePerKey"/> allows more. A key belongs to its group, or without one to the app.
    /// </summary>
    public string? ConcurrencyKey { get; set; }

    /// <summary>The pool that runs it, whatever pool its train is routed to.</summary>
    public string? WorkerPool { get; set; }

    /// <summary>What a tick does while an earlier run is unfinished. By default it is skipped.</summary>
    public ConcurrencyPolicy ConcurrencyPolicy { get; set; }

    /// <summary>
    /// A tick that has no completed run this long after it is reported, whatever the cause, and nothing is stopped. From a second
    /// to 30 days. None by default.
    /// </summary>
    public TimeSpan? Deadline { get; set; }

    /// <summary>What it does while it has an open dead letter. By default it pauses.</summary>
    public DeadLetterPolicy OnDeadLetter { get; set; }

    /// <summary>
    /// For a dependent: it runs only when a parent activates it through <see cref="IDormantDependentContext"/>.
    /// </summary>
    public bool Dormant { get; set; }

    /// <summary>
    /// Whether it keeps its schedule. Null, the default, enables a new manifest and leaves an existing one as it is.
    /// </summary>
    public bool? IsEnabled { get; set; }

    /// <summary>For a dependent: when its parents give it a run. By default <see cref="JoinRule.Latest"/>.</summary>
    public JoinRule Join { get; set; }

    /// <summary>For a dependent: the IANA zone of its exclusions and of its scheduled time as text. UTC by default.</summary>
    public string? TimeZone { get; set; }

    internal ExcludeSpec? Excluded { get; private set; }

    internal List<InputSource> InputSources { get; } = [];

    internal List<string> NotRetried { get; } = [];

    /// <summary>For a dependent: it gets no run for these times. Other manifests use <see cref="Schedule.Excluding"/>.</summary>
    public ManifestOptions Excluding(params Exclusion[] exclusions)
    {
        Excluded = exclusions.Aggregate(Excluded ?? new(), (all, one) => all.And(one.Spec));
        return this;
    }

    /// <summary>Sets a field of each run's input to the run's scheduled time, in the schedule's zone.</summary>
    /// <param name="field">The field's name, or <c>outer.inner</c> for one inside another.</param>
    /// <param name="format">A custom format such as <c>yyyy-MM-dd</c>. By default RFC 3339.</param>
    /// <param name="offset">Added first, as in <c>-1d</c> or <c>-2h</c>. A day is a calendar day.</param>
    public ManifestOptions InputFromScheduledTime(string field, string? format = null, string? offset = null)
    {
        ArgumentNullException.ThrowIfNull(field);
        InputSources.Add(new() { Field = field, ScheduledTime = new(format, offset) });
        return this;
    }

    /// <summary>
    /// Sets a field of each run's input from the output of the parent's run that woke it. Outputs are stored under
    /// <c>SaveTrainParameters</c>. If the value is missing, the run becomes a dead letter.
    /// </summary>
    /// <param name="field">The field's name, or <c>outer.inner</c> for one inside another.</param>
    /// <param name="parent">The external id of a manifest that this one runs after.</param>
    /// <param name="path">Where the value is in the output, as in <c>files[0].name</c>. By default all of it.</param>
    public ManifestOptions InputFromOutput(string field, string parent, string? path = null)
    {
        ArgumentNullException.ThrowIfNull(field);
        ArgumentNullException.ThrowIfNull(parent);
        InputSources.Add(new() { Field = field, Output = new(parent, path) });
        return this;
    }

    /// <summary>A run that fails with this exception, or one derived from it, becomes a dead letter without a retry.</summary>
    public ManifestOptions NoRetryOn<TException>() where TException : Exception
    {
        NotRetried.Add(typeof(TException).FullName!);
        return this;
    }
}

/// <summary>A group's settings. They mean what a ManifestGroup's fields do.</summary>
public sealed class ManifestGroupOptions
{
    internal ManifestGroupOptions()
    {
    }

    /// <summary>
    /// How many of its runs may be dispatched or running at once. At least 1, or null, the default, for no limit.
    /// </summary>
    public int? MaxActiveJobs { get; set; }

    /// <summary>How many of its runs with one concurrency key may run at once. At least 1, which is the default.</summary>
    public int MaxActivePerKey { get; set; } = 1;

    /// <summary>How often its runs may start. Null, the default, for no limit.</summary>
    public RateLimit? RateLimit { get; set; }

    /// <summary>0 to 31, higher first, and compared before a manifest's own. 0 by default.</summary>
    public int Priority { get; set; }

    /// <summary>While false, its manifests' ticks are skipped and their queued runs wait. True by default.</summary>
    public bool IsEnabled { get; set; } = true;
}
