using Microsoft.EntityFrameworkCore;
using Trax.Records;
using Trax.Schedules;
using Trax.Storage;
using Trax.Waiting;

namespace Trax.Scheduling;

/// <summary>
/// Each tick of a manifest with a deadline is noted as it passes, and struck off if its run completes in time. So what is left
/// when the time is up has missed it, whatever the cause.
/// </summary>
internal static class Deadlines
{
    private const int Batch = 1000;

    /// <summary>For each due manifest, those whose deadline applies to its ticks: itself, and its SameTick descendants.</summary>
    public static async Task<ILookup<long, Watched>> WatchedAsync(IStore store, List<DueManifest> due, CancellationToken ct)
    {
        List<(long Root, Watched Manifest)> found = [];
        if (due is [_, ..])
        {
            await using var db = store.Read();
            var (ids, scopes) = (due.ConvertAll(one => one.Id), due.Select(one => one.Scope).Distinct().ToArray());
            var own = await db.Manifests.Where(one => ids.Contains(one.Id) && one.Deadline != null)
                .Select(one => new Watched(one.Id, one.Deadline!.Value)).ToListAsync(ct);
            found.AddRange(own.Select(one => (one.Id, one)));

            var roots = due.ToDictionary(one => (one.Scope, one.ExternalId), one => one.Id);
            var dependents = await db.Manifests.AsNoTracking().Where(one => scopes.Contains(one.Scope) && one.Deadline != null
                && one.DeletedAt == null && one.Join == JoinRule.SameTick && one.After != null).ToListAsync(ct);
            foreach (var (dependent, lineage) in await LineagesAsync(db, dependents, ct))
            {
                found.AddRange(
                    from ancestor in lineage
                    where !IsJoined(ancestor) && roots.ContainsKey((ancestor.Scope, ancestor.ExternalId))
                    select (ancestor.Id, new Watched(dependent.Id, dependent.Deadline!.Value)));
            }
        }

        return found.ToLookup(one => one.Root, one => one.Manifest);
    }

    public static List<ExpectedTick> Expect(
        DueManifest root, List<(DateTime Tick, long Count)> passed, IEnumerable<Watched> watched) =>
    [
        .. from manifest in watched
           from tick in passed
           select new ExpectedTick
           {
               ManifestId = manifest.Id,
               RootId = root.Id,
               Scope = root.Scope,
               Tick = tick.Tick,
               Count = tick.Count,
               DueAt = tick.Tick + manifest.Deadline,
           },
    ];

    /// <summary>Deals with a batch of overdue ticks. What another scheduler has reported meanwhile is not counted.</summary>
    public static async Task<List<(Manifest? Manifest, DeadlineCheck Check)>> JudgeAsync(
        IStore store, Scopes scopes, CancellationToken ct)
    {
        await using var db = store.Read();
        var (now, names) = (await store.NowAsync(ct), scopes.Names);
        var overdue = db.ExpectedTicks.AsNoTracking()
            .Where(tick => tick.DueAt <= now && (names == null ? tick.Scope != "" : names.Contains(tick.Scope)));
        var ids = await overdue.OrderBy(tick => tick.DueAt).Take(Batch)
            .Select(tick => tick.ManifestId).Distinct().ToListAsync(ct);
        var ticks = (await overdue.Where(tick => ids.Contains(tick.ManifestId)).ToListAsync(ct))
            .ToLookup(tick => tick.ManifestId);
        var manifests = await db.Manifests.AsNoTracking().Where(one => ids.Contains(one.Id)).ToListAsync(ct);
        var lineages = (await LineagesAsync(db, manifests, ct)).ToDictionary(one => one.Manifest.Id);

        List<(Manifest? Manifest, DeadlineCheck Check)> checks = [];
        foreach (var own in ticks)
        {
            var (manifest, lineage) = lineages.GetValueOrDefault(own.Key);
            var missed = manifest is not null && await IsWatchedAsync(db, manifest, ct) ? Missed(own, lineage) : [];
            var check = new DeadlineCheck(own.Key, own.Max(tick => tick.DueAt), missed.Sum(tick => tick.Count));
            check = missed is [.., var last] ? await ExplainAsync(store, db, manifest!, last, check, ct) : check;
            checks.Add((manifest, check));
        }

        var reported = checks is [] ? [] : await store.Notifications.JudgeAsync(checks.ConvertAll(one => one.Check), ct);
        return checks.ConvertAll(
            one => reported.Contains(one.Check.ManifestId) ? one : (one.Manifest, one.Check with { Count = 0 }));
    }

    private static bool IsJoined(Manifest manifest) => manifest is { Join: JoinRule.SameTick, After: not null };

