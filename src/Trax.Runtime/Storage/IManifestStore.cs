using Trax.Records;

namespace Trax.Storage;

internal interface IManifestStore
{
    /// <summary>A new dependent counts its parents' successes from this long before, so either may be declared first.</summary>
    static readonly TimeSpan Grace = TimeSpan.FromMinutes(1);

    /// <summary>
    /// Creates or updates manifests, and brings their unfinished runs in line. The first tick is taken only when the manifest
    /// is new, was deleted, or its schedule or suspension changed, so declaring the same thing again fires nothing.
    /// </summary>
    Task DeclareAsync(IReadOnlyList<Declaration> declarations, Pruning? pruning, CancellationToken ct);

    /// <summary>Stops manifests and drops their waiting runs. What is running finishes, and history stays.</summary>
    Task DeleteAsync(IReadOnlyList<long> manifestIds, CancellationToken ct);

    Task DeclareGroupsAsync(IReadOnlyList<GroupDefinition> groups, CancellationToken ct);

    Task DeleteGroupsAsync(IReadOnlyList<long> groupIds, CancellationToken ct);

    /// <summary>Reads the manifests that are due, longest overdue first.</summary>
    Task<DueManifests> DueAsync(Scopes scopes, int limit, CancellationToken ct);

    /// <summary>Queues ticks and moves their manifests on. Returns those that were still at the revision that was read.</summary>
    Task<long[]> AdvanceAsync(IReadOnlyList<Advance> advances, CancellationToken ct);

    /// <summary>Queues a run now. Null if the manifest is deleted, or if this has been acted on before.</summary>
    Task<QueuedRun?> TriggerAsync(Trigger trigger, CancellationToken ct);
}

/// <param name="ManifestId">What to run.</param>
/// <param name="Request">The value of an annotation. It is acted on unless it is the one that was acted on last.</param>
internal sealed record Trigger(long ManifestId, string? Request = null)
{
    /// <summary>Null for now.</summary>
    public DateTime? ScheduledTime { get; init; }

    public DerivedInput Derived { get; init; }

    public string? GivenInput { get; init; }

    public TrainRunRef? TrainRun { get; init; }
}

/// <summary>What a manifest's <c>inputFrom</c> came to for one run.</summary>
/// <param name="Json">What to lay over the manifest's input.</param>
/// <param name="Refusal">What is missing from it. The run then becomes a dead letter as it is queued.</param>
internal readonly record struct DerivedInput(string? Json, string? Refusal = null)
{
    /// <summary>What the attempt of such a run is recorded to have failed with.</summary>
    public const string Cause = "MissingOutput";
}

/// <summary>Who asks for a run or a backfill. Each id is acted on once.</summary>
internal sealed record TrainRunRef(string Id, string? Name = null, string? SpecDigest = null);

/// <summary>A manifest as code or a resource declares it.</summary>
internal sealed record ManifestDefinition(string Scope, string ExternalId, Source Source, string Train, string Input)
{
    public Schedule? Schedule { get; init; }

    /// <summary>External ids in the same scope.</summary>
    public IReadOnlyList<string>? After { get; init; }

    public JoinRule Join { get; init; }

    /// <summary>This and the next two are as in <see cref="Manifest"/>.</summary>
    public string? DependentSchedule { get; init; }

    public string? InputFrom { get; init; }

    public bool LacksCalendar { get; init; }

    public TimeSpan? Deadline { get; init; }

    public bool Dormant { get; init; }

    public string? Pool { get; init; }

    public string? Group { get; init; }

    public string? ConcurrencyKey { get; init; }

    /// <summary>See <see cref="Manifest.IsOneOff"/>.</summary>
    public bool IsOneOff { get; init; }

    public int Priority { get; init; }

    public ConcurrencyPolicy ConcurrencyPolicy { get; init; }

    public RunPolicy Policy { get; init; } = RunPolicy.Default;

    public DeadLetterPolicy OnDeadLetter { get; init; }

    /// <summary>Null leaves an existing manifest as it is, and enables a new one.</summary>
    public bool? IsEnabled { get; init; }

