using Trax.Loops;

namespace Trax.Storage.Postgres;

internal sealed class PostgresBacklogs(Database database) : IBacklogStore
{
    public async Task<IReadOnlyList<Backlog>> FindAsync(Scopes scopes, int limit, CancellationToken ct) =>
        await database.Run("InIndexOrder", "ManifestsWithBacklogs")
            .For(scopes).With("limit", limit).With("most_active", IBacklogStore.MostActive)
            .ListAsync(row => new Backlog(row.Get<long>("id"), row.Get<int>("backfill_runs"), row.Get<bool>("takes_joined")), ct);

    public Task<bool> QueueJoinedAsync(JoinedRuns runs, CancellationToken ct) =>
        Queueing("QueueJoinedTicks", runs.ManifestId, runs.Ticks, runs.Inputs)
            .With("excluded", runs.Excluded.ToArray())
            .With("skipped", runs.SkippedTicks)
            .SingleAsync<bool>(ct);

    public Task<bool> StartBackfillAsync(NewBackfill backfill, CancellationToken ct) =>
        database.Run("StartBackfill")
            .For(backfill.TrainRun)
            .With("id", backfill.ManifestId)
            .With("given", backfill.GivenInput)
            .With("schedule", backfill.Schedule)
            .With("first_tick", backfill.FirstTick)
            .With("max_active", backfill.MaxActive)
            .With("total", backfill.Total)
            .Notifying(Topics.Manifests)
            .SingleAsync<bool>(ct);

    public Task<bool> QueueBackfillAsync(BackfillRuns runs, CancellationToken ct) =>
        Queueing("QueueBackfillTicks", runs.ManifestId, runs.Ticks, runs.Inputs)
            .With("train_run_id", runs.TrainRunId)
            .With("next_tick", runs.NextTick)
            .SingleAsync<bool>(ct);

    public Task ForgetAsync(string trainRunId, CancellationToken ct) =>
        database.Run("ForgetTrainRun").With("train_run_id", trainRunId).RunAsync(ct);

    public async Task<ParentRun?[]> ParentRunsAsync(
        IReadOnlyList<(long ManifestId, DateTime Time)> wanted, JoinRule join, CancellationToken ct)
    {
        var found = (await database.Run("InIndexOrder", join == JoinRule.SameTick ? "OutputsOfSameTick" : "OutputsAsOf")
            .With("manifest_ids", wanted, one => one.ManifestId)
            .With("times", wanted, one => one.Time)
            .ListAsync(row => (row.Get<int>("nth"), new ParentRun(row.OptionalText("output"))), ct)).ToDictionary();
        return [.. Enumerable.Range(1, wanted.Count).Select(found.GetValueOrDefault)];
    }

    private Transition Queueing(
        string statement, long manifestId, IReadOnlyList<DateTime> ticks, IReadOnlyList<DerivedInput> inputs) =>
        database.Run("ByIndex", statement)
            .With("id", manifestId)
            .With("ticks", ticks.ToArray())
            .With("trace_parent", TraceParents.Current)
            .Deriving([.. inputs.Select(input => (manifestId, input))]);
}
