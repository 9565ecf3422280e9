using Trax.Records;

namespace Trax.Storage.InMemory;

internal sealed class MemoryNotifications(MemoryDatabase database) : INotificationStore
{
    public static void Note(MemoryTransaction tx, DeadLetter letter)
    {
        var manifest = tx.Db.Manifests.Find(letter.ManifestId);
        Tell(tx, letter.Scope, NotificationEvent.DeadLettered, () => new()
        {
            Job = manifest?.ExternalId ?? letter.Train,
            IsManifest = manifest is not null,
            Tick = letter.ScheduledTime,
            Cause = letter.FailureException is null ? letter.Reason : $"{letter.FailureException}: {letter.FailureReason}",
            DeadLetterId = letter.Id,
            MetadataId = letter.MetadataId,
        });
        if (manifest is not null)
        {
            Open(tx, manifest.Scope, manifest.ExternalId, IncidentKind.Failing, tx.Now);
        }
    }

    public Task DeclareAsync(
        string scope, string name, Source source, IEnumerable<NotificationEvent> events, CancellationToken ct) =>
        database.Run(tx =>
        {
            var notifier = tx.Db.Notifiers.FirstOrDefault(one => one.Scope == scope && one.Name == name && one.Source == source)
                ?? tx.Db.Add(new Notifier { Scope = scope, Name = name, Source = source, DueAt = tx.Now }).Entity;
            (notifier.Events, notifier.DeclaredAt) = ([.. events.Select(one => StoredNames.Of(one))], tx.Now);
            notifier.DueAt = notifier.Failures > 0 ? tx.Now : notifier.DueAt;
        });

    public Task DeleteAsync(IReadOnlyList<long> notifierIds, CancellationToken ct) => database.Run(tx =>
    {
        tx.Db.RemoveRange(tx.Db.Notifiers.Where(one => notifierIds.Contains(one.Id)));
        tx.Db.RemoveRange(tx.Db.Notifications.Where(one => notifierIds.Contains(one.NotifierId)));
    });

    public async Task<IReadOnlyList<DueMessage>> ClaimAsync(
        Scopes scopes, long[] notifierIds, TimeSpan hold, CancellationToken ct)
    {
        await database.Run(tx => NoteRecoveries(tx, scopes));
        return await database.Run(tx => tx.Db.Notifiers
            .Where(one => notifierIds.Contains(one.Id) && one.DueAt <= tx.Now && !(one.HeldUntil > tx.Now)).ToList()
            .Select(notifier => Claim(tx, notifier, hold)).OfType<DueMessage>().ToList());
    }

    public Task RecordAsync(DueMessage message, SendResult delivery, CancellationToken ct) => database.Run(tx =>
    {
        tx.Db.RemoveRange(tx.Db.Notifications.Where(one => one.MessageId == message.Id && delivery.Error == null));
        if (tx.Db.Notifiers.Find(message.NotifierId) is { } notifier)
        {
            (notifier.HeldUntil, notifier.DueAt, notifier.Streak) = (null, tx.Now + delivery.Pause, delivery.Streak);
            (notifier.Failures, notifier.LastError, notifier.LastDeliveryAt) = delivery switch
            {
                { Error: { } error } => (notifier.Failures + 1, error, notifier.LastDeliveryAt),
                { WasSent: true } => (0, null, tx.Now),
                _ => (notifier.Failures, notifier.LastError, notifier.LastDeliveryAt),
            };
        }
    });

    public Task SyncAsync(Scopes scopes, IncidentKind kind, IReadOnlyList<Stall> seen, CancellationToken ct) => database.Run(tx =>
    {
        var isManifest = kind == IncidentKind.Stalled;
        foreach (var stall in seen.Where(stall => stall.IsDue && Open(tx, stall.Scope, stall.Job, kind, tx.Now)))
        {
            Tell(tx, stall.Scope, NotificationEvent.Stalled, () => About(stall.Job, isManifest, stall.Cause));
        }

        foreach (var ended in tx.Db.Incidents.Where(one => one.Kind == kind).ToList()
            .Where(one => scopes.Contains(one.Scope) && !seen.Any(stall => (stall.Scope, stall.Job) == (one.Scope, one.Job))))
        {
            End(tx, ended, !isManifest || ManifestOf(tx, ended)?.IsEnabled == true, INotificationStore.NoLongerStalled);
        }
    });

