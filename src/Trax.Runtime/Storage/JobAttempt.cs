namespace Trax.Storage;

/// <summary>An attempt of a Job pool that is in progress.</summary>
/// <param name="Ref">As it was read. A worker in its pod may take it over later.</param>
/// <param name="Pool">Whose it is.</param>
/// <param name="RunId">Its run's ExternalId.</param>
/// <param name="Number">Which of the run's attempts it is.</param>
/// <param name="Train">As the run names it.</param>
internal sealed record JobAttempt(AttemptRef Ref, PoolKey Pool, string RunId, int Number, string Train)
{
    /// <summary>The <see cref="Metadata.HostEnvironment"/> of such attempts.</summary>
    public const string Environment = "kubernetes-job";

    public long Id => Ref.MetadataId;

    /// <summary>Its manifest's ExternalId.</summary>
    public string? Manifest { get; init; }

    public DateTime ScheduledTime { get; init; }

    /// <summary>Whether its manifest's schedule queued the run, and not a caller.</summary>
    public bool IsTick { get; init; }

    /// <summary>By the database's clock.</summary>
    public DateTime StartTime { get; init; }

    /// <summary>How long ago it started, when it was read.</summary>
    public TimeSpan Age { get; init; }

    public bool IsCancelled { get; init; }

    /// <summary>Whether its Job has been created. It is then never created again, and the input is not read.</summary>
    public bool HasJob { get; init; }

    public string Input { get; init; } = "{}";

    public string? TraceParent { get; init; }
}

/// <summary>Where an attempt stands now.</summary>
internal sealed record AttemptState(string Scope, TrainState State, Guid? WorkerId, bool IsCancelled, TimeSpan? EndedAgo);

/// <summary>How much of an attempt's log is stored.</summary>
/// <param name="Lines">Of all categories.</param>
/// <param name="Characters">In those lines.</param>
/// <param name="IsCut">Whether it has passed the limit of a log.</param>
/// <param name="LastAt">The time of the container's latest line.</param>
/// <param name="InLastSecond">How many of the container's lines fall in the same whole second as that.</param>
internal sealed record StoredLog(int Lines, int Characters, bool IsCut, DateTime? LastAt, int InLastSecond);
