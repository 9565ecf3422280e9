using System.Text.Json;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Logging;
using Trax.Loops;
using Trax.Records;
using Trax.Schedules;
using Trax.Storage;
using Trax.Trains;

namespace Trax.Pipelines;

/// <summary>Queues what manifests have room for of their backlogs. Any number may do so at once.</summary>
internal sealed partial class BacklogFeeder(IStore store, ILogger logger)
{
    private const int ManifestsPerPass = 50;
    private const int JoinedPerPass = 100;

    private readonly HashSet<long> _unreadable = [];

    /// <summary>Returns whether it has queued anything.</summary>
    public async Task<bool> RunOnceAsync(Scopes scopes, CancellationToken ct)
    {
        var hasQueued = false;
        foreach (var backlog in await store.Backlogs.FindAsync(scopes, ManifestsPerPass + _unreadable.Count, ct))
        {
            await using var db = store.Read();
            var manifest = await db.Manifests.AsNoTracking().SingleAsync(one => one.Id == backlog.ManifestId, ct);
            var room = Math.Max(0, IBacklogStore.RoomOf(manifest) - backlog.BackfillRuns);
            try
            {
                hasQueued |= (backlog.TakesJoined && await QueueJoinedAsync(db, manifest, room, ct))
                    || await QueueBackfillAsync(db, manifest, room, ct);
            }
            catch (Exception error) when (error is ArgumentException or FormatException or JsonException)
            {
                // A newer version may have written it. It holds up no other manifest.
                if (_unreadable.Add(manifest.Id))
                {
                    Unreadable(logger, manifest.ExternalId, error.Message);
                }
            }
        }

        return hasQueued;
    }

    private async Task<bool> QueueJoinedAsync(TraxDbContext db, Manifest manifest, int room, CancellationToken ct)
    {
        if (manifest.Join != JoinRule.SameTick)
        {
            return false;
        }

        List<DateTime> ticks = [.. await OldestAsync(isBackfill: false, JoinedPerPass), .. await OldestAsync(true, room)];
        var blackout = DependentSchedule.FromJson(manifest.DependentSchedule).Blackout;
        var (excluded, due) = (ticks.FindAll(tick => blackout.Covers(tick)), ticks.FindAll(tick => !blackout.Covers(tick)));
        using var span = Telemetry.StartQueueing(manifest.ExternalId);
        return ticks.Count > 0 && await store.Backlogs.QueueJoinedAsync(
            new JoinedRuns(manifest.Id, due, await store.DeriveAsync(manifest, due.ConvertAll(tick => new PlannedRun(tick)), ct))
            {
                Excluded = excluded,
                SkippedTicks = SkippedTicks.Append(
                    manifest.SkippedTicks,
                    previous: null,
                    excluded.ConvertAll(tick => new SkippedTicks(SkipReason.Excluded, tick, tick))),
            },
            ct);

        async Task<List<DateTime>> OldestAsync(bool isBackfill, int count) => count == 0 ? [] : await db.JoinedTicks
            .Where(tick => tick.ManifestId == manifest.Id && tick.IsComplete && tick.IsBackfill == isBackfill)
            .OrderBy(tick => tick.ScheduledTime).Select(tick => tick.ScheduledTime).Take(count).ToListAsync(ct);
    }

    private async Task<bool> QueueBackfillAsync(TraxDbContext db, Manifest manifest, int room, CancellationToken ct)
    {
        if (room == 0 || await db.TrainRuns.AsNoTracking()
            .Where(one => one.ManifestId == manifest.Id && one.NextTickAt != null)
            .Where(one => one.Queued - one.Completed - one.Failed - one.Cancelled < one.MaxActive)
            .OrderBy(one => one.CreatedAt).FirstOrDefaultAsync(ct) is not { } backfill)
        {
            return false;
        }

        // Another replica may have queued a run since the room was counted, and before this backfill was read.
        room = Math.Min(room, IBacklogStore.RoomOf(manifest) - backfill.Active);
        var (ticks, next) = Backfills.Take(backfill, manifest.ExternalId, Math.Min(room, backfill.MaxActive - backfill.Active));
        var inputs = await store.DeriveAsync(manifest, ticks.ConvertAll(tick => new PlannedRun(tick, backfill.GivenInput)), ct);
        using var span = Telemetry.StartQueueing(manifest.ExternalId);
        return ticks.Count > 0 && await store.Backlogs.QueueBackfillAsync(new(backfill.Id, manifest.Id, ticks, inputs, next), ct);
    }

    [LoggerMessage(LogLevel.Error, "The backlog of {Manifest} waits, since what is stored of it cannot be read: {Cause}")]
    private static partial void Unreadable(ILogger logger, string manifest, string cause);
}
