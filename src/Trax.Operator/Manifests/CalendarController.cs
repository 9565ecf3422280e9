using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Resources;
using Trax.Schedules;

namespace Trax.Operator.Manifests;

/// <summary>Says whether each Calendar is valid. Its days reach PostgreSQL as part of the manifests that name it.</summary>
internal sealed class CalendarController(
    ClusterView cluster, StatusWriter statuses, TimeProvider time, ILogger<CalendarController> logger)
    : Controller("Calendars", cluster.Calendars, batchSize: 1, cluster, time, logger)
{
    protected override void Subscribe() => Cluster.Calendars.Changed += (key, before, after) =>
    {
        statuses.Forget(before, after);
        Queue.Add(key);
    };

    protected override bool Serves(string ns) => base.Serves(ns) || ns == Cluster.OwnNamespace;

    protected override Task<List<ResourceKey>> CompareAsync(bool everything, CancellationToken ct) =>
        Task.FromResult<List<ResourceKey>>(everything ? [.. Cluster.Calendars.All.Select(ResourceKey.Of)] : []);

    protected override async Task ReconcileAsync(IReadOnlyList<ResourceKey> keys, CancellationToken ct)
    {
        if (Cluster.Calendars.Find(keys.Single()) is not { } calendar)
        {
            return;
        }

        var days = Calendars.TryRead(calendar, out var errors);
        var verdict = days is null
            ? Verdict.Stalled(errors[0].Reason, $"{string.Join(' ', errors)} The ticks of manifests that name it are held.")
            : Verdict.Ready(Reasons.Applied, "Manifests that name it have no tick on its days.");
        var last = days?.Dates.Concat(days.Ranges.Select(range => range.To)).Max(day => (DateOnly?)day);
        var status = new CalendarStatus
        {
            ObservedGeneration = calendar.Generation,
            Conditions = verdict.ToConditions(calendar.Generation, calendar.Status, Time.GetUtcNow().UtcDateTime),
            LastDay = last is { } day ? ExclusionText.Format(day) : null,
        };
        await statuses.WriteAsync(Cluster.Calendars, calendar, calendar.Status, status, urgent: true, ct);
    }
}
