using Trax.Resources.Queries;
using Trax.Schedules;
using Trax.Storage;

namespace Trax.Operator.Queries;

/// <summary>A page of a namespace's attempts, newest first. It reads about as many rows as it returns.</summary>
internal sealed class HistoryAnswers(IStore store)
{
    private const int LongestPage = 500;

    public async Task<HistoryPage> AnswerAsync(string ns, HistoryQuestion question, CancellationToken ct)
    {
        var (limit, since) = (Math.Clamp(question.Limit, 1, LongestPage), await SinceAsync(question.Since, ct));
        await using var db = store.Read();
        var filter = new AttemptFilter(new([ns])) { State = question.State, Since = since };

        // One more than fits, to know whether there is a next page.
        var ids = question.Manifests is { } names
            ? (await store.Reports.LatestAsync(
                [.. (await db.ManifestsAsync(ns, names, ct)).Select(row => row.Id)], question.State,
                question.Before?.Id ?? long.MaxValue, limit + 1, ct)).OrderDescending().Take(limit + 1).ToList()
            : await store.Reports.FindAsync(
                question.Before is { } before ? filter with { Before = (before.CreatedAt, before.Id) } : filter, limit + 1, ct);
        var found = (await db.AttemptsAsync(ns, ids, ct)).FindAll(one => one.CreatedAt >= since);
        var page = (question.Manifests is null ? [.. found.OrderByDescending(one => one.CreatedAt)] : found).Take(limit).ToList();
        return new(
            page.ConvertAll(one => one.Row),
            found.Count > limit ? new(page[^1].CreatedAt, page[^1].Row.MetadataId!.Value) : null);
    }

    private async Task<DateTime> SinceAsync(string? text, CancellationToken ct) =>
        text is null ? DateTime.UnixEpoch
        : Durations.TryParse(text, out var age, out _) ? await store.NowAsync(ct) - age
        : Moments.Parse(text).UtcDateTime;
}
