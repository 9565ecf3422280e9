using System.Diagnostics;
using Npgsql;
using Trax.Loops;

namespace Trax.Storage.Postgres;

internal sealed class PostgresQueue(Database database) : IQueueStore
{
    private readonly Bookmark _bookmark = new(TimeProvider.System);

    public async Task<IReadOnlyList<QueuedRun>> EnqueueAsync(NewRuns runs, CancellationToken ct)
    {
        while (true)
        {
            var queued = await Run("Enqueue").Prepared()
                .With("train", runs.Train)
                .With("inputs", runs.Inputs.ToArray())
                .With("priority", runs.Priority)
                .With("delay", runs.Delay)
                .With("pool", runs.Pool)
                .With("trace_parent", runs.TraceParent)
                .Notifying(Topics.Queue)
                .ListAsync(Rows.QueuedRun, ct);
            if (queued.Count == runs.Inputs.Count)
            {
                return queued;
            }

            // The run that holds the key may end before it is found, and then this one is no duplicate after all.
            if (await Run("FindByKey").ListAsync(Rows.QueuedRun, ct) is [var first])
            {
                return [first with { IsDuplicate = true }];
            }
        }

        Transition Run(string statement)
        {
            var transition = database.Run(statement).With("scope", runs.Scope).With("key", runs.DeduplicationKey);
            transition.Within = runs.Transaction switch
            {
                null => null,
                NpgsqlTransaction transaction => transaction,
                var other => throw new ArgumentException(
                    $"QueueOptions.Transaction is a {other.GetType().Name}. It must be an NpgsqlTransaction on Trax's database."),
            };
            return transition;
        }
    }

    public async Task<DispatchResult> DispatchAsync(DispatchRules rules, CancellationToken ct)
    {
        var read = _bookmark.Begin();
        var transition = database.Run("InIndexOrder", "TakeDispatchTurn", "QueueDueRuns").Prepared()
            .For(rules.Scopes)
            .From(read.From)
            .With("limit", rules.Limit)
            .With("max_active", rules.MaxActiveJobs)
            .With("max_retries", rules.Defaults.MaxRetries)
            .With("retry_delay", rules.Defaults.RetryDelay)
            .With("timeout", rules.Defaults.Timeout);
        transition = rules.Offer is { } offer
            ? transition.Then("DispatchAndStart").For(offer.Claimant).For(offer.Pool).With("slots", offer.Slots)
            : transition.Then("Dispatch");
        var (pass, nextDueIn) = await transition.Then("ReleaseHeldAttempts").ReadAsync(
            async results => (
                await ReadPassAsync(results, rules.Offer?.Claimant),
                (await results.NextAsync(row => row.Optional<TimeSpan>(0))).Single()),
            ct);
        var isFull = pass.Count == rules.Limit;
        _bookmark.End(read, isFull ? pass.Last : null);
        return new DispatchResult(pass.Count, isFull || read.From is not null ? TimeSpan.Zero : nextDueIn, pass.SawQueued)
        {
            Started = pass.Started,
        };
    }

    public async Task RouteAsync(
        string scope, IReadOnlyDictionary<string, string> poolByTrain, string[]? onlyTrains, CancellationToken ct)
    {
        // Readdressing reads the scope's whole backlog, so it is kept for when a route has changed.
        var stored = await database.Run("Routes").With("scope", scope).With("only_trains", onlyTrains)
            .ListAsync(row => (Train: row.GetString(0), Pool: row.GetString(1)), ct);
        if (stored.Count == poolByTrain.Count && stored.All(route => poolByTrain.GetValueOrDefault(route.Train) == route.Pool))
        {
            return;
        }

        await database.Run("ByIndex", "Route")
            .With("scope", scope)
            .With("only_trains", onlyTrains)
            .With("trains", poolByTrain, route => route.Key)
            .With("pools", poolByTrain, route => route.Value)
            .RunAsync(ct);
    }

    public Task<int> CancelAsync(Cancellation which, CancellationToken ct)
    {
        var marking = which switch
        {
            Cancellation.OfManifest manifest =>
                database.Run("CancelManifest").With("id", manifest.ManifestId).With("request", manifest.Request),
            Cancellation.OfGroup group => database.Run("CancelGroup").With("scope", group.Scope).With("name", group.Name),
            Cancellation.OfRun run => database.Run("CancelRun").With("id", run.WorkQueueId),
            Cancellation.OfAttempt attempt => database.Run("CancelAttempt").With("id", attempt.MetadataId),
            _ => throw new UnreachableException(),
        };
        return marking.Then("ByIndex").Then("SweepEndingRuns").Notifying(Topics.Cancel, Topics.Queue).SingleAsync<int>(ct);
    }

    /// <summary>Every row ends with the columns of DispatchSummary. A started attempt may come before them.</summary>
    private static async Task<Pass> ReadPassAsync(Transition.Results results, Claimant? claimant)
    {
        Pass? pass = null;
        var started = await results.NextAsync(row =>
        {
            var at = row.FieldCount - 5;
            pass ??= new Pass(
                row.GetInt32(at),
                row.GetBoolean(at + 1),
                row.IsDBNull(at + 2) ? null : new Position(row.GetInt32(at + 2), row.GetInt64(at + 3)),
                []);
            return claimant is null || row.IsDBNull(0) ? null : row.Claimed(claimant);
        });
        return pass! with { Started = [.. started.OfType<ClaimedAttempt>()] };
    }

    private sealed record Pass(int Count, bool SawQueued, Position? Last, List<ClaimedAttempt> Started);
}
