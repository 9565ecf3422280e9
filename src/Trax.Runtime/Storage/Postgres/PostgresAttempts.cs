using Trax.Loops;

namespace Trax.Storage.Postgres;

internal sealed class PostgresAttempts(Database database) : IAttemptStore
{
    public async Task<IReadOnlyList<ClaimedAttempt>> StartAsync(Claimant claimant, long[] metadataIds, CancellationToken ct) =>
        await database.Run("InIndexOrder", "ByKeys", "StartAttempts").Prepared().For(claimant).With("ids", metadataIds)
            .ListAsync(row => row.Claimed(claimant, new PoolKey(row.Text("scope"), row.Text("worker_pool"))), ct);

    public async Task<bool> BeginAsync(Metadata attempt, CancellationToken ct)
    {
        var begun = await database.Run("BeginAttempt")
            .With("external_id", attempt.ExternalId)
            .With("scope", attempt.Scope)
            .With("name", attempt.Name)
            .With("parent_id", attempt.ParentId)
            .With("worker_id", attempt.WorkerId)
            .With("input", attempt.Input)
            .With("host_name", attempt.HostName)
            .With("host_environment", attempt.HostEnvironment)
            .With("host_instance_id", attempt.HostInstanceId)
            .With("host_labels", attempt.HostLabels)
            .ListAsync(row => (Id: row.Get<long>("id"), At: row.Get<DateTime>("start_time")), ct);
        if (begun is not [var (id, at)])
        {
            return false;
        }

        attempt.Id = id;
        attempt.StartTime = attempt.ScheduledTime = attempt.CreatedAt = at;
        return true;
    }

    public Task ReleaseAsync(Guid workerId, IReadOnlyList<long> ids, DateTime startedBy, TimeSpan hold, CancellationToken ct) =>
        database.Run("ByIndex", "ReleaseAttempts", "SweepEndingRuns", "ReturnPending")
            .With("only_under_rate", true)
            .With("worker_id", workerId)
            .With("ids", ids.ToArray())
            .With("started_by", startedBy)
            .With("hold", hold)
            .Notifying(Topics.Queue)
            .RunAsync(ct);

    public async Task<IReadOnlyDictionary<long, bool>> RunningOnAsync(Guid workerId, long[]? among, CancellationToken ct) =>
        (await database.Run("InIndexOrder", among is null ? "RunningOnWorker" : "RunningOnWorkerAmong")
            .With("worker_id", workerId).With("ids", among)
            .ListAsync(row => (row.Get<long>("id"), row.Get<bool>("cancel_requested")), ct)).ToDictionary();

    public Task ReportAsync(IReadOnlyList<Log> logs, IReadOnlyList<Progress> progress, CancellationToken ct) =>
        AppendLogs(database.Run("ByIndex"), logs)
            .Then("ByKeys").Then("ReportProgress")
            .With("ids", progress, report => report.MetadataId)
            .With("junctions", progress, report => report.Junction)
            .With("started", progress, report => report.StartedAt)
            .With("percents", progress, report => report.Percent)
            .With("messages", progress, report => report.Message)
            .RunAsync(ct);

    public async Task<IReadOnlyList<long>> FinishAsync(IReadOnlyList<Outcome> outcomes, CancellationToken ct)
    {
        var transition = database.Run("ByIndex").Prepared();
        long[] manifestIds = [.. outcomes.Select(outcome => outcome.Attempt.Run?.ManifestId).OfType<long>().Distinct()];
        if (manifestIds.Length > 0)
        {
            transition.Then("LockManifestsAndDependents").With("manifest_ids", manifestIds);
        }

        transition.Then("LockRuns");
        long[] pendingIds = [.. outcomes.Where(o => o.Attempt.State == TrainState.Pending).Select(o => o.Attempt.MetadataId)];
        if (pendingIds.Length > 0)
        {
            transition.Then("WithdrawPending").With("pending_ids", pendingIds);
        }

        AppendLogs(transition, [.. outcomes.SelectMany(outcome => outcome.Logs)]);
        ActivateDependents(transition, outcomes);
        transition.Then("ByKeys")
            .With("ids", outcomes, outcome => outcome.Attempt.MetadataId)
            .With("run_ids", outcomes, outcome => outcome.Attempt.Run?.WorkQueueId)
            .With("worker_ids", outcomes, outcome => outcome.Attempt.WorkerId)
            .With("outputs", outcomes, outcome => outcome.Output);
        if (manifestIds.Length == 0
            && outcomes.All(outcome => outcome is { State: TrainState.Completed, FollowUp.Kind: FollowUpKind.End }))
        {
            return await transition.Then("CompleteAttempts").Notifying(Topics.Finished).SingleAsync<long[]>(ct);
        }

        transition.Then("FinishAttempts");
        if (outcomes.Any(outcome => outcome.FollowUp.WaitsFor is WaitReason.Signal or WaitReason.Children))
        {
            transition.Then("UndoByKeys").Then("WakeSatisfiedRuns");
        }

        return await transition
            .With("seen_states", outcomes, outcome => StoredNames.Of(outcome.Attempt.State))
            .With("states", outcomes, outcome => StoredNames.Of(outcome.State))
            .With("exceptions", outcomes, outcome => outcome.Failure?.Exception)
            .With("junctions", outcomes, outcome => outcome.Failure?.Junction)
            .With("messages", outcomes, outcome => outcome.Failure?.Message)
            .With("stack_traces", outcomes, outcome => outcome.Failure?.StackTrace)
            .With("follow_ups", outcomes, outcome => StoredNames.Of(outcome.FollowUp.Kind))
            .With("charges", outcomes, outcome => outcome.FollowUp.Charge is { } charge ? StoredNames.Of(charge) : null)
            .With("delays", outcomes, outcome => outcome.FollowUp.Delay)
            .With("reasons", outcomes, outcome => outcome.FollowUp.Reason)
            .With("were_stuck", outcomes, outcome => outcome.WasStuck)
            .With("waits_for", outcomes, outcome => outcome.FollowUp.WaitsFor is { } wait ? StoredNames.Of(wait) : null)
            .With("waits_on", outcomes, outcome => outcome.FollowUp.WaitsOn)
            .Notifying(Topics.Finished)
            .SingleAsync<long[]>(ct);
    }

    private static Transition AppendLogs(Transition transition, IReadOnlyList<Log> logs) =>
        logs.Count == 0 ? transition : transition.Then("AppendLogs").For(logs);

    private static void ActivateDependents(Transition transition, IReadOnlyList<Outcome> outcomes)
    {
        var activations = outcomes
            .SelectMany(outcome => outcome.Activations, (outcome, child) => (Parent: outcome.Attempt, Child: child))
            .ToList();
        if (activations.Count > 0)
        {
            transition.Then("ActivateDependents")
                .With("activation_parents", activations, activation => activation.Parent.MetadataId)
                .With("activation_manifests", activations, activation => activation.Child.ManifestId)
                .With("activation_inputs", activations, activation => activation.Child.Input);
        }
    }
}
