using Microsoft.EntityFrameworkCore;
using Trax.Client;
using Trax.Dashboard.Access;
using Trax.Dashboard.Installations;
using Trax.Inputs;
using Trax.Pipelines;
using Trax.Records;
using Trax.Schedules;
using Trax.Storage;

namespace Trax.Dashboard.Actions;

/// <summary>Starts and ends runs. An action that has begun is finished, even if its page is closed.</summary>
internal sealed class RunActions(
    Installation installation, TrainCatalogue catalogue, TrainGuard guard, JobNames jobs, Audit audit)
{
    private IStore Store => installation.Store;

    /// <param name="scope">The train's scope.</param>
    /// <param name="name">Its full or short name.</param>
    /// <param name="json">The input.</param>
    /// <param name="priority">0 to 31.</param>
    public Task<QueuedRun> QueueAsync(string scope, string name, string json, int priority) =>
        audit.RunAsync(Right.CreateRuns, [scope], $"queue {name}", async () =>
        {
            var train = await catalogue.NamedAsync(scope, name, default) is [var only]
                ? only
                : throw new InvalidOperationException(
                    $"No worker offers exactly one train named {name}. The Trains page lists what can be queued.");
            await guard.DemandAsync(scope, train.Name);
            var runs = new NewRuns(scope, train.Name, [Checked(train, json)])
            {
                Priority = Limits.Priority(priority),
                Pool = await UnroutedPoolAsync(train),
            };
            return (await Store.Queue.EnqueueAsync(runs, default)).Single();
        });

    /// <summary>Returns a sentence on what came of it.</summary>
    public Task<string> RunNowAsync(Manifest manifest) =>
        audit.RunAsync(Right.ChangeManifests, [manifest.Scope], $"run {manifest.ExternalId}", async () =>
        {
            await using var db = Store.Read();
            await guard.DemandAsync(
                manifest.Scope, await db.Manifests.Where(now => now.Id == manifest.Id).Select(now => now.Train).SingleAsync());
            return await Store.TriggerAsync(manifest, new(manifest.Id), default) is not null
                ? $"Queued a run of {manifest.ExternalId}."
                : throw new InvalidOperationException($"{manifest.ExternalId} has been deleted, so nothing was queued.");
        });

    /// <summary>What it takes to cancel a run: as with kubectl, a manifest's runs are cancelled through the manifest.</summary>
    public static Right ToCancel(long? manifestId) => manifestId is null ? Right.ChangeRuns : Right.ChangeManifests;

    /// <summary>Returns a sentence on what came of it, as the next three do.</summary>
    public Task<string> CancelAsync(WorkQueue run) => CancelAsync(
        ToCancel(run.ManifestId), run.Scope, new Cancellation.OfRun(run.Id),
        $"the run {run.ExternalId} of {jobs.Of(run.Scope, run.ManifestId, run.Train)}");

    public Task<string> CancelAsync(Metadata attempt) => CancelAsync(
        ToCancel(attempt.ManifestId), attempt.Scope, new Cancellation.OfAttempt(attempt.Id),
        $"the run {attempt.ExternalId} of {jobs.Of(attempt.Scope, attempt.ManifestId, attempt.Name)}");

    public Task<string> CancelAsync(Manifest manifest) => CancelAsync(
        Right.ChangeManifests, manifest.Scope, new Cancellation.OfManifest(manifest.Id), $"the runs of {manifest.ExternalId}");

    public Task<string> CancelAsync(ManifestGroup group) => CancelAsync(
        Right.ChangeManifests | Right.ChangeRuns, group.Scope, new Cancellation.OfGroup(group.Scope, group.Name),
        $"the runs of the group {group.Name}");

    /// <summary>A new run for the same tick, under the manifest's limits and with its dependents.</summary>
    /// <param name="manifest">Whose run it is.</param>
    /// <param name="json">Laid over the manifest's input.</param>
    /// <param name="tick">Its scheduled time.</param>
    public Task<QueuedRun> RepeatAsync(Manifest manifest, string json, DateTime? tick) =>
        audit.RunAsync(Right.CreateRuns, [manifest.Scope], $"repeat a run of {manifest.ExternalId}", async () =>
        {
            await guard.DemandAsync(manifest.Scope, manifest.Train);
            var input = await catalogue.NamedAsync(manifest.Scope, manifest.Train, default) is [var train]
                ? Checked(train, json)
                : TrainInput.Storable(json);
            var trigger = new Trigger(manifest.Id)
            {
                ScheduledTime = tick,
                GivenInput = input.TrimStart().StartsWith('{')
                    ? input
                    : throw new FormatException("A manifest's input is a JSON object, so write it between { and }."),
            };
            return await Store.TriggerAsync(manifest, trigger, default)
                ?? throw new InvalidOperationException($"{manifest.ExternalId} has been deleted, so nothing was queued.");
        });

    public Task SignalAsync(string train, SentSignal signal) =>
        audit.RunAsync(Right.CreateRuns, [signal.Scope], $"send the run {signal.RunId} the signal {signal.Name}", async () =>
        {
            await guard.DemandAsync(signal.Scope, train);
            await Store.SendAsync(signal, registry: null, authorize: null, default);
        });

    /// <summary>Each has its id already, so starting it a second time does nothing.</summary>
    public Task BackfillAsync(IReadOnlyList<(Manifest Manifest, NewBackfill Backfill)> plans) => audit.RunAsync(
        Right.CreateRuns, plans.Select(plan => plan.Manifest.Scope),
        "backfill " + string.Join(", ", plans.Select(plan =>
            $"{plan.Backfill.Total} ticks of {plan.Manifest.ExternalId} from {Moments.Format(plan.Backfill.FirstTick)}")),
        async () =>
        {
            foreach (var (manifest, _) in plans)
            {
                await guard.DemandAsync(manifest.Scope, manifest.Train);
            }

            foreach (var (manifest, backfill) in plans)
            {
                await using var db = Store.Read();
                if (!await Store.Backlogs.StartBackfillAsync(backfill, default)
                    && !await db.TrainRuns.AnyAsync(started => started.Id == backfill.TrainRun.Id))
                {
                    throw new InvalidOperationException($"{manifest.ExternalId} has been deleted, so it was not backfilled.");
                }
            }
        });

    private static string Checked(KnownTrain train, string json)
    {
        if (train.Registration is { InputType: var type })
        {
            return TrainInput.Write(TrainInput.Read(json, type), type);
        }

        var storable = TrainInput.Storable(json);
        return InputSchema.Check(train.Schema(), storable) is [_, ..] mismatches
            ? throw new InvalidOperationException(
                $"The input does not fit {train.ShortName}. {string.Join(' ', mismatches.Take(5))}")
            : storable;
    }

    private async Task<string> CancelAsync(Right right, string scope, Cancellation which, string what) =>
        await audit.RunAsync(right, [scope], $"cancel {what}", () => Store.Queue.CancelAsync(which, default)) switch
        {
            0 => $"There was nothing left to cancel of {what}.",
            1 => $"Cancelled {what}.",
            var count => $"Cancelled {what}, {count} in all.",
        };

    /// <summary>
    /// Without a route, a run goes to the default pool, where it would wait for ever for a train that only another has.
    /// </summary>
    private async Task<string?> UnroutedPoolAsync(KnownTrain train)
    {
        await using var db = Store.Read();
        var routed = await db.Routes.Where(route => route.Scope == train.Scope).Select(route => route.Train).ToListAsync();
        return routed.Exists(train.IsNamed)
            || train.Offers.Any(offer => offer.WorkerPool == BackgroundJob.DefaultPool) || train.Offers.Count == 0
            ? null
            : train.Offers[0].WorkerPool;
    }
}
