namespace Trax.Storage;

/// <summary>
/// A backlog is what a manifest has yet to queue: the ticks of its backfills, and those that its parents have completed.
/// Runs of a backfill are queued a few at a time, so that the queue stays short and regular ticks get past them.
/// </summary>
internal interface IBacklogStore
{
    /// <summary>How many runs of backfills a manifest has at once, if its runs may overlap.</summary>
    const int MostActive = 100;

    /// <summary>Otherwise it has one, since a regular tick would have to wait for each.</summary>
    static int RoomOf(Manifest manifest) =>
        manifest is { ConcurrencyPolicy: ConcurrencyPolicy.Allow, ConcurrencyKey: null } ? MostActive : 1;

    /// <summary>The manifests that can queue something of their backlog now.</summary>
    Task<IReadOnlyList<Backlog>> FindAsync(Scopes scopes, int limit, CancellationToken ct);

    /// <summary>Queues a run for each tick that is still complete. False if none was.</summary>
    Task<bool> QueueJoinedAsync(JoinedRuns runs, CancellationToken ct);

    /// <summary>False if the manifest is deleted, or if this id has been acted on before.</summary>
    Task<bool> StartBackfillAsync(NewBackfill backfill, CancellationToken ct);

    /// <summary>Queues a backfill's next ticks. False if the first of them is no longer the next.</summary>
    Task<bool> QueueBackfillAsync(BackfillRuns runs, CancellationToken ct);

    /// <summary>Deletes the record of a TrainRun. Its runs stay as they are.</summary>
    Task ForgetAsync(string trainRunId, CancellationToken ct);

    /// <summary>
    /// For each manifest and time, its run that completed last: of that scheduled time under <see cref="JoinRule.SameTick"/>,
    /// and otherwise by then. Null where there is none.
    /// </summary>
    Task<ParentRun?[]> ParentRunsAsync(
        IReadOnlyList<(long ManifestId, DateTime Time)> wanted, JoinRule join, CancellationToken ct);
}

/// <param name="ManifestId">Whose it is.</param>
/// <param name="BackfillRuns">How many unfinished runs of backfills it has.</param>
/// <param name="TakesJoined">False while it is suspended, held or paused, which does not stop a backfill of its own.</param>
internal sealed record Backlog(long ManifestId, int BackfillRuns, bool TakesJoined);

internal sealed record ParentRun(string? Output);

internal sealed record JoinedRuns(long ManifestId, IReadOnlyList<DateTime> Ticks, IReadOnlyList<DerivedInput> Inputs)
{
    /// <summary>Ticks that go without a run.</summary>
    public IReadOnlyList<DateTime> Excluded { get; init; } = [];

    /// <summary>Null leaves them as they are.</summary>
    public string? SkippedTicks { get; init; }
}

internal sealed record NewBackfill(TrainRunRef TrainRun, long ManifestId, string Schedule, DateTime FirstTick, int Total)
{
    public int MaxActive { get; init; } = 1;

    public string? GivenInput { get; init; }
}

internal sealed record BackfillRuns(
    string TrainRunId, long ManifestId, IReadOnlyList<DateTime> Ticks, IReadOnlyList<DerivedInput> Inputs, DateTime? NextTick);
