using System.Collections.Concurrent;
using Trax.Records;

namespace Trax.Storage;

/// <summary>
/// The store of an app without a data provider. Trains can be run directly and leave no record. Nothing can be queued.
/// </summary>
internal sealed class NoStore : IStore, IAttemptStore, ILeaseStore
{
    private readonly ConcurrentDictionary<long, bool> _running = new();
    private long _lastId;

    public IAttemptStore Attempts => this;

    public ILeaseStore Leases => this;

    public IManifestStore Manifests => throw Missing();

    public IBacklogStore Backlogs => throw Missing();

    public IStepStore Steps => throw Missing();

    public IQueueStore Queue => throw Missing();

    public IAdmissionStore Admission => throw Missing();

    public IOutboxStore Outbox => throw Missing();

    public IDeadLetterStore DeadLetters => throw Missing();

    public INotificationStore Notifications => throw Missing();

    public IHistoryStore History => throw Missing();

    public IReportStore Reports => throw Missing();

    public ISettingStore Settings { get; } = new ProcessSettings();

    public TraxDbContext Read() => throw Missing();

    public Task ReadyAsync(CancellationToken ct) => Task.CompletedTask;

    public Task<DateTime> NowAsync(CancellationToken ct) => throw Missing();

    public Task<bool> BeginAsync(Metadata attempt, CancellationToken ct)
    {
        attempt.Id = Interlocked.Increment(ref _lastId);
        attempt.StartTime = attempt.ScheduledTime = attempt.CreatedAt = DateTime.UtcNow;
        return Task.FromResult(_running.TryAdd(attempt.Id, false));
    }

    public Task<IReadOnlyDictionary<long, bool>> RunningOnAsync(Guid workerId, long[]? among, CancellationToken ct) =>
        Task.FromResult<IReadOnlyDictionary<long, bool>>(_running.ToArray().ToDictionary());

    public Task<IReadOnlyList<long>> FinishAsync(IReadOnlyList<Outcome> outcomes, CancellationToken ct) =>
        Task.FromResult<IReadOnlyList<long>>(
            [.. outcomes.Select(outcome => outcome.Attempt.MetadataId).Where(id => _running.TryRemove(id, out _))]);

    public Task ReleaseAsync(Guid workerId, IReadOnlyList<long> ids, DateTime startedBy, TimeSpan hold, CancellationToken ct) =>
        Task.CompletedTask;

    public Task ReportAsync(IReadOnlyList<Log> logs, IReadOnlyList<Progress> progress, CancellationToken ct) =>
        Task.CompletedTask;

    public Task<IReadOnlyList<ClaimedAttempt>> StartAsync(Claimant claimant, long[] metadataIds, CancellationToken ct) =>
        throw Missing();

    public Task TakeAsync(Worker worker, IReadOnlyList<OfferedTrain> trains, CancellationToken ct) => Task.CompletedTask;

    public Task<IReadOnlyDictionary<string, string>> MovedTrainsAsync(MoveQuestion question, CancellationToken ct) =>
        throw Missing();

    public Task<bool> RenewAsync(Guid workerId, CancellationToken ct) => Task.FromResult(true);

    public Task ResignAsync(Guid workerId, CancellationToken ct) => Task.CompletedTask;

    public Task<bool> HasOtherVersionAsync(Guid workerId, string pool, string train, CancellationToken ct) => throw Missing();

    public Task ExpireAsync(CancellationToken ct) => throw Missing();

    public Task<IReadOnlyList<Abandoned>> AbandonedAsync(Scopes scopes, TimeSpan? staleAfter, int limit, CancellationToken ct) =>
        throw Missing();

    private static InvalidOperationException Missing() =>
        new("Queued work needs a data provider. " +
            "Add one to AddTrax(): AddEffects(effects => effects.UsePostgres(...)), or UseInMemory().");
}
