namespace Trax.Storage.Postgres;

internal sealed class PostgresStore(Database database, TimeProvider time) : IStore
{
    public IManifestStore Manifests { get; } = new PostgresManifests(database);

    public IBacklogStore Backlogs { get; } = new PostgresBacklogs(database);

    public IQueueStore Queue { get; } = new PostgresQueue(database, new(database), time);

    public IStepStore Steps { get; } = new PostgresSteps(database, new(database));

    public IAdmissionStore Admission { get; } =
        new PostgresAdmission(database, new PostgresAttempts(database), new PostgresOutbox(database), time);

    public IOutboxStore Outbox { get; } = new PostgresOutbox(database);

    public IAttemptStore Attempts { get; } = new PostgresAttempts(database);

    public ILeaseStore Leases { get; } = new PostgresLeases(database);

    public IDeadLetterStore DeadLetters { get; } = new PostgresDeadLetters(database);

    public INotificationStore Notifications { get; } = new PostgresNotifications(database);

    public IHistoryStore History { get; } = new PostgresHistory(database);

    public IReportStore Reports { get; } = new PostgresReports(database);

    public ISettingStore Settings { get; } = new PostgresSettings(database);

    public TraxDbContext Read() => database.Read();

    public Task ReadyAsync(CancellationToken ct) => database.ReadyAsync(ct);

    public Task<DateTime> NowAsync(CancellationToken ct) => database.Run("Now").SingleAsync<DateTime>(ct);
}
