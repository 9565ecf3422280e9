using Microsoft.EntityFrameworkCore;
using Trax.Dashboard.Attempts;
using Trax.Dashboard.Installations;
using Trax.Dashboard.Manifests;
using Trax.Records;
using Trax.Storage;

namespace Trax.Dashboard.Home;

/// <summary>All that the home page shows of the data.</summary>
internal sealed record Overview(
    Outcome Today, List<Outcome> Hours, List<Outcome> Minutes, List<(string Name, List<Volume> Blocks)> Week,
    int Running, int Waiting, int DeadLetters, int ActiveManifests, List<Metadata> Failures)
{
    private const int RateMinutes = 5;

    public static async Task<Overview> LoadAsync(
        IStore store, Scopes scopes, DateTime now, DateTime midnight, CancellationToken ct)
    {
        await using var db = store.Read();
        var outcomes = new Outcomes(db, scopes, now, ct);
        var failures = await new AttemptSearch(store, db, ct)
            .LastEndedAsync(new AttemptFilter(scopes) { State = TrainState.Failed, Since = now.AddDays(-1) }, 5);
        return new Overview(
            await outcomes.SinceAsync(midnight),
            await outcomes.SeriesAsync(TotalSpan.Hour, 24),
            await outcomes.SeriesAsync(TotalSpan.Minute, 60),
            await outcomes.WeekAsync(),
            Running: await db.Metadatas.In(scopes).CountAsync(attempt => attempt.TrainState == TrainState.InProgress, ct),
            Waiting: await db.WorkQueues.In(scopes).CountAsync(run => run.Status == WorkQueueStatus.Queued, ct)
                + await db.BackgroundJobs.In(scopes).CountAsync(ct),
            await db.DeadLetters.In(scopes).CountAsync(letter => letter.Status == DeadLetterStatus.AwaitingIntervention, ct),
            await db.Manifests.In(scopes).InState(db, ManifestState.Active).CountAsync(ct),
            failures);
    }

    /// <summary>
    /// Over the five minutes up to now. Of the minute that they begin in, the share that lies inside them counts.
    /// </summary>
    public double PerMinute(Func<Outcome, long> count, DateTime now) =>
        (Minutes[^RateMinutes..].Sum(count)
            + (count(Minutes[^(RateMinutes + 1)]) * Math.Clamp(1 - (now - Minutes[^1].Start).TotalMinutes, 0, 1))) / RateMinutes;
}
