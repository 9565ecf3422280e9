using Trax.Records;

namespace Trax.Storage.InMemory;

internal sealed class MemoryReports(MemoryDatabase database) : IReportStore
{
    private readonly HashSet<long> _counted = [];

    public Task<IReadOnlyList<long>> FindAsync(AttemptFilter filter, int limit, CancellationToken ct) =>
        database.Run<IReadOnlyList<long>>(tx => [.. tx.Db.Metadatas.AsEnumerable()
            .Where(attempt => filter.Scopes.Contains(attempt.Scope)
                && (filter.Train is null || filter.Train == attempt.Name || filter.Train == attempt.Name.Split('.', '+')[^1])
                && (filter.State is null || attempt.TrainState == filter.State)
                && attempt.CreatedAt >= filter.Since && (attempt.CreatedAt, attempt.Id).CompareTo(filter.Before) < 0)
            .OrderByDescending(attempt => (attempt.CreatedAt, attempt.Id))
            .Take(limit).Select(attempt => attempt.Id)]);

    public Task<IReadOnlyList<long>> LatestAsync(
        long[] manifestIds, TrainState? state, long below, int each, CancellationToken ct) =>
        database.Run<IReadOnlyList<long>>(tx => [.. manifestIds.SelectMany(id => tx.Db.Metadatas
            .Where(attempt => attempt.ManifestId == id && attempt.Id < below && (state == null || attempt.TrainState == state))
            .Select(attempt => attempt.Id).OrderDescending().Take(each))]);

    public Task<IReadOnlyList<WaitingRuns>> ReadyRunsAsync(int countUpTo, CancellationToken ct) =>
        database.Run<IReadOnlyList<WaitingRuns>>(tx => [.. tx.Db.WorkQueues.Where(run => run.State == QueueState.Ready)
            .AsEnumerable().GroupBy(
                run => new WaitingRuns(run.Scope, run.WorkerPool, run.Train, run.Group, QueueState.Ready, default),
                (alike, runs) => alike with { Count = Math.Min(countUpTo, runs.Count()), DueAt = runs.Min(run => run.RunAt) })]);

    public Task<long?> CountAsync(long from, int limit, CancellationToken ct) => database.Run(tx =>
    {
        var ended = tx.Db.Metadatas.Where(attempt => attempt.EndTime != null).ToList();
        _counted.IntersectWith(ended.Select(attempt => attempt.Id));
        foreach (var attempt in ended.Where(attempt => _counted.Add(attempt.Id)))
        {
            Count(tx.Db, attempt, attempt.EndTime!.Value);
            Count(tx.Db, attempt, Measure.RunTime, attempt.EndTime - attempt.StartTime);
            if (attempt is { Attempt: 1, WorkQueueId: not null })
            {
                Count(tx.Db, attempt, Measure.Lateness, attempt.StartTime - attempt.ScheduledTime);
            }
        }

        var (oldestMinute, oldestHour) = (tx.Now - OutcomeTotal.MinutesAreKeptFor, tx.Now - OutcomeTotal.HoursAreKeptFor);
        tx.Db.RemoveRange(tx.Db.OutcomeTotals.Where(total =>
            (total.Span == TotalSpan.Minute && total.Start < oldestMinute)
            || (total.Span == TotalSpan.Hour && total.Start < oldestHour)));
        return (long?)null;
    });

    private static void Count(TraxDbContext db, Metadata attempt, Measure measure, TimeSpan? duration)
    {
        if (duration?.TotalSeconds is { } seconds)
        {
            var upTo = DurationTotal.Bounds.First(bound => bound >= seconds);
            var total = db.DurationTotals.Find(attempt.Scope, attempt.Name, measure, upTo)
                ?? db.Add(
                    new DurationTotal { Scope = attempt.Scope, Train = attempt.Name, Measure = measure, UpTo = upTo }).Entity;
            total.Attempts++;
            total.Seconds += Math.Max(0, seconds);
        }
    }

    private static void Count(TraxDbContext db, Metadata attempt, DateTime end)
    {
        int Is(TrainState state) => attempt.TrainState == state ? 1 : 0;
        (TotalSpan, DateTime)[] buckets =
        [
            (TotalSpan.Minute, end.AddTicks(-(end.Ticks % TimeSpan.TicksPerMinute))),
            (TotalSpan.Hour, end.AddTicks(-(end.Ticks % TimeSpan.TicksPerHour))),
            (TotalSpan.Ever, DateTime.UnixEpoch),
        ];
        foreach (var (span, start) in buckets)
        {
            var total = db.OutcomeTotals.Find(span, start, attempt.Scope, attempt.Name)
                ?? db.Add(new OutcomeTotal { Span = span, Start = start, Scope = attempt.Scope, Train = attempt.Name }).Entity;
            total.Completed += Is(TrainState.Completed);
            total.Failed += Is(TrainState.Failed);
            total.Cancelled += Is(TrainState.Cancelled);
            total.Seconds += (end - attempt.StartTime)?.TotalSeconds ?? 0;
        }

        if (attempt.ManifestId is { } id)
        {
            var total = db.ManifestTotals.Find(id) ?? db.Add(new ManifestTotal { ManifestId = id }).Entity;
            total.Completed += Is(TrainState.Completed);
            total.Failed += Is(TrainState.Failed);
            total.Cancelled += Is(TrainState.Cancelled);
            total.Timed += attempt.StartTime is null ? 0 : 1;
            total.Seconds += (end - attempt.StartTime)?.TotalSeconds ?? 0;
            total.LastEndedAt = end > total.LastEndedAt ? end : total.LastEndedAt;
        }
    }
}
