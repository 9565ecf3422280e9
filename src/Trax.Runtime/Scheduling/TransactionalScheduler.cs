using Trax.Storage;

namespace Trax.Scheduling;

/// <summary>The scheduler as apps get it: inside a TransactionScope, each call commits and rolls back with that scope.</summary>
internal sealed class TransactionalScheduler(TraxScheduler scheduler, AmbientTransactions ambient) : ITraxScheduler
{
    public Task<Manifest> ScheduleAsync<TTrain, TInput>(
        string externalId, TInput input, Schedule? schedule, Action<ManifestOptions>? configure = null,
        CancellationToken ct = default)
        where TTrain : IServiceTrain<TInput>
        where TInput : IManifestProperties =>
        ambient.FollowAsync(() => scheduler.ScheduleAsync<TTrain, TInput>(externalId, input, schedule, configure, ct), ct);

    public Task<Manifest> ScheduleOnceAsync<TTrain, TInput>(
        string externalId, TInput input, TimeSpan delay, Action<ManifestOptions>? configure = null,
        CancellationToken ct = default)
        where TTrain : IServiceTrain<TInput>
        where TInput : IManifestProperties =>
        ambient.FollowAsync(() => scheduler.ScheduleOnceAsync<TTrain, TInput>(externalId, input, delay, configure, ct), ct);

    public async Task<IReadOnlyList<Manifest>> ScheduleManyAsync<TTrain, TInput>(
        IEnumerable<(string ExternalId, TInput Input)> items, Schedule? schedule, Action<ManifestOptions>? configure = null,
        string? prunePrefix = null, CancellationToken ct = default)
        where TTrain : IServiceTrain<TInput>
        where TInput : IManifestProperties
    {
        // The items may be a query of the caller's, which has to run in the caller's transaction.
        var all = items.ToList();
        return await ambient.FollowAsync(
            () => scheduler.ScheduleManyAsync<TTrain, TInput>(all, schedule, configure, prunePrefix, ct), ct);
    }

    public Task<Manifest> ScheduleDependentAsync<TTrain, TInput>(
        string externalId, TInput input, IEnumerable<string> after, Action<ManifestOptions>? configure = null,
        CancellationToken ct = default)
        where TTrain : IServiceTrain<TInput>
        where TInput : IManifestProperties =>
        ambient.FollowAsync(() => scheduler.ScheduleDependentAsync<TTrain, TInput>(externalId, input, after, configure, ct), ct);

    public Task ConfigureGroupAsync(string name, Action<ManifestGroupOptions> configure, CancellationToken ct = default) =>
        ambient.FollowAsync(() => scheduler.ConfigureGroupAsync(name, configure, ct), ct);

    public Task EnableAsync(string externalId, CancellationToken ct = default) =>
        ambient.FollowAsync(() => scheduler.EnableAsync(externalId, ct), ct);

    public Task DisableAsync(string externalId, CancellationToken ct = default) =>
        ambient.FollowAsync(() => scheduler.DisableAsync(externalId, ct), ct);

    public Task DeleteAsync(string externalId, CancellationToken ct = default) =>
        ambient.FollowAsync(() => scheduler.DeleteAsync(externalId, ct), ct);

    public Task<QueueTrainResult> TriggerAsync(string externalId, CancellationToken ct = default) =>
        ambient.FollowAsync(() => scheduler.TriggerAsync(externalId, ct), ct);

    public Task<QueueTrainResult> TriggerAsync(
        string externalId, object? input, DateTimeOffset? scheduledTime = null, CancellationToken ct = default) =>
        ambient.FollowAsync(() => scheduler.TriggerAsync(externalId, input, scheduledTime, ct), ct);

    public Task<BackfillInfo> BackfillAsync(
        string externalId, DateTimeOffset start, DateTimeOffset until, int maxActive = 1, object? input = null,
        CancellationToken ct = default) =>
        ambient.FollowAsync(() => scheduler.BackfillAsync(externalId, start, until, maxActive, input, ct), ct);

    public Task<BackfillInfo?> GetBackfillAsync(string id, CancellationToken ct = default) =>
        ambient.FollowAsync(() => scheduler.GetBackfillAsync(id, ct), ct);

    public Task<bool> CancelBackfillAsync(string id, CancellationToken ct = default) =>
        ambient.FollowAsync(() => scheduler.CancelBackfillAsync(id, ct), ct);

    public Task<int> CancelAsync(string externalId, CancellationToken ct = default) =>
        ambient.FollowAsync(() => scheduler.CancelAsync(externalId, ct), ct);

    public Task<int> CancelGroupAsync(string name, CancellationToken ct = default) =>
        ambient.FollowAsync(() => scheduler.CancelGroupAsync(name, ct), ct);

    public Task<bool> CancelRunAsync(long workQueueId, CancellationToken ct = default) =>
        ambient.FollowAsync(() => scheduler.CancelRunAsync(workQueueId, ct), ct);

    public Task<QueueTrainResult> RetryDeadLetterAsync(long deadLetterId, string? note = null, CancellationToken ct = default) =>
        ambient.FollowAsync(() => scheduler.RetryDeadLetterAsync(deadLetterId, note, ct), ct);

    public Task<QueueTrainResult> RetryDeadLetterFromAsync(
        long deadLetterId, RetryFrom from, string? note = null, CancellationToken ct = default) =>
        ambient.FollowAsync(() => scheduler.RetryDeadLetterFromAsync(deadLetterId, from, note, ct), ct);

    public Task AcknowledgeDeadLetterAsync(long deadLetterId, string? note = null, CancellationToken ct = default) =>
        ambient.FollowAsync(() => scheduler.AcknowledgeDeadLetterAsync(deadLetterId, note, ct), ct);
}
