using System.Globalization;
using System.Text.Json;
using Microsoft.EntityFrameworkCore;
using Trax.Operator.DeadLetters;
using Trax.Resources.Queries;
using Trax.Storage;
using Trax.Waiting;
using static Trax.Spelling.Quoting;

namespace Trax.Operator.Queries;

/// <summary>A page of an attempt's log, and the question that leads on from it.</summary>
internal sealed class LogAnswers(IStore store)
{
    private const int MostLines = 5000;

    /// <summary>Even if it cannot be compressed and ends in the longest line, a page then fits into etcd.</summary>
    private const int MostBytes = 400 * 1024;

    public async Task<LogPage> AnswerAsync(string ns, LogQuestion question, CancellationToken ct)
    {
        await using var db = store.Read();
        if ((question.After ?? await FindAsync(db, ns, question, ct)) is not { } at)
        {
            return new(null, [], question with { Seen = "" });
        }

        // In this order, a run that has left the queue has all of its attempts, and an attempt that has ended all of its lines.
        var run = await db.WorkQueues.Where(one => one.ExternalId == at.RunId && one.Scope == ns)
            .WithoutInput().FirstOrDefaultAsync(ct);
        var ids = await AttemptsOf(db, ns, at.RunId).Where(id => id >= at.AttemptId).OrderBy(id => id).Take(2).ToListAsync(ct);
        var attempt = ids is [] ? null : (await db.AttemptsAsync(ns, [ids[0]], ct)).SingleOrDefault().Row;
        var (lines, lastId, hasMore) = attempt is null ? ([], 0, false) : await LinesAsync(db, ids[0], at.LineId, ct);

        var isComplete = attempt?.EndTime is not null && !hasMore;
        var waits = run is null ? null : (await store.WaitsOfAsync([run], ct)).GetValueOrDefault(run.Id)?.Message;
        var next = attempt is null ? at : isComplete ? new(at.RunId, ids[0] + 1, 0) : new LogPosition(at.RunId, ids[0], lastId);
        var goesOn = hasMore || (question.Follow && (run is not null || ids.Count > 1 || attempt is { EndTime: null }));
        var onward = new LogQuestion { Follow = question.Follow, After = next, Seen = $"{next.AttemptId} {waits}" };
        return new(attempt, lines, goesOn ? onward : null) { Waits = waits, IsComplete = isComplete };
    }

    private static IQueryable<long> AttemptsOf(TraxDbContext db, string ns, string runId) => db.Metadatas
        .Where(one => one.ExternalId == runId && one.Scope == ns && one.TrainState != TrainState.Pending).Select(one => one.Id);

    private static async Task<(List<LogLine> Lines, long LastId, bool HasMore)> LinesAsync(
        TraxDbContext db, long attemptId, long after, CancellationToken ct)
    {
        var (lines, bytes) = (new List<LogLine>(), 0);

        // A range, where "=" would say the same, keeps the planner from walking the primary key in the hope of an early match.
        var stored = db.Logs.FromSql($"""
            select * from trax.log where (metadata_id, id) > ({attemptId}, {after}) and metadata_id <= {attemptId}
            order by metadata_id, id limit {MostLines + 1}
            """);
        await foreach (var line in stored.AsNoTracking().AsAsyncEnumerable().WithCancellation(ct))
        {
            if (lines.Count == MostLines || bytes > MostBytes)
            {
                return (lines, after, true);
            }

            lines.Add(new(line.LoggedAt, $"{line.Level}", line.Category, line.Message, line.Exception));
            (after, bytes) = (line.Id, bytes + JsonEncodedText.Encode(line.Message + line.Exception).EncodedUtf8Bytes.Length);
        }

        return (lines, after, false);
    }

    /// <summary>Where the log begins. Null while the run that is to be followed has not been queued.</summary>
    private async Task<LogPosition?> FindAsync(TraxDbContext db, string ns, LogQuestion question, CancellationToken ct) =>
        question switch
        {
            { Run: { } id } => await OfIdAsync(db, ns, Lookups.Storable(id), question.Manifest, ct),
            { DeadLetter: { } name } => await OfDeadLetterAsync(db, ns, name, ct),
            { TrainRun: { } name } => await OfTrainRunAsync(db, ns, Lookups.Storable(name), question.Follow, ct),
            { Manifest: { } name, Request: { } request } => await db.ManifestAsync(ns, name, ct) is var row
                && row.RunRequest == request ? new(row.RequestedRunId!, 0, 0) : null,
            _ => await OfManifestAsync(db, await db.ManifestAsync(ns, question.Manifest ?? "", ct), question.Follow, ct),
        };

