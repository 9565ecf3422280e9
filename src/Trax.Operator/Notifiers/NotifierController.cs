using System.Collections.Concurrent;
using k8s.Models;
using Microsoft.EntityFrameworkCore;
using Trax.Notifications;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Records;
using Trax.Resources;
using Trax.Storage;
using Trax.Waiting;

namespace Trax.Operator.Notifiers;

/// <summary>Declares Notifiers in PostgreSQL, has their messages delivered, and shows how that goes.</summary>
internal sealed class NotifierController(
    ClusterView cluster, IStore store, NotifierChannels channels, Recipients recipients, Deliveries deliveries,
    StatusWriter statuses, TimeProvider time, ILogger<NotifierController> logger)
    : Controller("Notifiers", cluster.Notifiers, batchSize: 1, cluster, time, logger)
{
    /// <summary>Secrets are not watched.</summary>
    private static readonly TimeSpan Recheck = TimeSpan.FromSeconds(10);

    private readonly ConcurrentDictionary<ResourceKey, (string Uid, long Generation)> _declared = new();

    /// <summary>So that a test is not sent again if its status could not be written.</summary>
    private readonly ConcurrentDictionary<ResourceKey, NotifierTest> _tested = new();

    private readonly Snapshot<ResourceKey, (DateTime?, string?)> _rows = new();
    private List<Stall>? _synced;

    protected override void Subscribe() => Cluster.Notifiers.Changed += (key, before, after) =>
    {
        statuses.Forget(before, after);
        Queue.Add(key);
    };

    protected override async Task<List<ResourceKey>> CompareAsync(bool everything, CancellationToken ct) =>
        everything ? [.. (await RowsAsync(ct)).Select(KeyOf).Union(Cluster.Notifiers.All.Select(ResourceKey.Of))] : [];

    protected override async Task PollAsync(CancellationToken ct)
    {
        if (Cluster.Notifiers.All.Where(one => Cluster.IsUsable(one.Namespace())).ToList() is not [_, ..] notifiers)
        {
            return;
        }

        await SyncStallsAsync([.. notifiers.Select(one => one.Namespace()).Distinct().Order()], ct);
        await deliveries.RunOnceAsync(Source.Resource, notifiers.ConvertAll(recipients.Of), ct);
        Enqueue(_rows.Update((await RowsAsync(ct)).ToDictionary(KeyOf, row => (row.LastDeliveryAt, row.LastError))));
    }

    protected override async Task ReconcileAsync(IReadOnlyList<ResourceKey> keys, CancellationToken ct)
    {
        var (key, notifier) = (keys.Single(), Cluster.Notifiers.Find(keys.Single()));
        var row = (await RowsAsync(ct, key)).SingleOrDefault();
        if (notifier is null)
        {
            await store.Notifications.DeleteAsync(row is null ? [] : [row.Id], ct);
            _ = (_declared.TryRemove(key, out _), _tested.TryRemove(key, out _));
            return;
        }

        // Also while it is invalid, so that what happens meanwhile is kept for it.
        if (row is null || _declared.GetValueOrDefault(key) != (notifier.Uid(), notifier.Generation))
        {
            var events = notifier.Spec.Events ?? Enum.GetValues<NotificationEvent>();
            await store.Notifications.DeclareAsync(key.Namespace, key.Name, Source.Resource, events, ct);
            (_declared[key], _synced) = ((notifier.Uid(), notifier.Generation), null);
        }

        var (_, obstacle) = await channels.OpenAsync(notifier, ct);
        var test = await TestAsync(notifier, ct);
        var verdict = obstacle ?? Judge(notifier, row, test);
        var status = new NotifierStatus
        {
            ObservedGeneration = notifier.Generation,
            Conditions = verdict.ToConditions(notifier.Generation, notifier.Status, Time.GetUtcNow().UtcDateTime),
            LastDeliveryTime = row?.LastDeliveryAt?.ToSeconds(),
            LastError = row?.LastError,
            LastTest = test,
        };
        await statuses.WriteAsync(Cluster.Notifiers, notifier, notifier.Status, status, urgent: true, ct);
        Queue.AddAfter(key, Recheck);
    }

    private static ResourceKey KeyOf(Notifier row) => new(row.Scope, row.Name);

    /// <summary>A test that has failed counts until the next one, an edit, or a delivery that works.</summary>
    private Verdict Judge(NotifierResource notifier, Notifier? row, NotifierTest? test)
    {
        var (before, selector) = (notifier.Status, notifier.Spec.Selector);
        var failedTest = $"The last test failed: {test?.Error} Mend that, and run kubectl trax notify again.";
        var isAsBefore = (before.Find(Condition.Ready)?.Message, before.ObservedGeneration, before.LastDeliveryTime)
            == (failedTest, notifier.Generation, row?.LastDeliveryAt?.ToSeconds());
        var testCounts = test?.Error is not null && (test != before.LastTest || isAsBefore);
        var selectsNone = selector is not null
            && !Cluster.Manifests.In(notifier.Namespace()).Any(manifest => selector.Matches(manifest.GetLabel));
        return row?.LastError is { } error
                ? Verdict.Waiting(Reasons.DeliveryFailed, $"{error} The message is kept, and tried again.")
            : testCounts ? Verdict.Waiting(Reasons.DeliveryFailed, failedTest)
            : selectsNone ? Verdict.Ready(Reasons.Applied, "spec.selector matches no TrainManifest, so it hears of nothing yet.")
            : Verdict.Ready(Reasons.Applied, "It is told of failures. kubectl trax notify sends it a test.");
    }

    private async Task<List<Notifier>> RowsAsync(CancellationToken ct, ResourceKey? only = null)
    {
        await store.ReadyAsync(ct);
        await using var db = store.Read();
        var rows = db.Notifiers.AsNoTracking().Where(row => row.Source == Source.Resource);
        return await (only is var (ns, name) ? rows.Where(row => row.Scope == ns && row.Name == name) : rows).ToListAsync(ct);
    }

    /// <summary>What waits for another resource is often mended by the same apply, and so gets time.</summary>
    private async Task SyncStallsAsync(string[] namespaces, CancellationToken ct)
    {
        var longAgo = Time.GetUtcNow().UtcDateTime - StrandedWorkWatch.Patience;
        List<Stall> stalls =
        [
            .. from manifest in namespaces.SelectMany(Cluster.Manifests.In)
               let ready = manifest.Status.Find(Condition.Ready)
               where ready is { Status: Condition.False } && !manifest.Spec.Suspend
               orderby manifest.Namespace(), manifest.Name()
               select new Stall(
                   manifest.Namespace(), ResourceNames.ExternalId(manifest.Namespace(), manifest.Name()),
                   $"{ready.Reason}: {ready.Message}",
                   manifest.Status.IsTrue(Condition.Stalled) || ready.LastTransitionTime < longAgo),
        ];
        if (Interlocked.Exchange(ref _synced, stalls)?.SequenceEqual(stalls) != true)
        {
            try
            {
                await store.Notifications.SyncAsync(new(namespaces), IncidentKind.Stalled, stalls, ct);
            }
            catch
            {
                _synced = null;
                throw;
            }
        }
    }

    private async Task<NotifierTest?> TestAsync(NotifierResource notifier, CancellationToken ct)
    {
        var (key, value) = (ResourceKey.Of(notifier), notifier.GetAnnotation(Marks.TestRequested).OrNull()?.Cut(253));
        if (value is null || value == notifier.Status.LastTest?.Value)
        {
            return notifier.Status.LastTest;
        }

        if (_tested.GetValueOrDefault(key)?.Value != value)
        {
            try
            {
                var test = Message.Test(key.Namespace, key.Name, Time.GetUtcNow().UtcDateTime);
                await Deliveries.SendAsync(recipients.Of(notifier), test, Time, ct);
                _tested[key] = new(value);
            }
            catch (DeliveryException failure)
            {
                _tested[key] = new(value, failure.Message.Cut(500));
            }
        }

        return _tested[key];
    }
}
