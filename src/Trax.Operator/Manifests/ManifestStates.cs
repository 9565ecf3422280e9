using Microsoft.EntityFrameworkCore;
using Trax.Operator.DeadLetters;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Resources;
using Trax.Storage;
using Trax.Waiting;

namespace Trax.Operator.Manifests;

/// <summary>What PostgreSQL knows of a manifest that has not been deleted.</summary>
/// <param name="OpenDeadLetter">The id of the oldest one that is open.</param>
internal sealed record ManifestState(Manifest Row, IReadOnlyList<RunSummary> RecentRuns, long? OpenDeadLetter)
{
    /// <summary>The id of the oldest open dead letter that is not a backfill's, since only those pause it.</summary>
    public long? PausingDeadLetter { get; init; } = OpenDeadLetter;

    /// <summary>When the newest of its open dead letters came about.</summary>
    public DateTime? LastDeadLetteredAt { get; init; }

    /// <summary>Whether the database has its group, and that is not suspended.</summary>
    public bool IsGroupEnabled { get; init; }

    /// <summary>Whether it has a run that has not started.</summary>
    public bool IsWaiting { get; init; }

    /// <summary>Why the oldest of those waits, once that is more than the moment that every start takes.</summary>
    public RunWait? Wait { get; init; }
}

internal sealed class ManifestStates(IStore store)
{
    private const int RunsShown = 5;
    private const int LongestMessage = 300;

    private static readonly TimeSpan Moment = TimeSpan.FromSeconds(1);

    public async Task<Dictionary<ResourceKey, ManifestState>> ReadAsync(IReadOnlyList<ResourceKey> keys, CancellationToken ct)
    {
        await using var db = store.Read();
        var externalIds = keys.Select(key => ResourceNames.ExternalId(key.Namespace, key.Name)).ToArray();
        var rows = await db.Manifests.AsNoTracking()
            .Where(row => externalIds.Contains(row.ExternalId) && row.ExternalId.StartsWith(row.Scope + "/"))
            .Where(row => row.DeletedAt == null)
            .ToListAsync(ct);
        var ids = rows.Select(row => row.Id).ToArray();

        // EF Core would number a manifest's whole history to find its newest rows.
        var newest = db.Metadatas.FromSql($"""
            select run.* from unnest({ids}) manifest(id),
            lateral (select * from trax.metadata where manifest_id = manifest.id order by id desc limit {RunsShown}) run
            """);
        var runs = (await Brief(newest.OrderByDescending(run => run.Id)).ToListAsync(ct))
            .ToLookup(run => run.ManifestId, Summarize);

        var open = await OpenDeadLetters.OfAsync(db, ids, ct);
        var named = rows.Select(row => row.Group).OfType<string>().Distinct().ToArray();
        var groups = named is [] ? [] : await db.ManifestGroups.Where(group => group.IsEnabled && named.Contains(group.Name))
            .Select(group => new ResourceKey(group.Scope, group.Name)).ToHashSetAsync(ct);
        var waits = await ReadWaitsAsync(db, ids, ct);
        return rows.ToDictionary(
            row => new ResourceKey(row.Scope, ResourceNames.NameOf(row.Scope, row.ExternalId)),
            row => new ManifestState(row, [.. runs[row.Id]], open.GetValueOrDefault(row.Id)?.OldestId)
            {
                PausingDeadLetter = open.GetValueOrDefault(row.Id)?.PausingId,
                LastDeadLetteredAt = open.GetValueOrDefault(row.Id)?.NewestAt,
                IsGroupEnabled = groups.Contains(new(row.Scope, row.Group ?? "")),
                IsWaiting = waits.ContainsKey(row.Id),
                Wait = waits.GetValueOrDefault(row.Id),
            });
    }

    /// <summary>What became of the latest run request. One that is known to have ended is not looked up again.</summary>
    public async Task<RunRequest?> ReadRequestAsync(Manifest row, RunRequest? known, CancellationToken ct)
    {
        if (row.RunRequest is null || (known?.Value == row.RunRequest && known.IsFinished()))
        {
            return row.RunRequest is null ? null : known;
        }

        // The queue first: once a run has left it, its last attempt is final.
        await using var db = store.Read();
        var isQueued = await db.WorkQueues.AnyAsync(run => run.ManifestId == row.Id && run.ExternalId == row.RequestedRunId, ct);
        var attempts = db.Metadatas.Where(run => run.ManifestId == row.Id && run.ExternalId == row.RequestedRunId);
        var last = await Brief(attempts.OrderByDescending(run => run.Id)).FirstOrDefaultAsync(ct);
        return isQueued && last?.TrainState != TrainState.InProgress
            ? new(row.RunRequest, RunRequest.Queued)
            : last?.TrainState == TrainState.Yielded ? new(row.RunRequest, nameof(TrainState.Cancelled))
            : new(row.RunRequest, last?.TrainState.ToString(), last?.FailureReason?.Cut(LongestMessage));
    }

    private async Task<Dictionary<long, RunWait?>> ReadWaitsAsync(TraxDbContext db, long[] manifestIds, CancellationToken ct)
    {
        // A range, where "=" would say the same, keeps the planner from walking the primary key in the hope of an early match.
        var oldest = await db.WorkQueues.FromSql($"""
            select run.* from unnest({manifestIds}) manifest(id), lateral (
                select * from trax.work_queue run
                where manifest_id >= manifest.id and manifest_id <= manifest.id
                  and (status <> 'dispatched' or (select true from trax.background_job where metadata_id = run.metadata_id))
                order by manifest_id, id limit 1) run
            """).WithoutInput().ToListAsync(ct);
        if (oldest.Count == 0)
        {
            return [];
        }

        var since = await store.NowAsync(ct) - Moment;
        var waits = await store.WaitsOfAsync(
            oldest.FindAll(run => run.RunAt < since || run.Status == WorkQueueStatus.Delayed), ct);
        return oldest.ToDictionary(run => run.ManifestId!.Value, run => waits.GetValueOrDefault(run.Id));
    }

    /// <summary>Leaves out inputs, outputs and stack traces, which can be large.</summary>
    private static IQueryable<Metadata> Brief(IQueryable<Metadata> runs) => runs.Select(run => new Metadata
    {
        Id = run.Id,
        ManifestId = run.ManifestId,
        TrainState = run.TrainState,
        Attempt = run.Attempt,
        ScheduledTime = run.ScheduledTime,
        StartTime = run.StartTime,
        EndTime = run.EndTime,
        FailureReason = run.FailureReason,
    });

    private static RunSummary Summarize(Metadata run) => new()
    {
        MetadataId = run.Id,
        State = run.TrainState.ToString(),
        Attempt = run.Attempt,
        ScheduledTime = run.ScheduledTime?.ToSeconds(),
        StartTime = run.StartTime?.ToSeconds(),
        EndTime = run.EndTime?.ToSeconds(),
        Message = run.FailureReason?.Cut(LongestMessage),
    };
}