    private static async Task<LogPosition> OfIdAsync(
        TraxDbContext db, string ns, string id, string? manifest, CancellationToken ct)
    {
        var attempts = long.TryParse(id, NumberStyles.None, CultureInfo.InvariantCulture, out var number)
            ? [number]
            : await AttemptsOf(db, ns, id).OrderByDescending(one => one).Take(1).ToListAsync(ct);
        return (await db.AttemptsAsync(ns, attempts, ct)).SingleOrDefault().Row switch
        {
            null when await db.WorkQueues.AnyAsync(run => run.ExternalId == id && run.Scope == ns, ct) => new(id, 0, 0),
            null => throw new QueryException($"{ns} has no run or attempt {Quote(id)} in its history. See kubectl trax runs."),
            var attempt when manifest is not null && attempt.Manifest != manifest => throw new QueryException(
                $"{Quote(id)} is a run of {attempt.Manifest ?? attempt.Train}, and not of {Quote(manifest)}."),
            var attempt => new(attempt.RunId!, attempt.MetadataId!.Value, 0),
        };
    }

    private static async Task<LogPosition> OfDeadLetterAsync(TraxDbContext db, string ns, string name, CancellationToken ct)
    {
        var id = DeadLetterView.IdOf(name);
        var attemptIds = await db.DeadLetters.Where(one => one.Id == id && one.Scope == ns)
            .Select(one => one.MetadataId).ToListAsync(ct);
        return (await db.AttemptsAsync(ns, attemptIds, ct)).SingleOrDefault().Row is { } attempt
            ? new(attempt.RunId!, attempt.MetadataId!.Value, 0)
            : throw new QueryException($"{ns} has no dead letter {Quote(name)} in its history. See kubectl get deadletters.");
    }

    private static async Task<LogPosition?> OfTrainRunAsync(
        TraxDbContext db, string ns, string name, bool follows, CancellationToken ct)
    {
        var row = await db.TrainRuns.AsNoTracking().Where(one => one.Scope == ns && one.Name == name)
            .OrderByDescending(one => one.CreatedAt).FirstOrDefaultAsync(ct);
        if (row is null)
        {
            return follows ? null : throw new QueryException(
                $"no TrainRun {Quote(name)} has queued a run in {ns}. See kubectl get trainruns.");
        }

        // Of a backfill's runs, the one that is running, or else one that has failed.
        var runId = row.RunId
            ?? await db.WorkQueues.Where(run => run.ManifestId == row.ManifestId && run.IsBackfill && run.TrainRunId == row.Id)
                .OrderBy(run => run.Id).Select(run => run.ExternalId).FirstOrDefaultAsync(ct)
            ?? await db.DeadLetters.Where(one => one.ManifestId == row.ManifestId && one.TrainRunId == row.Id)
                .OrderByDescending(one => one.Id).Select(one => one.ExternalId).FirstOrDefaultAsync(ct)
            ?? throw new QueryException(
                $"the backfill {Quote(name)} has no run that is unfinished or has failed. "
                + "Choose one with kubectl trax runs, and give its id with --run.");
        return await LatestOfAsync(db, ns, runId, ct);
    }

    private async Task<LogPosition> OfManifestAsync(TraxDbContext db, Manifest manifest, bool follows, CancellationToken ct)
    {
        var ns = manifest.Scope;
        var latest = (await db.AttemptsAsync(ns, await store.Reports.LatestAsync([manifest.Id], null, long.MaxValue, 20, ct), ct))
            .Select(one => one.Row).FirstOrDefault(one => one.StartTime is not null || one.State == nameof(TrainState.Failed));
        if ((latest is null || (follows && latest.EndTime is not null))
            && await db.WorkQueues.Where(run => run.ManifestId == manifest.Id)
                .OrderBy(run => run.Id).Select(run => run.ExternalId).FirstOrDefaultAsync(ct) is { } waiting)
        {
            return await LatestOfAsync(db, ns, waiting, ct);
        }

        var name = Lookups.NameOf(manifest);
        return latest is not null
            ? new(latest.RunId!, latest.MetadataId!.Value, 0)
            : throw new QueryException($"{Quote(name)} has no attempt in its history. See kubectl trax why {name}.");
    }

    private static async Task<LogPosition> LatestOfAsync(TraxDbContext db, string ns, string runId, CancellationToken ct) =>
        new(runId, await AttemptsOf(db, ns, runId).OrderByDescending(id => id).FirstOrDefaultAsync(ct), 0);
}
