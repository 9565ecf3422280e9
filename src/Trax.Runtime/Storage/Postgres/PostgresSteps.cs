using System.Data.Common;
using Trax.Records;

namespace Trax.Storage.Postgres;

internal sealed class PostgresSteps(Database database, CallersTransactions callers) : IStepStore
{
    public async Task<IReadOnlyList<long>> StoreAsync(IReadOnlyList<StepWrite> steps, CancellationToken ct) =>
        await Storing(database.Run("ByIndex", "LockRunsForSteps").Prepared(), steps).ListAsync(row => row.Only<long>(), ct);

    public async Task<bool> FanOutAsync(StepWrite step, IReadOnlyList<NewRuns> children, CancellationToken ct)
    {
        var queueing = database.Run("ByIndex", "LockRunsForSteps", "QueueChildren")
            .With("parent_id", step.Attempt.MetadataId)
            .With("parent_worker", step.Attempt.WorkerId)
            .With("parent_run", step.Step.RunId)
            .With("step", step.Step.Name)
            .With("scope", step.Step.Scope)
            .With("train", children[0].Train)
            .With("trace_parent", children[0].TraceParent)
            .With("external_ids", children, _ => Guid.CreateVersion7())
            .With("inputs", children, child => child.Inputs.Single())
            .With("priorities", children, child => child.Priority)
            .With("delays", children, child => child.Delay)
            .With("pools", children, child => child.Pool)
            .With("groups", children, child => child.Group)
            .With("keys", children, child => child.ConcurrencyKey)
            .With("retries", children, child => child.MaxRetries)
            .With("retry_delays", children, child => child.RetryDelay)
            .With("timeouts", children, child => child.Timeout)
            .With("headers", children, child => child.Headers);
        return await Storing(queueing, [step]).ListAsync(row => row.Only<long>(), ct) is [_];
    }

    public async Task<SignalTarget?> FindTargetAsync(
        string runId, string? key, DbTransaction? transaction, CancellationToken ct)
    {
        var finding = database.Run("SignalTarget").With("run_id", runId).With("key", key);
        finding.Within = await callers.JoinAsync(transaction, ct);
        return (await finding.ListAsync(
            row => new SignalTarget(
                row.Text("scope"), row.Text("train"),
                row.OptionalText("state") is { } state ? StoredNames.Parse<TrainState>(state) : null,
                row.Get<bool>("is_repeat"), row.OptionalText("route")),
            ct)).SingleOrDefault();
    }

    public async Task<bool> SignalAsync(Signal signal, DbTransaction? transaction, CancellationToken ct)
    {
        var adding = database.Run("AddSignal")
            .With("scope", signal.Scope)
            .With("run_id", signal.RunId)
            .With("name", signal.Name)
            .With("value", signal.Value)
            .With("key", signal.Key);
        adding.Within = await callers.JoinAsync(transaction, ct);
        return await adding.SingleAsync<bool>(ct);
    }

    public Task DropSignalAsync(long id, CancellationToken ct) => database.Run("DropSignal").With("id", id).RunAsync(ct);

    private static Transition Storing(Transition transition, IReadOnlyList<StepWrite> steps)
    {
        transition.Then("StoreSteps");
        if (steps.Where(write => write.RenewsRetries).ToList() is [_, ..] renewed)
        {
            transition.Then("RenewRetries").With("renewed", renewed, write => write.Attempt.Run!.WorkQueueId);
        }

        return transition
            .With("entries", steps, write => write.Attempt.Run!.WorkQueueId)
            .With("attempts", steps, write => write.Attempt.MetadataId)
            .With("workers", steps, write => write.Attempt.WorkerId)
            .With("signals", steps, write => write.SignalId)
            .With("scopes", steps, write => write.Step.Scope)
            .With("runs", steps, write => write.Step.RunId)
            .With("names", steps, write => write.Step.Name)
            .With("positions", steps, write => write.Step.Position)
            .With("are_done", steps, write => write.Step.IsDone)
            .With("values", steps, write => write.Step.Value)
            .With("activations", steps, write => write.Step.Activations)
            .With("wake_times", steps, write => write.Step.WakeAt)
            .With("children", steps, write => write.Step.Children)
            .With("routes", steps, write => write.Step.Route);
    }
}
