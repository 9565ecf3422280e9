using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Logging;
using Trax.Dashboard.Installations;
using Trax.Dashboard.Widgets;
using Trax.Storage;

namespace Trax.Dashboard.Logs;

/// <summary>
/// Finds log lines, newest first. Only ids, attempts and warnings are indexed, because every job would pay for more. So one page
/// looks through a bounded stretch of lines, and the next goes on where it stopped.
/// </summary>
internal sealed record LogSearch(
    Scopes Scopes, long? Attempt, string? Train, LogLevel? Least, string? Text, DateTime? Since, DateTime? Until, JobFilter? Jobs)
{
    public const int Stretch = 20_000;

    /// <summary>Lines are stored in about the order of their times, which come from many workers' clocks.</summary>
    private static readonly TimeSpan Disorder = TimeSpan.FromMinutes(1);

    public async Task<(List<Log> Lines, string? Next)> FindAsync(TraxDbContext db, long? before, CancellationToken ct)
    {
        var below = before
            ?? (Until is { } until && Attempt is null ? await FirstAfterAsync(db, until + Disorder, ct) : long.MaxValue);
        var indexed = (Attempt is { } attempt ? db.LinesOf(attempt) : db.Logs.AsNoTracking().OrderByDescending(line => line.Id))
            .Where(line => line.Id < below);
        if (Least is { } least)
        {
            var levels = Enum.GetValues<LogLevel>().Where(level => level >= least && level != LogLevel.None).ToArray();
            indexed = indexed.Where(line => levels.Contains(line.Level));
        }

        var page = Pager.Cut(
            await Matching(db, indexed.Take(Stretch)).OrderByDescending(line => line.Id).Take(Pager.Size + 1).ToListAsync(ct),
            line => line.Id);
        if (page.Next is not null)
        {
            return page;
        }

        var last = await indexed.Skip(Stretch - 1).Select(line => new { line.Id, line.LoggedAt }).FirstOrDefaultAsync(ct);
        return (page.Rows, last is null || last.LoggedAt < Since - Disorder ? null : $"{last.Id}");
    }

    /// <summary>A binary search over the primary key.</summary>
    private static async Task<long> FirstAfterAsync(TraxDbContext db, DateTime time, CancellationToken ct)
    {
        var (low, high) = (0L, (await db.Logs.MaxAsync(line => (long?)line.Id, ct) ?? 0) + 1);
        while (low < high)
        {
            var middle = low + ((high - low) / 2);
            var loggedAt = await db.Logs.Where(line => line.Id >= middle).OrderBy(line => line.Id)
                .Select(line => (DateTime?)line.LoggedAt).FirstOrDefaultAsync(ct);
            (low, high) = loggedAt <= time ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    private IQueryable<Log> Matching(TraxDbContext db, IQueryable<Log> lines)
    {
        // As a value for each line, not a join, which the planner might start from the whole history.
        var attempts = db.Metadatas.In(Scopes).OfTrain(Train, nameof(Metadata.Name)).OfJobs(Jobs, nameof(Metadata.Name));
        lines = lines.Where(
            line => attempts.Where(attempt => attempt.Id == line.MetadataId).Select(attempt => attempt.Id).FirstOrDefault() > 0);
        lines = Since is { } since ? lines.Where(line => line.LoggedAt >= since) : lines;
        lines = Until is { } until ? lines.Where(line => line.LoggedAt <= until) : lines;

#pragma warning disable CA1304, CA1311, CA1862 // The database runs this, and EF Core translates only the plain ToLower().
        return Text?.ToLowerInvariant() is { } text ? lines.Where(line => line.Message.ToLower().Contains(text)) : lines;
#pragma warning restore CA1304, CA1311, CA1862
    }
}

internal static class LogQueries
{
    /// <summary>Newest first. A range, where == would say the same, keeps the planner to the index <c>log_attempt</c>.</summary>
    public static IQueryable<Log> LinesOf(this TraxDbContext db, long attempt) => db.Logs.AsNoTracking()
        .Where(line => line.MetadataId >= attempt && line.MetadataId <= attempt)
        .OrderByDescending(line => line.MetadataId).ThenByDescending(line => line.Id);
}
