using Trax.Records;

namespace Trax.Storage.Postgres;

internal sealed class PostgresNotifications(Database database) : INotificationStore
{
    public Task DeclareAsync(
        string scope, string name, Source source, IEnumerable<NotificationEvent> events, CancellationToken ct) =>
        database.Run("DeclareNotifier").With("scope", scope).With("name", name).With("source", StoredNames.Of(source))
            .With("events", events, one => StoredNames.Of(one)).RunAsync(ct);

    public Task DeleteAsync(IReadOnlyList<long> notifierIds, CancellationToken ct) =>
        database.Run("DeleteNotifiers").With("ids", notifierIds.ToArray()).RunAsync(ct);

    public async Task<IReadOnlyList<DueMessage>> ClaimAsync(
        Scopes scopes, long[] notifierIds, TimeSpan hold, CancellationToken ct) =>
        await database.Run("NoteRecoveries", "ClaimMessages").For(scopes)
            .With("recovery", INotificationStore.CompletedAgain).With("ids", notifierIds).With("hold", hold)
            .ListAsync(
                row => new DueMessage(
                    row.Get<long>("id"), row.Get<Guid>("message_id"), row.Get<int>("streak"), row.Get<int>("failures"),
                    row.Get<TimeSpan>("quiet_for")),
                ct);

    public Task RecordAsync(DueMessage message, SendResult delivery, CancellationToken ct) => database.Run("RecordDelivery")
        .With("id", message.NotifierId)
        .With("message_id", message.Id)
        .With("was_sent", delivery.WasSent)
        .With("error", delivery.Error)
        .With("pause", delivery.Pause)
        .With("streak", delivery.Streak)
        .RunAsync(ct);

    public Task SyncAsync(Scopes scopes, IncidentKind kind, IReadOnlyList<Stall> seen, CancellationToken ct) =>
        database.Run("SyncIncidents").For(scopes)
            .With("kind", StoredNames.Of(kind))
            .With("recovery", INotificationStore.NoLongerStalled)
            .With("their_scopes", seen, stall => stall.Scope)
            .With("jobs", seen, stall => stall.Job)
            .With("causes", seen, stall => stall.Cause)
            .With("are_due", seen, stall => stall.IsDue)
            .RunAsync(ct);

    public Task<long[]> JudgeAsync(IReadOnlyList<DeadlineCheck> checks, CancellationToken ct) =>
        database.Run("ByIndex", "LockManifests", "JudgeTicks")
            .With("manifest_ids", checks, check => check.ManifestId)
            .With("up_to", checks, check => check.UpTo)
            .With("counts", checks, check => check.Count)
            .With("ticks", checks, check => check.Tick)
            .With("causes", checks, check => check.Cause)
            .With("attempts", checks, check => check.MetadataId)
            .SingleAsync<long[]>(ct);
}
