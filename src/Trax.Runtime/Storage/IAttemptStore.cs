namespace Trax.Storage;

internal interface IAttemptStore
{
    /// <summary>Starts those of the attempts that are pending, whatever their train, while the lease is live.</summary>
    Task<IReadOnlyList<ClaimedAttempt>> StartAsync(Claimant claimant, long[] metadataIds, CancellationToken ct);

    /// <summary>Records a train that is run directly, and fills in its id and times. False if its external id is taken.</summary>
    Task<bool> BeginAsync(Metadata attempt, CancellationToken ct);

    /// <summary>
    /// Makes attempts whose train never began pending again, at no charge, and hides them for a while. One that was started after
    /// the given time stays, so a call that the network delivers late cannot take away what the worker has since claimed again.
    /// A run under a rate goes back to the queue instead, since others may have had its place in the window meanwhile.
    /// </summary>
    Task ReleaseAsync(Guid workerId, IReadOnlyList<long> ids, DateTime startedBy, TimeSpan hold, CancellationToken ct);

    /// <summary>
    /// The attempts that are in progress under a lease, of all or of some, and whether each has been asked to stop.
    /// </summary>
    Task<IReadOnlyDictionary<long, bool>> RunningOnAsync(Guid workerId, long[]? among, CancellationToken ct);

    /// <summary>Stores what attempts that are still in progress have to tell.</summary>
    Task ReportAsync(IReadOnlyList<Log> logs, IReadOnlyList<Progress> progress, CancellationToken ct);

    /// <summary>
    /// Ends attempts together with all that follows: the retry, the dead letter, the manifest's record and its dependents.
    /// Returns the ids of those that it ended. The others were no longer where their outcome expected them.
    /// </summary>
    Task<IReadOnlyList<long>> FinishAsync(IReadOnlyList<Outcome> outcomes, CancellationToken ct);
}

internal sealed record HostInfo(string Name, string Environment, string InstanceId, string? Labels);

/// <param name="WorkerId">The lease.</param>
/// <param name="Host">What its attempts record as their host.</param>
/// <param name="FullNameByAlias">Every name that it knows a train by.</param>
/// <param name="KeepsInputs">Whether history gets a copy of the input.</param>
internal sealed record Claimant(
    Guid WorkerId, HostInfo Host, IReadOnlyDictionary<string, string> FullNameByAlias, bool KeepsInputs)
{
    /// <summary>Marks an attempt as in progress here.</summary>
    public void Sign(Metadata attempt, string? input)
    {
        attempt.TrainState = TrainState.InProgress;
        attempt.WorkerId = WorkerId;
        attempt.Input = KeepsInputs ? input : null;
        (attempt.HostName, attempt.HostEnvironment, attempt.HostInstanceId, attempt.HostLabels) = Host;
    }
}

/// <summary>An unfinished attempt, with what it takes to decide what follows it.</summary>
/// <param name="MetadataId">The attempt.</param>
/// <param name="State">The state that it was seen in.</param>
/// <param name="WorkerId">The lease that it was seen under.</param>
/// <param name="Run">Null for a train that was run directly.</param>
internal sealed record AttemptRef(long MetadataId, TrainState State, Guid? WorkerId, RunBudget? Run);

/// <summary>What a run has used up before its current attempt.</summary>
internal sealed record RunBudget(
    long WorkQueueId, long? ManifestId, RunPolicy Policy, int Retries, int Losses, int DispatchAttempts);

internal sealed record ClaimedAttempt(AttemptRef Ref, Metadata Metadata, string Input, string? TraceParent)
{
    /// <inheritdoc cref="WorkQueue.Headers"/>
    public string? Headers { get; init; }

    /// <inheritdoc cref="WorkQueue.KeepsOutput"/>
    public bool KeepsOutput { get; init; }

    /// <inheritdoc cref="WorkQueue.IsUnchecked"/>
    public bool IsUnchecked { get; init; }

    /// <summary>Whether earlier attempts have stored steps.</summary>
    public bool HasSteps { get; init; }
}

/// <summary>What is null is left as it is.</summary>
internal sealed record Progress(long MetadataId, string? Junction, DateTime? StartedAt)
{
    public double? Percent { get; init; }

    public string? Message { get; init; }
}