    public static ManifestDefinition Of(Manifest stored) =>
        new(stored.Scope, stored.ExternalId, stored.Source, stored.Train, stored.Input)
        {
            Schedule = stored.Schedule is null ? null : Schedule.FromJson(stored.Schedule),
            After = stored.After,
            Join = stored.Join,
            DependentSchedule = stored.DependentSchedule,
            InputFrom = stored.InputFrom,
            LacksCalendar = stored.LacksCalendar,
            Deadline = stored.Deadline,
            Dormant = stored.Dormant,
            Pool = stored.WorkerPool,
            Group = stored.Group,
            ConcurrencyKey = stored.ConcurrencyKey,
            IsOneOff = stored.IsOneOff,
            Priority = stored.Priority,
            ConcurrencyPolicy = stored.ConcurrencyPolicy,
            Policy = new RunPolicy(stored.MaxRetries, stored.RetryDelay, stored.Timeout) { NoRetryOn = stored.NoRetryOn },
            OnDeadLetter = stored.OnDeadLetter,
            IsEnabled = stored.IsEnabled,
        };
}

/// <summary>A definition with the first tick that it would have if it took effect now.</summary>
internal sealed record Declaration(ManifestDefinition Definition, bool IsEnabled, DateTime? NextTickAt, DateTime? NextRunTime);

/// <summary>Deletes the manifests that code declared under a prefix and that are not being declared again.</summary>
internal sealed record Pruning(string Scope, string Prefix);

internal sealed record GroupDefinition(string Scope, string Name, Source Source)
{
    public int? MaxActiveJobs { get; init; }

    public int MaxActivePerKey { get; init; } = 1;

    public RateLimit? RateLimit { get; init; }

    public int Priority { get; init; }

    public bool IsEnabled { get; init; } = true;

    /// <summary>For a group that a manifest merely names: create it, but leave an existing one as it is.</summary>
    public bool OnlyIfMissing { get; init; }
}

/// <param name="Now">The store's time.</param>
/// <param name="Manifests">Those that are due.</param>
/// <param name="NextDueAt">When the next one after <paramref name="Now"/> is.</param>
internal sealed record DueManifests(DateTime Now, IReadOnlyList<DueManifest> Manifests, DateTime? NextDueAt)
{
    /// <summary>Whether <see cref="IBacklogStore.FindAsync"/> may find any.</summary>
    public bool HasBacklogs { get; init; }

    /// <summary>Whether the deadline of some tick has passed.</summary>
    public bool HasOverdueTicks { get; init; }
}

internal sealed record DueManifest(long Id, long Revision, string Scope, string ExternalId)
{
    /// <summary>Null for a dependent, which is due because a parent has succeeded.</summary>
    public string? Schedule { get; init; }

    public DateTime? NextTickAt { get; init; }

    public DateTime? LastTickAt { get; init; }

    public ConcurrencyPolicy ConcurrencyPolicy { get; init; }

    public string? DependentSchedule { get; init; }

    public string? SkippedTicks { get; init; }

    /// <summary>It has an <c>inputFrom</c>.</summary>
    public bool DerivesInput { get; init; }

    /// <summary>It has a run that is queued, running or waiting to retry. Those of a backfill do not count.</summary>
    public bool IsBusy { get; init; }

    /// <summary>Some manifest of its scope has a deadline.</summary>
    public bool IsNearDeadlines { get; init; }

    /// <summary>An open dead letter pauses it.</summary>
    public bool IsPaused { get; init; }

    public bool IsGroupSuspended { get; init; }

    /// <summary>Every parent has succeeded since it last started, and no run of it is about to start anyway.</summary>
    public bool ParentsAreDone { get; init; }
}

internal sealed record Advance(long ManifestId, long Revision, DateTime? LastTickAt, DateTime? NextTickAt, DateTime? NextRunTime)
{
    /// <summary>The scheduled times of the runs to queue, oldest first.</summary>
    public IReadOnlyList<DateTime> Ticks { get; init; } = [];

    /// <summary>One for each of <see cref="Ticks"/>, or none.</summary>
    public IReadOnlyList<DerivedInput> Inputs { get; init; } = [];

    /// <summary>Null leaves them as they are.</summary>
    public string? SkippedTicks { get; init; }

    /// <summary>The ticks that it has passed, queued or not, for each manifest whose deadline applies to them.</summary>
    public IReadOnlyList<ExpectedTick> Expected { get; init; } = [];

    public bool CancelsEarlierRuns { get; init; }

    /// <summary>The span that queues these runs.</summary>
    public string? TraceParent { get; init; }
}
