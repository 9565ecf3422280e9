using Microsoft.EntityFrameworkCore;
using Trax.Operator.DeadLetters;
using Trax.Operator.Reconciling;
using Trax.Pipelines;
using Trax.Records;
using Trax.Resources;
using Trax.Resources.Queries;
using Trax.Schedules;
using Trax.Storage;
using Trax.Waiting;
using static Trax.Spelling.Quoting;

namespace Trax.Operator.Queries;

/// <summary>What became of a manifest's last ticks, what it waits for now, and which ticks a backfill would have.</summary>
internal sealed class WhyAnswers(IStore store)
{
    private const string Skipped = nameof(Skipped);
    private const int TicksShown = 10;
    private const int AttemptsRead = 100;
    private const int ParentsShown = 3;
    private const int GenerationsShown = 3;
    private const int TicksListed = 1000;
    private const int LongestFailure = 300;

    public async Task<Explanation> AnswerAsync(string ns, string name, CancellationToken ct)
    {
        await using var db = store.Read();
        var (manifest, now) = (await db.ManifestAsync(ns, name, ct), await store.NowAsync(ct));
        var unfinished = await UnfinishedAsync(db, manifest, ct);
        var latest = await store.Reports.LatestAsync([manifest.Id], null, long.MaxValue, AttemptsRead, ct);
        var attempts = await db.AttemptsAsync(ns, latest, ct);
        var ended = attempts.DistinctBy(one => one.Row.RunId).Where(one => !unfinished.ContainsKey(one.Row.RunId!))
            .Take(TicksShown).Select(one => one.Row).ToList();
        List<TickOutcome> ticks = [.. await EndedAsync(db, name, ended, ct), .. SkippedOf(manifest)];
        var known = ticks.ConvertAll(tick => tick.ScheduledTime);
        ticks.AddRange(ExcludedOf(manifest, now).ExceptBy(known, tick => tick.ScheduledTime));

        // What is unfinished, or was run just now for an earlier time, is shown however old its tick is.
        List<TickOutcome> open = [.. unfinished.Values, .. await JoinedAsync(db, manifest, GenerationsShown, ct)];
        var shown = open.Concat(ticks.Take(Math.Min(ended.Count, TicksShown / 2)))
            .Union(ticks.OrderByDescending(tick => tick.ScheduledTime).Take(TicksShown));
        return new(
            [.. shown.OrderByDescending(tick => tick.ScheduledTime)],
            [.. await BackfillsAsync(db, manifest, ct), .. await LatestParentsAsync(db, manifest, ct)]);
    }

    public async Task<TickList> TicksAsync(string ns, TicksQuestion question, CancellationToken ct)
    {
        await using var db = store.Read();
        var manifest = await db.ManifestAsync(ns, question.Manifest, ct);
        try
        {
            var total = manifest is { LacksCalendar: false, DeletedAt: null }
                ? Backfills.Plan(new(""), manifest, question.From, question.To).Total
                : throw new BackfillException($"It is {(manifest.LacksCalendar ? "held by a calendar" : "deleted")}.");
            var ticks = Backfills.TicksOf(manifest, question.From, question.To).Select(tick => tick.UtcDateTime);
            return new(total, [.. ticks.Take(TicksListed)], ticks.Last(), Schedule.FromJson(manifest.Schedule!).Zone.Id);
        }
        catch (BackfillException refusal)
        {
            throw new QueryException($"{Quote(question.Manifest)} cannot be backfilled. {refusal.Message}");
        }
    }

    /// <summary>By the id of each run.</summary>
    private async Task<Dictionary<string, TickOutcome>> UnfinishedAsync(TraxDbContext db, Manifest manifest, CancellationToken ct)
    {
        var runs = await db.WorkQueues.FromSql($"""
            select * from trax.work_queue where manifest_id >= {manifest.Id} and manifest_id <= {manifest.Id}
            order by manifest_id, id limit {TicksShown / 2}
            """).WithoutInput().ToListAsync(ct);
        var waits = await store.WaitsOfAsync(runs, ct);
        var outcomes = new Dictionary<string, TickOutcome>();
        foreach (var run in runs)
        {
            outcomes[run.ExternalId] = waits.GetValueOrDefault(run.Id) is { } wait
                ? await WaitingAsync(db, run, wait, ct)
                : new(run.ScheduledTime, $"{RunState.Running}", $"Attempt {run.Attempts}.", run.MetadataId);
        }

        return outcomes;
    }

