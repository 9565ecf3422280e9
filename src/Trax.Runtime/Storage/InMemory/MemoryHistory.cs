namespace Trax.Storage.InMemory;

internal sealed class MemoryHistory(MemoryDatabase database) : IHistoryStore
{
    public Task<int> DeleteAsync(Scopes scopes, string[]? trains, TimeSpan retention, int limit, CancellationToken ct) =>
        database.Run(tx =>
        {
            var (db, before) = (tx.Db, tx.Now - retention);
            var neededRuns = db.DeadLetters.Where(letter => letter.Status == DeadLetterStatus.AwaitingIntervention)
                .Select(letter => letter.ExternalId).ToHashSet();
            neededRuns.UnionWith(db.WorkQueues.Select(run => run.ExternalId));
            var ticks = Delete(db.JoinedTicks.AsEnumerable().Where(tick => !tick.IsComplete && tick.UpdatedAt < before
                && db.Manifests.Find(tick.ManifestId) is { } dependent && IsCovered(dependent.Scope, dependent.Train)
                && !MayYetComplete(db, dependent.Scope, tick.ScheduledTime)));
            var attempts = Delete(db.Metadatas.AsEnumerable().Where(attempt =>
                attempt.TrainState is not (TrainState.Pending or TrainState.InProgress)
                && (attempt.StartTime ?? attempt.CreatedAt) < before && IsCovered(attempt.Scope, attempt.Name)
                && !neededRuns.Contains(attempt.ExternalId) && !IsJoined(db, attempt))).Select(attempt => attempt.Id).ToHashSet();
            db.RemoveRange(db.Logs.Where(line => attempts.Contains(line.MetadataId)));
            db.RemoveRange(db.Children.Where(child => attempts.Contains(child.ParentId)));
            neededRuns.UnionWith(db.Metadatas.Select(attempt => attempt.ExternalId));
            db.RemoveRange(db.Steps.Where(step => !neededRuns.Contains(step.RunId)));
            db.RemoveRange(db.Signals.Where(signal => !neededRuns.Contains(signal.RunId)));
            var letters = Delete(db.DeadLetters.AsEnumerable().Where(letter =>
                letter.Status != DeadLetterStatus.AwaitingIntervention && letter.ResolvedAt < before
                && IsCovered(letter.Scope, letter.Train)));
            var backfills = Delete(db.TrainRuns.AsEnumerable().Where(asked =>
                asked is { Name: null, IsFinished: true } && asked.UpdatedAt < before
                && IsCovered(asked.Scope, db.Manifests.Find(asked.ManifestId)?.Train ?? "")
                && !db.DeadLetters.Any(
                    one => one.TrainRunId == asked.Id && one.Status == DeadLetterStatus.AwaitingIntervention)));
            var manifests = Delete(db.Manifests.AsEnumerable().Where(manifest =>
                manifest is { IsOneOff: true, NextRunTime: null } and ({ IsEnabled: true } or { DeletedAt: not null })
                && manifest.UpdatedAt < before && IsCovered(manifest.Scope, manifest.Train) && !IsReferredTo(db, manifest)));
            return new[] { ticks.Count, attempts.Count, letters.Count, backfills.Count, manifests.Count }.Max();

            bool IsCovered(string scope, string train) => scopes.Contains(scope) && trains?.Contains(train) != false;

            List<T> Delete<T>(IEnumerable<T> expired) where T : class
            {
                var rows = expired.Take(limit).ToList();
                db.RemoveRange(rows);
                db.SaveChanges();
                return rows;
            }
        });

    private static bool MayYetComplete(TraxDbContext db, string scope, DateTime tick) =>
        db.WorkQueues.Any(run => run.Scope == scope && run.ManifestId != null && run.ScheduledTime == tick)
        || db.TrainRuns.Any(backfill => backfill.Scope == scope && backfill.NextTickAt <= tick)
        || db.DeadLetters.Any(letter => letter.Scope == scope && letter.ManifestId != null && letter.ScheduledTime == tick
            && letter.Status == DeadLetterStatus.AwaitingIntervention);

    private static bool IsJoined(TraxDbContext db, Metadata attempt) => db.Manifests.Find(attempt.ManifestId) is { } parent
        && db.JoinedTicks.Where(tick => tick.ScheduledTime == attempt.ScheduledTime).AsEnumerable()
            .Any(tick => tick.Parents.Contains(parent.ExternalId));

    private static bool IsReferredTo(TraxDbContext db, Manifest manifest) =>
        db.WorkQueues.Any(run => run.ManifestId == manifest.Id)
        || db.Metadatas.Any(attempt => attempt.ManifestId == manifest.Id)
        || db.DeadLetters.Any(letter => letter.ManifestId == manifest.Id)
        || db.Manifests.Where(other => other.Scope == manifest.Scope && other.DeletedAt == null).AsEnumerable()
            .Any(other => other.After?.Contains(manifest.ExternalId) == true);
}
