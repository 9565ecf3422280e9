using Microsoft.EntityFrameworkCore;
using Trax.Dashboard.Installations;
using Trax.Records;
using Trax.Storage;

namespace Trax.Dashboard.Attempts;

/// <summary>
/// Finds attempts by job, and by when they ended. History is indexed by the time of dispatch, so for the latter it looks back
/// from a time for as long as each train has ever run.
/// </summary>
internal sealed class AttemptSearch(IStore store, TraxDbContext db, CancellationToken ct)
{
    /// <summary>For the time between an attempt's dispatch and its start.</summary>
    private static readonly TimeSpan Slack = TimeSpan.FromMinutes(30);

    /// <summary>As the store finds them, followed by those that were dispatched before its time and ended after it.</summary>
    public async Task<List<Metadata>> FindAsync(AttemptFilter filter, int limit)
    {
        List<long> ids = [.. await store.Reports.FindAsync(filter, limit, ct)];
        if (ids.Count < limit && filter.Since > DateTime.UnixEpoch)
        {
            var (since, (before, beforeId)) = (filter.Since, filter.Before);
            foreach (var ended in await EndedSinceAsync(filter))
            {
                ids.AddRange(await ended
                    .Where(one => one.CreatedAt < since)
                    .Where(one => one.CreatedAt < before || (one.CreatedAt == before && one.Id < beforeId))
                    .OrderByDescending(one => one.CreatedAt).ThenByDescending(one => one.Id)
                    .Select(one => one.Id).Take(limit).ToListAsync(ct));
            }
        }

        return [.. (await db.SummariesAsync(filter.Scopes, ids, ct)).Take(limit)];
    }

    /// <summary>Those that have ended last, in that order.</summary>
    public async Task<List<Metadata>> LastEndedAsync(AttemptFilter filter, int limit)
    {
        var newest = await db.SummariesAsync(filter.Scopes, await store.Reports.FindAsync(filter, limit, ct), ct);
        var ids = newest.ConvertAll(attempt => attempt.Id);
        var since = newest.Count == limit ? newest.Min(attempt => attempt.EndTime) : null;
        foreach (var ended in await EndedSinceAsync(filter with { Since = since ?? filter.Since }))
        {
            ids.AddRange(await ended.OrderByDescending(one => one.EndTime).Select(one => one.Id).Take(limit).ToListAsync(ct));
        }

        return [.. (await db.SummariesAsync(filter.Scopes, ids, ct)).OrderByDescending(attempt => attempt.EndTime).Take(limit)];
    }

    /// <summary>Merges the newest attempts of the manifests with those of each train.</summary>
    public async Task<List<Metadata>> OfJobsAsync(JobFilter jobs, AttemptFilter filter, int limit)
    {
        var found = jobs.ManifestIds is [] ? [] : await OfManifestsAsync(jobs.ManifestIds, filter, limit);
        foreach (var train in jobs.Trains.Where(
            train => filter.Train is null || filter.Train == train || filter.Train == TrainCatalogue.ShortName(train)))
        {
            found.AddRange(await FindAsync(filter with { Train = train }, limit));
            found = [.. found.DistinctBy(one => one.Id).OrderByDescending(one => (one.CreatedAt, one.Id)).Take(limit)];
        }

        return found;
    }

    /// <summary>By id. The list ends with the page that reaches its time.</summary>
    private async Task<List<Metadata>> OfManifestsAsync(long[] manifestIds, AttemptFilter filter, int limit)
    {
        var below = filter.Before.Id > 0 ? filter.Before.Id : await FirstFromAsync(filter.Before.CreatedAt);
        var ids = await store.Reports.LatestAsync(manifestIds, filter.State, below, limit, ct);
        var found = await db.SummariesAsync(filter.Scopes, [.. ids.OrderDescending().Take(limit)], ct);
        return [.. found.Where(one => (one.EndTime ?? DateTime.MaxValue) >= filter.Since).OrderByDescending(one => one.Id)];
    }

    /// <summary>A binary search over the primary key, which is in the order of dispatch.</summary>
    private async Task<long> FirstFromAsync(DateTime time)
    {
        var last = await db.Metadatas.OrderByDescending(one => one.Id).Select(one => new { one.Id, one.CreatedAt })
            .FirstOrDefaultAsync(ct);
        if (last is null || last.CreatedAt < time)
        {
            return long.MaxValue;
        }

        var (low, high) = (0L, last.Id);
        while (low < high)
        {
            var middle = low + ((high - low) / 2);
            var createdAt = await db.Metadatas.Where(one => one.Id >= middle).OrderBy(one => one.Id)
                .Select(one => (DateTime?)one.CreatedAt).FirstOrDefaultAsync(ct);
            (low, high) = createdAt < time ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    /// <summary>One query for each length of time that some trains have to be looked back for.</summary>
    private async Task<List<IQueryable<Metadata>>> EndedSinceAsync(AttemptFilter filter)
    {
        var trains = await db.DurationTotals.In(filter.Scopes).OfTrain(filter.Train)
            .Where(total => total.Measure == Measure.RunTime)
            .GroupBy(total => new { total.Scope, total.Train }, (key, rows) => new { key, Longest = rows.Max(row => row.UpTo) })
            .ToListAsync(ct);
        var (since, state) = (filter.Since, filter.State);
        return [.. trains.GroupBy(train => Math.Clamp(train.Longest, 900, Limits.LongestTimeout.TotalSeconds), train => train.key)
            .Select(alike =>
            {
                var scopes = alike.Select(one => one.Scope).Distinct();
                var names = alike.Select(one => one.Train).Distinct().ToArray();
                var earliest = since - TimeSpan.FromSeconds(alike.Key) - Slack;
                var ended = db.Metadatas.In(new([.. scopes]))
                    .Where(one => names.Contains(one.Name) && one.CreatedAt >= earliest && one.EndTime >= since);
                return state is null ? ended : ended.Where(one => one.TrainState == state);
            })];
    }
}
