using Trax.Records;
using Trax.Schedules;
using Trax.Storage;

namespace Trax.Scheduling;

/// <summary>Decides what a due manifest does.</summary>
internal static class TickPlanner
{
    /// <summary>What to store, and how many ticks the misfire policy has dropped.</summary>
    public static (Advance Advance, long Missed) Plan(DueManifest manifest, DateTime now)
    {
        if (manifest is not { Schedule: { } schedule, NextTickAt: { } nextTick })
        {
            return (PlanDependent(manifest, now), 0);
        }

        var due = Ticks.Due(Schedule.FromJson(schedule), manifest.ExternalId, nextTick, now);

        // An edit that raced with a tick may have set that same tick again.
        List<DateTime> fresh = [.. due.Fire.Select(tick => tick.UtcDateTime).Where(tick => !(tick <= manifest.LastTickAt))];
        SkipReason? stopped =
            manifest.IsGroupSuspended ? SkipReason.GroupSuspended : manifest.IsPaused ? SkipReason.DeadLetter : null;
        var ticks = manifest switch
        {
            _ when stopped is not null => [],
            _ when due.CatchingUp => fresh,
            { ConcurrencyPolicy: ConcurrencyPolicy.Allow } => fresh,
            { ConcurrencyPolicy: ConcurrencyPolicy.Forbid, IsBusy: true } => [],
            _ => [.. fresh.TakeLast(1)],
        };
        List<SkippedTicks> skipped =
        [
            .. due.LastMissed is { } missed
                ? [new SkippedTicks(stopped ?? SkipReason.Misfire, nextTick, missed.UtcDateTime, due.Missed)]
                : Array.Empty<SkippedTicks>(),
            .. fresh.Except(ticks).Select(tick => new SkippedTicks(stopped ?? SkipReason.Overlap, tick, tick)),
        ];
        var advance = new Advance(
            manifest.Id, manifest.Revision, new[] { due.Last.UtcDateTime, manifest.LastTickAt }.Max(), due.Next?.At.UtcDateTime,
            due.Next?.RunAt.UtcDateTime)
        {
            Ticks = ticks,
            SkippedTicks = SkippedTicks.Append(manifest.SkippedTicks, manifest.LastTickAt, skipped),
            CancelsEarlierRuns = manifest is { ConcurrencyPolicy: ConcurrencyPolicy.Replace, IsBusy: true } && ticks.Count > 0
                && !due.CatchingUp,
        };
        return (advance, stopped is null ? due.Missed : 0);
    }

    /// <summary>In a suspended group its run is queued all the same, and waits there, so that no success is lost.</summary>
    private static Advance PlanDependent(DueManifest manifest, DateTime now)
    {
        var idle = new Advance(manifest.Id, manifest.Revision, manifest.LastTickAt, null, null);
        return manifest switch
        {
            { ParentsAreDone: false } => idle,
            { IsPaused: true } => Skipping(SkipReason.DeadLetter),
            _ when DependentSchedule.FromJson(manifest.DependentSchedule).Blackout.Covers(now) =>
                Skipping(SkipReason.Excluded) with { LastTickAt = now },
            _ => idle with { LastTickAt = now, Ticks = [now] },
        };

        Advance Skipping(SkipReason reason) =>
            idle with { SkippedTicks = SkippedTicks.Append(manifest.SkippedTicks, manifest.LastTickAt, [new(reason, now, now)]) };
    }
}
