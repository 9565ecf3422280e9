using Trax.Records;
using Trax.Schedules;
using Trax.Storage;

namespace Trax.Scheduling;

/// <summary>Decides what a due manifest does.</summary>
internal static class TickPlanner
{
    public static TickPlan Plan(DueManifest manifest, DateTime now)
    {
        if (manifest is not { Schedule: { } schedule, NextTickAt: { } nextTick })
        {
            var woken = PlanDependent(manifest, now);
            return new(woken, 0, woken.Ticks is [_] || manifest is { ParentsAreDone: true, IsPaused: true } ? [(now, 1)] : []);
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
        return new(advance, stopped is null ? due.Missed : 0, manifest.IsGroupSuspended
            ? []
            : [.. skipped.Select(row => (row.Last, row.Count)), .. ticks.Select(tick => (tick, 1L))]);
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

/// <param name="Advance">What to store.</param>
/// <param name="Missed">How many ticks the misfire policy has dropped.</param>
/// <param name="Passed">The ticks that should have a run, whether or not they get one. The dropped ones are one entry.</param>
internal sealed record TickPlan(Advance Advance, long Missed, List<(DateTime Tick, long Count)> Passed);
