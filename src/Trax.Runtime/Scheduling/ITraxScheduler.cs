namespace Trax;

/// <summary>
/// Declares and steers manifests while the app runs. A manifest is known by its external id, and declaring one that exists
/// updates it. An id that does not exist is an <see cref="InvalidOperationException"/>.
/// </summary>
public interface ITraxScheduler
{
    /// <summary>Declares a manifest. With a null schedule, it runs only when it is triggered.</summary>
    Task<Manifest> ScheduleAsync<TTrain, TInput>(
        string externalId, TInput input, Schedule? schedule, Action<ManifestOptions>? configure = null,
        CancellationToken ct = default)
        where TTrain : IServiceTrain<TInput>
        where TInput : IManifestProperties;

    /// <summary>
    /// Declares a manifest. The train's result is stored under <c>SaveTrainParameters</c>, and otherwise dropped.
    /// </summary>
    Task<Manifest> ScheduleAsync<TTrain, TInput, TOutput>(
        string externalId, TInput input, Schedule? schedule, Action<ManifestOptions>? configure = null,
        CancellationToken ct = default)
        where TTrain : IServiceTrain<TInput, TOutput>
        where TInput : IManifestProperties => ScheduleAsync<TTrain, TInput>(externalId, input, schedule, configure, ct);

    /// <summary>
    /// Declares a manifest that runs once, after a delay, and is removed with its history. For a fixed time, use
    /// <see cref="Schedule.At"/>.
    /// </summary>
    Task<Manifest> ScheduleOnceAsync<TTrain, TInput>(
        string externalId, TInput input, TimeSpan delay, Action<ManifestOptions>? configure = null,
        CancellationToken ct = default)
        where TTrain : IServiceTrain<TInput>
        where TInput : IManifestProperties;

    /// <summary>
    /// Declares a manifest for each item, all or none. With <paramref name="prunePrefix"/>, the same transaction deletes every
    /// other manifest that code has declared under an id with that prefix.
    /// </summary>
    Task<IReadOnlyList<Manifest>> ScheduleManyAsync<TTrain, TInput>(
        IEnumerable<(string ExternalId, TInput Input)> items, Schedule? schedule, Action<ManifestOptions>? configure = null,
        string? prunePrefix = null, CancellationToken ct = default)
        where TTrain : IServiceTrain<TInput>
        where TInput : IManifestProperties;

    /// <summary>
    /// Declares a manifest that runs once all of the manifests in <paramref name="after"/> have succeeded since it last started.
    /// </summary>
    Task<Manifest> ScheduleDependentAsync<TTrain, TInput>(
        string externalId, TInput input, IEnumerable<string> after, Action<ManifestOptions>? configure = null,
        CancellationToken ct = default)
        where TTrain : IServiceTrain<TInput>
        where TInput : IManifestProperties;

    /// <summary>Creates a group, or replaces its settings.</summary>
    Task ConfigureGroupAsync(string name, Action<ManifestGroupOptions> configure, CancellationToken ct = default);

    /// <summary>Resumes a manifest at its next tick. No tick from the past fires.</summary>
    Task EnableAsync(string externalId, CancellationToken ct = default);

    /// <summary>Suspends a manifest's schedule. Runs that are already queued go on, and it can still be triggered.</summary>
    Task DisableAsync(string externalId, CancellationToken ct = default);

    /// <summary>Stops a manifest for good. Its waiting runs are dropped, a running one finishes, and its history stays.</summary>
    Task DeleteAsync(string externalId, CancellationToken ct = default);

    /// <summary>Queues a run now. Unless the manifest allows overlap, the run waits its turn.</summary>
    Task<QueueTrainResult> TriggerAsync(string externalId, CancellationToken ct = default);

    /// <summary>Queues a run now, with another input or for another time.</summary>
    /// <param name="externalId">The manifest.</param>
    /// <param name="input">Laid over the manifest's field by field, so <c>new { Region = "east" }</c> changes only that.</param>
    /// <param name="scheduledTime">The time that the run stands for. By default now.</param>
    /// <param name="ct">Cancels the call.</param>
    Task<QueueTrainResult> TriggerAsync(
        string externalId, object? input, DateTimeOffset? scheduledTime = null, CancellationToken ct = default) =>
        throw new NotSupportedException();

    /// <summary>
    /// Runs a manifest once for each tick of its schedule in a range, oldest first. It goes on through failures and restarts.
    /// </summary>
    /// <param name="externalId">The manifest.</param>
    /// <param name="start">The start of the range.</param>
    /// <param name="until">Its end, which is not included.</param>
    /// <param name="maxActive">How many run at once, up to 100. It is one unless the manifest's runs may overlap.</param>
    /// <param name="input">Laid over the manifest's for each run.</param>
    /// <param name="ct">Cancels the call, and not the backfill.</param>
    /// <exception cref="ArgumentException">The range is reversed, or has no tick or over a million.</exception>
    Task<BackfillInfo> BackfillAsync(
        string externalId, DateTimeOffset start, DateTimeOffset until, int maxActive = 1, object? input = null,
        CancellationToken ct = default) => throw new NotSupportedException();

    /// <summary>How far a backfill has come. Null if there is none with this id, as after its history was cleaned up.</summary>
    Task<BackfillInfo?> GetBackfillAsync(string id, CancellationToken ct = default) => throw new NotSupportedException();

    /// <summary>Cancels a backfill's unfinished runs and the ticks that it has left. False if it had already finished.</summary>
    Task<bool> CancelBackfillAsync(string id, CancellationToken ct = default) => throw new NotSupportedException();

    /// <summary>
    /// Cancels a manifest's unfinished runs, in whatever process, and returns how many there were. Its backfills end too, and
    /// its schedule goes on.
    /// </summary>
    Task<int> CancelAsync(string externalId, CancellationToken ct = default);

    /// <summary>Cancels a group's unfinished runs, and returns how many there were.</summary>
    Task<int> CancelGroupAsync(string name, CancellationToken ct = default);

    /// <summary>Cancels one queued run, wherever it stands. False if it had already finished.</summary>
    Task<bool> CancelRunAsync(long workQueueId, CancellationToken ct = default);

    /// <summary>
    /// Resolves an open dead letter by going on with its run, which keeps its id, scheduled time and limits and gets all of its
    /// retries again. If its manifest's input has changed since, it is a new run with that input, for the same scheduled time.
    /// </summary>
    Task<QueueTrainResult> RetryDeadLetterAsync(long deadLetterId, string? note = null, CancellationToken ct = default);

    /// <summary>The same for a durable run, which then forgets its stored steps from a point on, and does them again.</summary>
    /// <exception cref="ArgumentException">The run has not come to that step.</exception>
    Task<QueueTrainResult> RetryDeadLetterFromAsync(
        long deadLetterId, RetryFrom from, string? note = null, CancellationToken ct = default) =>
        throw new NotSupportedException();

    /// <summary>Resolves an open dead letter without running anything.</summary>
    Task AcknowledgeDeadLetterAsync(long deadLetterId, string? note = null, CancellationToken ct = default);
}
