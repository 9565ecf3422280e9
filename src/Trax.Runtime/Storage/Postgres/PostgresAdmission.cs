using System.Collections.Concurrent;
using Trax.Records;

namespace Trax.Storage.Postgres;

/// <summary>The calls of <c>trax.admit</c>, which is in Functions/Admit.sql.</summary>
internal sealed class PostgresAdmission(Database database, PostgresAttempts attempts, PostgresOutbox outbox, TimeProvider time)
    : IAdmissionStore
{
    /// <summary>The nudges of runs that were locked are still there, and nothing will tell of them again.</summary>
    private static readonly TimeSpan WhileNudged = TimeSpan.FromMilliseconds(50);

    private readonly ConcurrentDictionary<PoolKey, Bookmark> _bookmarks = new();

    public Task PublishAsync(SchedulerPolicy policy, CancellationToken ct) =>
        database.Run("PublishPolicy")
            .With("name", policy.Name)
            .With("scopes", policy.Scopes)
            .With("max_active_jobs", policy.MaxActiveJobs)
            .With("max_retries", policy.MaxRetries)
            .With("retry_delay", policy.RetryDelay)
            .With("timeout", policy.Timeout)
            .RunAsync(ct);

    public Task<Admitted<ClaimedAttempt>> ClaimAsync(Offer offer, CancellationToken ct) => AdmitAsync(
        () => database.Run("AdmitToWorker").For(offer.Claimant),
        offer.Pool,
        offer.Slots,
        row => row.Claimed(offer.Claimant, offer.Pool),
        takePending: async () => await attempts.StartAsync(
            offer.Claimant,
            [.. await database.Run("InIndexOrder", "PendingAttempts").For(offer.Pool).For(offer.Claimant)
                .With("limit", offer.Slots).ListAsync(row => row.Only<long>(), ct)],
            ct),
        ct);

    public Task<Admitted<Outgoing>> HandOverAsync(HandOver room, CancellationToken ct) => AdmitAsync(
        () => database.Run("AdmitToDestination")
            .With("trains", room.Trains).With("most_pending", room.MostPending).With("hold", room.Hold),
        room.Pool,
        room.Slots,
        row => new Outgoing(row.Pending(), IsOverdue: false),
        takePending: room.Hold is not { } hold ? null : async () =>
            await database.Run("InIndexOrder", "TakeOutgoing").For(room.Pool).With("limit", room.Slots).With("hold", hold)
                .ListAsync(row => new Outgoing(row.Pending(), row.Get<bool>("is_overdue")), ct),
        ct);

    public async Task<CaughtUp> CatchUpAsync(Scopes scopes, int limit, CancellationToken ct)
    {
        var (work, oldWorkers) = await database
            .Run("InIndexOrder", "QueueDueRuns", "ReleaseHeldAttempts", "DispatchersWork", "PoolsOfOldWorkers").Prepared()
            .For(scopes)
            .With("limit", limit)
            .With("untaken_for", IAdmissionStore.LongestUntaken)
            .ReadAsync(
                async results => (
                    (await results.NextAsync(row => (
                        NextDueIn: row.Optional<TimeSpan>("next_due_in"),
                        ChangedScopes: row.Get<string[]>("changed_scopes"),
                        HasNudges: row.Get<bool>("has_nudges"),
                        Untaken: row.Get<long[]>("untaken")))).Single(),
                    await results.NextAsync(RoomOfOldWorkers)),
                ct);
        if (work.Untaken.Length > 0)
        {
            await outbox.ReturnAsync(work.Untaken, ct);
        }

        var hasMore = work.Untaken.Length == limit;
        foreach (var scope in work.ChangedScopes)
        {
            hasMore |= await database.Run("CatchUp").With("scope", scope).SingleAsync<bool>(ct);
        }

        hasMore |= work.HasNudges
            && await database.Run("ActOnNudges", "ByIndex", "SweepEndingRuns").With("limit", limit).SingleAsync<int>(ct) == limit;
        var dueIn = work.HasNudges ? new[] { work.NextDueIn, WhileNudged }.Min() : work.NextDueIn;
        return new CaughtUp(hasMore ? TimeSpan.Zero : dueIn, oldWorkers);
    }

    private static HandOver RoomOfOldWorkers(Row row)
    {
        var slots = row.Get<int>("free_slots");
        return new HandOver(new PoolKey(row.Text("scope"), row.Text("worker_pool")), slots, MostPending: slots)
        {
            Trains = row.Get<string[]>("trains"),
        };
    }

    private async Task<Admitted<T>> AdmitAsync<T>(
        Func<Transition> statement, PoolKey pool, int slots, Func<Row, T> read, Func<Task<IReadOnlyList<T>>>? takePending,
        CancellationToken ct)
    {
        var bookmark = _bookmarks.GetOrAdd(pool, _ => new Bookmark(time));
        var reading = bookmark.Begin();
        var (admitted, place) = await statement().Prepared().For(pool)
            .With("slots", slots)
            .With("after", reading.From?.Place ?? 0)
            .With("patience", IAdmissionStore.Patience)
            .With("yields_to_pending", takePending is not null)
            .ReadAsync(results => ReadAdmittedAsync(results, read), ct);
        bookmark.End(reading, place is { } last ? Position.Of(last) : null);
        if (admitted.Next != NextAdmission.AfterPending)
        {
            return admitted;
        }

        // Pending attempts that someone else has locked must not keep the pool from its other work.
        return await takePending!() is [_, ..] pending
            ? new Admitted<T>(pending, NextAdmission.Now)
            : await AdmitAsync(statement, pool, slots, read, takePending: null, ct);
    }

    /// <summary>The last row is no attempt, and has what the call came to.</summary>
    private static async Task<(Admitted<T>, long? Bookmark)> ReadAdmittedAsync<T>(Transition.Results results, Func<Row, T> read)
    {
        List<T> taken = [];
        (Admitted<T>, long?) answer = default;
        await results.NextAsync(row =>
        {
            if (row.OptionalText("next") is { } next)
            {
                answer = (
                    new Admitted<T>(taken, StoredNames.Parse<NextAdmission>(next), row.Optional<TimeSpan>("due_in")),
                    row.Optional<long>("bookmark"));
            }
            else
            {
                taken.Add(read(row));
            }

            return true;
        });
        return answer;
    }
}
