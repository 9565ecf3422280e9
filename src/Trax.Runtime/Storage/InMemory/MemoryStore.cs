namespace Trax.Storage.InMemory;

/// <summary>The same transitions as in PostgreSQL, for one process. The conformance tests keep the two alike.</summary>
internal sealed class MemoryStore(MemoryDatabase database) : IStore
{
    public IManifestStore Manifests { get; } = new MemoryManifests(database);

    public IBacklogStore Backlogs { get; } = new MemoryBacklogs(database);

    public IQueueStore Queue { get; } = new MemoryQueue(database);

    public IAdmissionStore Admission { get; } = new MemoryAdmission(database);

    public IOutboxStore Outbox { get; } = new MemoryOutbox(database);

    public IAttemptStore Attempts { get; } = new MemoryAttempts(database);

    public IStepStore Steps { get; } = new MemorySteps(database);

    public ILeaseStore Leases { get; } = new MemoryLeases(database);

    public IDeadLetterStore DeadLetters { get; } = new MemoryDeadLetters(database);

    public INotificationStore Notifications { get; } = new MemoryNotifications(database);

    public IHistoryStore History { get; } = new MemoryHistory(database);

    public IReportStore Reports { get; } = new MemoryReports(database);

    public ISettingStore Settings { get; } = new ProcessSettings();

    public bool IsUnderTest => database.KeepsLead;

    /// <summary>The pools that unfinished runs are for.</summary>
    public Task<List<PoolKey>> PoolsAsync() => database.Run(
        tx => tx.Db.WorkQueues.ToList().Select(run => new PoolKey(run.Scope, tx.PoolOf(run))).Distinct().ToList());

    public TraxDbContext Read() => database.Read();

    public Task ReadyAsync(CancellationToken ct) => Task.CompletedTask;

    public Task<DateTime> NowAsync(CancellationToken ct) => database.Run(tx => tx.Now);
}