    public Task<long[]> JudgeAsync(IReadOnlyList<DeadlineCheck> checks, CancellationToken ct) =>
        database.Run(tx => checks.Where(check => Judge(tx, check)).Select(check => check.ManifestId).ToArray());

    private static bool Judge(MemoryTransaction tx, DeadlineCheck check)
    {
        var overdue = tx.Db.ExpectedTicks
            .Where(one => one.ManifestId == check.ManifestId && one.DueAt <= check.UpTo).ToList();
        tx.Db.RemoveRange(overdue);
        if (overdue is [] || check.Count == 0 || tx.Db.Manifests.Find(check.ManifestId) is not { } manifest)
        {
            return false;
        }

        manifest.MissedDeadlines += check.Count;
        Open(tx, manifest.Scope, manifest.ExternalId, IncidentKind.Failing, check.UpTo);
        Tell(tx, manifest.Scope, NotificationEvent.DeadlineMissed, () => new()
        {
            Job = manifest.ExternalId,
            IsManifest = true,
            Tick = check.Tick,
            Cause = check.Cause,
            Count = check.Count,
            MetadataId = check.MetadataId,
        });
        return true;
    }

    private static DueMessage? Claim(MemoryTransaction tx, Notifier notifier, TimeSpan hold)
    {
        if (tx.Db.Notifications.Where(one => one.NotifierId == notifier.Id).ToList() is not [_, ..] pending)
        {
            return null;
        }

        if (pending.Max(one => one.MessageId) is not { } id)
        {
            id = Guid.NewGuid();
            pending.ForEach(one => one.MessageId = id);
        }

        notifier.HeldUntil = tx.Now + hold;
        return new(notifier.Id, id, notifier.Streak, notifier.Failures, tx.Now - notifier.DueAt);
    }

    private static void NoteRecoveries(MemoryTransaction tx, Scopes scopes)
    {
        foreach (var incident in tx.Db.Incidents.Where(one => one.Kind == IncidentKind.Failing).ToList())
        {
            if (scopes.Contains(incident.Scope) && ManifestOf(tx, incident) is var manifest
                && (manifest is null || manifest.LastSuccessTime > incident.Since))
            {
                End(tx, incident, isNews: manifest is not null, INotificationStore.CompletedAgain);
            }
        }
    }

    private static Manifest? ManifestOf(MemoryTransaction tx, Incident incident) => tx.Db.Manifests
        .FirstOrDefault(one => one.Scope == incident.Scope && one.ExternalId == incident.Job && one.DeletedAt == null);

    /// <summary>Returns whether it is new.</summary>
    private static bool Open(MemoryTransaction tx, string scope, string job, IncidentKind kind, DateTime since)
    {
        if (tx.Db.Incidents.Find(scope, job, kind) is { } known)
        {
            known.Since = since > known.Since ? since : known.Since;
            return false;
        }

        return tx.Db.Notifiers.Any(one => one.Scope == scope)
            && tx.Db.Add(new Incident { Scope = scope, Job = job, Kind = kind, Since = since }) is not null;
    }

    private static void End(MemoryTransaction tx, Incident incident, bool isNews, string how)
    {
        tx.Db.Remove(incident);
        if (isNews)
        {
            var isManifest = incident.Kind != IncidentKind.Stranded;
            Tell(tx, incident.Scope, NotificationEvent.Recovered, () => About(incident.Job, isManifest, how));
        }
    }

    private static Notification About(string job, bool isManifest, string cause) =>
        new() { Job = job, IsManifest = isManifest, Cause = cause };

    private static void Tell(MemoryTransaction tx, string scope, NotificationEvent what, Func<Notification> make)
    {
        foreach (var notifier in tx.Db.Notifiers.Where(one => one.Scope == scope).ToList()
            .Where(one => one.Events.Contains(StoredNames.Of(what))))
        {
            var news = make();
            (news.Scope, news.NotifierId, news.Event, news.CreatedAt) = (scope, notifier.Id, what, tx.Now);
            tx.Db.Add(news);
        }
    }
}