    private static async Task<TickOutcome> WaitingAsync(TraxDbContext db, WorkQueue run, RunWait wait, CancellationToken ct)
    {
        var failed = wait.Reason != WaitReason.Retry ? null : await db.Metadatas
            .Where(one => one.ExternalId == run.ExternalId && one.Scope == run.Scope && one.TrainState == TrainState.Failed)
            .OrderByDescending(one => one.Attempt)
            .Select(one => new { one.Id, one.Attempt, one.FailureReason }).FirstOrDefaultAsync(ct);
        var more = wait.Reason == WaitReason.Signal ? $" Its id is {run.ExternalId}."
            : failed is null ? ""
            : $" Attempt {failed.Attempt} failed: {failed.FailureReason?.Cut(LongestFailure)}";
        return new(run.ScheduledTime, $"{RunState.Waiting}", $"{wait.Reason}: {wait.Message}{more}", failed?.Id);
    }

    private static async Task<IEnumerable<TickOutcome>> EndedAsync(
        TraxDbContext db, string name, List<AttemptRow> lastAttempts, CancellationToken ct)
    {
        var failed = lastAttempts.Where(one => one.State == nameof(TrainState.Failed)).Select(one => one.RunId).ToArray();
        var letters = await db.DeadLetters.Where(letter => failed.Contains(letter.ExternalId))
            .Select(letter => new { letter.Id, letter.MetadataId, letter.Status }).ToListAsync(ct);
        return lastAttempts.Select(attempt => new TickOutcome(
            attempt.ScheduledTime ?? default,
            attempt.State == nameof(TrainState.InProgress) ? $"{RunState.Running}" : attempt.State!,
            letters.Find(letter => letter.MetadataId == attempt.MetadataId) switch
            {
                { Status: DeadLetterStatus.AwaitingIntervention } open =>
                    $"The dead letter {DeadLetterView.NameOf(name, open.Id)} is open: {attempt.Message}",
                { } resolved => $"{resolved.Status} since: {attempt.Message}",
                _ => attempt.Message ?? Took(attempt),
            },
            attempt.MetadataId));

        static string Took(AttemptRow attempt) => attempt.EndTime - attempt.StartTime is { } took
            ? $"{(attempt.Attempt > 1 ? $"Attempt {attempt.Attempt}" : "It")} took {Durations.Format(Durations.Rounded(took))}."
            : attempt.Attempt > 1 ? "It ended while it waited to go on."
            : "It never started.";
    }

    private static IEnumerable<TickOutcome> SkippedOf(Manifest manifest) => SkippedTicks.Read(manifest.SkippedTicks).Select(
        skipped => new TickOutcome(skipped.Last, Skipped, skipped.Reason switch
        {
            SkipReason.Overlap => $"An earlier run was unfinished, under the concurrencyPolicy {manifest.ConcurrencyPolicy}.",
            SkipReason.DeadLetter => "A dead letter was open, under onDeadLetter Pause.",
            SkipReason.GroupSuspended => "Its group was suspended.",
            SkipReason.Misfire => "It was overdue, and the misfire policy dropped it.",
            _ => "Its schedule excludes this time.",
        } + (skipped.Count > 1 ? $" So were the {skipped.Count - 1} before it, from {Moments.Format(skipped.First)}." : "")));

    /// <summary>Nothing is stored of a tick that was never due, so these come from the schedule as it is now.</summary>
    private static IEnumerable<TickOutcome> ExcludedOf(Manifest manifest, DateTime now)
    {
        if (manifest.Schedule is null || Schedule.FromJson(manifest.Schedule) is not { Spec.Exclude: not null } schedule)
        {
            return [];
        }

        var since = schedule.Timeline.StartsAtOnce ? manifest.LastTickAt ?? now : manifest.CreatedAt;
        return Ticks.Last(schedule.WithoutExclusions(), manifest.ExternalId, since, now, TicksShown)
            .Where(schedule.Timeline.Blackout.Covers).TakeLast(TicksShown / 2)
            .Select(tick => new TickOutcome(tick.UtcDateTime, Skipped, "Its schedule, or a calendar of it, excludes this time."));
    }