    private static async Task<bool> IsWatchedAsync(TraxDbContext db, Manifest manifest, CancellationToken ct) =>
        manifest is { IsEnabled: true, DeletedAt: null, Deadline: not null }
        && (manifest.Group is null || !await db.ManifestGroups.AnyAsync(
            group => group.Scope == manifest.Scope && group.Name == manifest.Group && !group.IsEnabled, ct));

    /// <summary>A SameTick dependent has only the ticks that all its roots share, and that nothing on the way excludes.</summary>
    private static List<ExpectedTick> Missed(IEnumerable<ExpectedTick> overdue, List<Manifest> lineage)
    {
        var roots = lineage.Where(one => !IsJoined(one)).Select(one => one.Id).ToList();
        var blackouts = lineage.Where(IsJoined)
            .Select(one => DependentSchedule.FromJson(one.DependentSchedule).Blackout).ToList();
        return
        [
            .. from same in overdue.GroupBy(tick => tick.Tick)
               where !roots.Except(same.Select(tick => tick.RootId)).Any() && !blackouts.Exists(one => one.Covers(same.Key))
               orderby same.Key
               select same.MinBy(tick => tick.Count)!,
        ];
    }

    /// <summary>Each manifest with itself and all that it gets its ticks from.</summary>
    private static async Task<List<(Manifest Manifest, List<Manifest> Lineage)>> LineagesAsync(
        TraxDbContext db, List<Manifest> manifests, CancellationToken ct)
    {
        var known = manifests.ToDictionary(one => (one.Scope, one.ExternalId));
        for (var level = manifests; level.Where(IsJoined).SelectMany(one => one.After!).Distinct().ToList() is [_, ..] parents;)
        {
            var scopes = level.Select(one => one.Scope).Distinct().ToList();
            level = await db.Manifests.AsNoTracking()
                .Where(one => parents.Contains(one.ExternalId) && scopes.Contains(one.Scope) && one.DeletedAt == null)
                .ToListAsync(ct);
            level = level.FindAll(one => known.TryAdd((one.Scope, one.ExternalId), one));
        }

        return manifests.ConvertAll(manifest =>
        {
            List<Manifest> lineage = [manifest];
            for (var next = 0; next < lineage.Count; next++)
            {
                var parents = IsJoined(lineage[next]) ? lineage[next].After! : [];
                lineage.AddRange(
                    [.. parents.Select(id => known.GetValueOrDefault((manifest.Scope, id))).OfType<Manifest>().Except(lineage)]);
            }

            return (manifest, lineage);
        });
    }

    private static async Task<DeadlineCheck> ExplainAsync(
        IStore store, TraxDbContext db, Manifest manifest, ExpectedTick last, DeadlineCheck check, CancellationToken ct)
    {
        var run = await db.WorkQueues.Where(one => one.ManifestId == manifest.Id && one.ScheduledTime == last.Tick)
            .WithoutInput().FirstOrDefaultAsync(ct);
        var wait = run is null ? null : (await store.WaitsOfAsync([run], ct)).GetValueOrDefault(run.Id);
        var attempt = await db.Metadatas.Where(one => one.ManifestId == manifest.Id).OrderByDescending(one => one.Id).Take(Batch)
            .Where(one => one.ScheduledTime == last.Tick).Select(one => new { one.Id, one.TrainState }).FirstOrDefaultAsync(ct);
        var skipped = SkippedTicks.Read(manifest.SkippedTicks).Find(row => row.First <= last.Tick && last.Tick <= row.Last);
        var fate = (attempt?.TrainState, skipped?.Reason) switch
        {
            _ when wait is not null => $"Its run waits. {wait.Message}",
            _ when run is not null => "Its run is still going.",
            (TrainState.Completed, _) => "Its run completed later.",
            (TrainState.Failed, _) => "Its run has failed.",
            (not null, _) => "Its run was cancelled.",
            (_, SkipReason.Overlap) => "It was skipped, because an earlier run was unfinished.",
            (_, SkipReason.DeadLetter) => "It was skipped, because a dead letter was open then.",
            (_, SkipReason.Misfire) => "It was skipped, because no scheduler ran then.",
            _ when IsJoined(manifest) => "It has no run, because not all of its parents have completed that tick.",
            _ => "It has had no run.",
        };
        return check with
        {
            Tick = last.Tick,
            MetadataId = attempt?.Id,
            Cause = $"The tick {Moments.Format(last.Tick)} had no completed run "
                + $"within {Durations.Format(last.DueAt - last.Tick)}. {fate}",
        };
    }

    internal sealed record Watched(long Id, TimeSpan Deadline);
}
