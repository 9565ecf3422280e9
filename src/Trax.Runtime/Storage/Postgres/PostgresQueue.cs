using System.Diagnostics;
using Npgsql;
using Trax.Loops;
using Trax.Records;
using Trax.Spelling;

namespace Trax.Storage.Postgres;

internal sealed class PostgresQueue(Database database, CallersTransactions callers, TimeProvider time) : IQueueStore
{
    private static readonly TimeSpan LongestPause = TimeSpan.FromMilliseconds(500);

    public async Task<IReadOnlyList<QueuedRun>> EnqueueAsync(NewRuns runs, CancellationToken ct)
    {
        runs = runs with { Transaction = await callers.JoinAsync(runs.Transaction, ct) };
        if (runs is { Group: not null, Transaction: not null } && !await IsGroupInScopeAsync(runs, ct))
        {
            // Outside the caller's transaction, where a new group would hold up everyone else who names it.
            var creating = database.Run("CreateGroupIfMissing").With("scope", runs.Scope).With("group", runs.Group);
            creating.Within = null;
            await creating.RunAsync(ct);
        }

        return runs.DeduplicationKey is null
            ? await Queueing(runs).Then("Enqueue").Prepared().With("external_ids", runs.Inputs, _ => Guid.CreateVersion7())
                .ListAsync(row => row.QueuedRun(), ct)
            : [await EnqueueOnceAsync(runs, ct)];
    }

    public async Task<QueuedRun?> EnqueueAsync(NewRuns run, LoneRun of, CancellationToken ct) =>
        (await Queueing(run, createsGroup: false).Then("EnqueueForTrainRun")
            .For(of.TrainRun)
            .With("external_id", Guid.CreateVersion7().ToString())
            .With("scheduled_time", of.ScheduledTime)
            .With("no_retry_on", of.NoRetryOn)
            .ListAsync(row => row.QueuedRun(), ct)).SingleOrDefault();

    public async Task RouteAsync(
        string scope, IReadOnlyDictionary<string, string> poolByTrain, string[]? onlyTrains, CancellationToken ct)
    {
        var stored = await database.Run("Routes").With("scope", scope).With("only_trains", onlyTrains)
            .ListAsync(row => (Train: row.Text("train"), Pool: row.Text("worker_pool")), ct);
        if (stored.Count == poolByTrain.Count && stored.All(route => poolByTrain.GetValueOrDefault(route.Train) == route.Pool))
        {
            return;
        }

        var pools = stored.Select(route => route.Pool).Concat(poolByTrain.Values).Append(BackgroundJob.DefaultPool).Distinct();
        await database.Run("ByIndex", "ReplaceRoutes", "ByKeys", "ReaddressPending")
            .With("scope", scope)
            .With("their_scopes", new[] { scope })
            .With("only_trains", onlyTrains)
            .With("trains", poolByTrain, route => route.Key)
            .With("pools", poolByTrain, route => route.Value)
            .Notifying([.. pools.Select(pool => Topics.Jobs(scope, pool))])
            .RunAsync(ct);
    }

    public Task<int> CancelAsync(Cancellation which, CancellationToken ct)
    {
        var marking = which switch
        {
            Cancellation.OfManifest manifest =>
                database.Run("CancelManifest").With("id", manifest.ManifestId).With("request", manifest.Request),
            Cancellation.OfGroup group => database.Run("CancelGroup").With("scope", group.Scope).With("name", group.Name),
            Cancellation.OfTrainRun asked => database.Run("ByIndex", "CancelTrainRun").With("train_run_id", asked.Id),
            Cancellation.OfRun run => database.Run("CancelRun").With("id", run.WorkQueueId),
            Cancellation.OfAttempt attempt => database.Run("CancelAttempt").With("id", attempt.MetadataId),
            _ => throw new UnreachableException(),
        };
        return marking.Then("ByIndex").Then("SweepEndingRuns").Notifying(Topics.Cancel, Topics.Finished).SingleAsync<int>(ct);
    }

    /// <summary>The caller's TransactionScope may have made the group, and then making it outside would wait for ever.</summary>
    private async Task<bool> IsGroupInScopeAsync(NewRuns runs, CancellationToken ct) => database.Joined is not null
        && await database.Run("HasGroup").With("scope", runs.Scope).With("group", runs.Group).SingleAsync<bool>(ct);

    /// <summary>
    /// An open transaction that has used the key decides whether this is a duplicate, so it has to be waited for.
    /// That is done here and not in the server, where enough callers would hold every connection.
    /// </summary>
    private async Task<QueuedRun> EnqueueOnceAsync(NewRuns runs, CancellationToken ct)
    {
        var (began, patience) = (time.GetTimestamp(), TimeSpan.FromSeconds(database.Settings.CommandTimeout));
        for (var isFirstTry = true; ; isFirstTry = false)
        {
            try
            {
                var inserting = runs.Transaction is null ? Queueing(runs).Then("WaitBrieflyForLocks") : Queueing(runs);
                var (queued, holders) = await inserting.Then("EnqueueOnce").Then("FindByKey").Prepared()
                    .With("key", runs.DeduplicationKey)
                    .With("is_first_try", isFirstTry)
                    .ReadAsync(
                        async results => (
                            await results.NextAsync(row => row.QueuedRun()), await results.NextAsync(row => row.QueuedRun())),
                        ct);

                // The run that holds the key may end before it is found, and then this one is no duplicate after all.
                if (holders is [var run])
                {
                    return run with { IsDuplicate = queued is [] };
                }
            }
            catch (PostgresException error)
                when (error.SqlState == PostgresErrorCodes.LockNotAvailable && runs.Transaction is null)
            {
                var waited = time.GetElapsedTime(began);
                if (patience > TimeSpan.Zero && waited > patience)
                {
                    throw KeyIsLocked(runs, error);
                }

                await Task.Delay(waited < LongestPause ? waited : LongestPause, time, ct);
            }
            catch (NpgsqlException error) when (error.InnerException is TimeoutException && runs.Transaction is not null)
            {
                throw KeyIsLocked(runs, error);
            }
        }
    }

    /// <summary>It is the exception of any statement that has timed out, with a message that says what for.</summary>
    private static NpgsqlException KeyIsLocked(NewRuns runs, Exception cause) => new(
        $"Queueing {runs.Train} timed out: another transaction has queued it with the deduplication key "
        + $"{Quoting.Quote(runs.DeduplicationKey)}, and is still open. Nothing was queued. End that transaction, and try again.",
        new TimeoutException(cause.Message, cause));

    private Transition Queueing(NewRuns runs, bool createsGroup = true)
    {
        createsGroup &= runs is { Group: not null, Transaction: null };
        var transition = database.Run(createsGroup ? ["CreateGroupIfMissing"] : [])
            .With("scope", runs.Scope)
            .With("train", runs.Train)
            .With("inputs", runs.Inputs.ToArray())
            .With("priority", runs.Priority)
            .With("delay", runs.Delay)
            .With("pool", runs.Pool)
            .With("group", runs.Group)
            .With("concurrency_key", runs.ConcurrencyKey)
            .With("max_retries", runs.MaxRetries)
            .With("retry_delay", runs.RetryDelay)
            .With("timeout", runs.Timeout)
            .With("headers", runs.Headers)
            .With("keeps_output", runs.KeepsOutput)
            .With("trace_parent", runs.TraceParent);
        transition.Within = (NpgsqlTransaction?)runs.Transaction;
        return transition;
    }
}