    private static async Task<List<TickOutcome>> JoinedAsync(
        TraxDbContext db, Manifest manifest, int generations, CancellationToken ct)
    {
        List<TickOutcome> outcomes = [];
        foreach (var tick in await db.JoinedTicks.AsNoTracking().Where(tick => tick.ManifestId == manifest.Id)
            .OrderByDescending(tick => tick.ScheduledTime).Take(TicksShown / 2).ToListAsync(ct))
        {
            var missing = manifest.After?.Except(tick.Parents).ToList() ?? [];
            var named = new List<string>();
            foreach (var parent in missing.Take(ParentsShown))
            {
                named.Add(await DescribeParentAsync(db, manifest.Scope, parent, tick.ScheduledTime, ct));
            }

            outcomes.Add(new(tick.ScheduledTime, $"{RunState.Waiting}", missing is []
                ? "Its parents have completed it. It is queued once this manifest is in force and has room."
                : $"It waits for {string.Join(", ", named)}{AndMore(missing.Count)}."));
        }

        // A tick that is stuck further up has not reached this manifest at all.
        var after = manifest is { Join: JoinRule.SameTick, After: { } parents } && generations > 1 ? parents.ToArray() : [];
        foreach (var parent in after is [] ? [] : await db.Manifests.AsNoTracking()
            .Where(row => row.Scope == manifest.Scope && after.Contains(row.ExternalId) && row.Join == JoinRule.SameTick)
            .OrderBy(row => row.Id).Take(ParentsShown).ToListAsync(ct))
        {
            var name = ResourceNames.NameOf(parent.Scope, parent.ExternalId);
            outcomes.AddRange((await JoinedAsync(db, parent, generations - 1, ct))
                .Select(tick => tick with { Detail = $"{name}: {tick.Detail}" }));
        }

        return [.. outcomes.DistinctBy(tick => tick.ScheduledTime)];
    }

    private static async Task<string> DescribeParentAsync(
        TraxDbContext db, string ns, string externalId, DateTime tick, CancellationToken ct)
    {
        var name = ResourceNames.NameOf(ns, externalId);
        var id = await db.Manifests.Where(row => row.Scope == ns && row.ExternalId == externalId && row.DeletedAt == null)
            .Select(row => (long?)row.Id).SingleOrDefaultAsync(ct);
        var letter = id is null ? null : await db.DeadLetters
            .Where(one => one.ManifestId == id && one.ScheduledTime == tick)
            .Where(one => one.Status == DeadLetterStatus.AwaitingIntervention)
            .MaxAsync(one => (long?)one.Id, ct);
        return id is null ? $"{name} (which does not exist)"
            : letter is { } open ? $"{name} (retry the dead letter {DeadLetterView.NameOf(name, open)})"
            : await db.WorkQueues.AnyAsync(run => run.ManifestId == id && run.ScheduledTime == tick, ct) ? $"{name} (unfinished)"
            : $"{name} (no run for this time)";
    }

    private static async Task<IEnumerable<string>> BackfillsAsync(TraxDbContext db, Manifest manifest, CancellationToken ct) =>
        (await db.TrainRuns.AsNoTracking().Where(one => one.ManifestId == manifest.Id && one.NextTickAt != null)
            .OrderBy(one => one.CreatedAt).Take(ParentsShown).ToListAsync(ct))
        .Select(one => $"The backfill {one.Name ?? one.Id} has queued {one.Queued} of its {one.Total} ticks.");

    private static async Task<IEnumerable<string>> LatestParentsAsync(TraxDbContext db, Manifest manifest, CancellationToken ct)
    {
        if (manifest is not { After: { } after, Dormant: false })
        {
            return [];
        }

        var ids = after.ToArray();
        var since = new[] { manifest.LastTickAt, (manifest.DependentSince ?? manifest.CreatedAt) - IManifestStore.Grace }.Max();
        var done = manifest.Join == JoinRule.SameTick ? [] : await db.Manifests
            .Where(row => row.Scope == manifest.Scope && ids.Contains(row.ExternalId) && row.LastSuccessTime > since)
            .Select(row => row.ExternalId).ToListAsync(ct);
        var awaited = ids.Except(done).Select(id => ResourceNames.NameOf(manifest.Scope, id)).ToList();
        var names = $"{string.Join(", ", awaited.Take(ParentsShown))}{AndMore(awaited.Count)}";
        return awaited is [] ? ["Its parents have succeeded. It runs once it is in force."]
            : manifest.Join == JoinRule.SameTick ? [$"Its next run needs a scheduled time that has completed in {names}."]
            : [$"Its next run needs a new success of {names}."];
    }

    private static string AndMore(int count) => count > ParentsShown ? $" and {count - ParentsShown} more" : "";
}
