using Microsoft.EntityFrameworkCore;
using Trax.Dashboard.Installations;
using Trax.Dashboard.Widgets;
using Trax.Schedules;
using Trax.Storage;
using Trax.Waiting;

namespace Trax.Dashboard.Pipelines;

/// <summary>Reads what a manifest's runs say of its ticks in a period.</summary>
internal static class TickRecords
{
    /// <summary>Without a deadline, a tick is late if the attempt that completed it began this long after it was due.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromMinutes(5);

    /// <summary>Of each kind of row, this many of the newest are read.</summary>
    private const int MostRead = 10_000;

    private const int MostExplained = 20, LongestReason = 200;

    public static async Task<Dictionary<DateTime, TickFate>> ReadAsync(
        IStore store, Manifest manifest, DateTime from, DateTime to, CancellationToken ct)
    {
        // The queue first, so that a run which ends meanwhile is in one of the lists.
        await using var db = store.Read();
        var own = new Scopes([manifest.Scope]);
        var unfinished = await db.WorkQueues.In(own)
            .Where(run => run.ManifestId == manifest.Id && run.ScheduledTime >= from && run.ScheduledTime < to)
            .OrderBy(run => run.ScheduledTime).Take(MostRead).WithoutInput().ToListAsync(ct);
        var waits = await store.WaitsOfAsync([.. unfinished.Take(MostExplained)], ct);

        // Each condition is that of an index. The scope is checked against the rows afterwards, or it could lead to another.
        var attempts = db.Metadatas.Where(one => one.ManifestId == manifest.Id);
        var completed = await attempts
            .Where(one => one.TrainState == TrainState.Completed && one.ScheduledTime >= from && one.ScheduledTime < to)
            .OrderByDescending(one => one.ScheduledTime).Take(MostRead)
            .Select(one => new { one.Id, one.Scope, one.ExternalId, one.ScheduledTime, one.StartTime, one.EndTime })
            .ToListAsync(ct);
        var unsuccessful = await attempts
            .Where(one => one.TrainState == TrainState.Failed || one.TrainState == TrainState.Cancelled)
            .OrderByDescending(one => one.Id).Take(MostRead).Where(one => one.ScheduledTime >= from && one.ScheduledTime < to)
            .Select(one => new
            {
                one.Id,
                one.Scope,
                one.ExternalId,
                one.ScheduledTime,
                one.TrainState,
                one.FailureException,
                Reason = one.FailureReason!.Length > LongestReason
                    ? one.FailureReason.Substring(0, LongestReason)
                    : one.FailureReason,
            }).ToListAsync(ct);

        // Each overrides those before it. Of a tick that has completed more than once, the first time counts.
        Dictionary<DateTime, TickFate> fates = [];
        foreach (var one in unsuccessful.Where(one => one.Scope == manifest.Scope).OrderBy(one => one.Id))
        {
            Add(one.TrainState == TrainState.Failed
                ? new(one.ScheduledTime!.Value, Fate.Failed, $"{one.FailureException}: {Words.Plain(one.Reason)}", one.ExternalId)
                : new(one.ScheduledTime!.Value, Fate.Cancelled, "Its run was cancelled.", one.ExternalId));
        }

        var jitter = manifest.Schedule is null ? TimeSpan.Zero : Schedule.FromJson(manifest.Schedule).Jitter;
        foreach (var one in completed.Where(one => one.Scope == manifest.Scope).OrderByDescending(one => one.Id))
        {
            var tick = one.ScheduledTime!.Value;
            var (fate, reason) = manifest.Deadline switch
            {
                { } deadline when one.EndTime - tick > deadline => (Fate.Late,
                    $"It completed {Words.Span(one.EndTime - tick)} after its tick, "
                    + $"and its deadline is {Durations.Format(deadline)}."),
                null when manifest.After is null && one.StartTime - tick > Grace + jitter =>
                    (Fate.Late, $"It completed in an attempt that began {Words.Span(one.StartTime - tick)} after its tick."),
                _ => (Fate.Completed, $"It took {Words.Span(one.EndTime - one.StartTime)}."),
            };
            Add(new(tick, fate, reason, one.ExternalId));
        }

        foreach (var run in unfinished)
        {
            Add(waits.GetValueOrDefault(run.Id) is { } wait ? new(run.ScheduledTime, Fate.Waiting, wait.Message, run.ExternalId)
                : run.Status == WorkQueueStatus.Dispatched ? new(run.ScheduledTime, Fate.Running, "", run.ExternalId)
                : new(run.ScheduledTime, Fate.Waiting, "Its run is in the queue.", run.ExternalId));
        }

        return fates;

        void Add(TickFate fate) => fates[fate.Tick] = fate;
    }
}
