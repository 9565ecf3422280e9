using System.Text.Json;
using GraphQL;
using GraphQL.Types;
using Microsoft.EntityFrameworkCore;
using Trax.Catalogue;
using Trax.Client;
using Trax.Pipelines;
using Trax.Storage;

namespace Trax.GraphQL.Fields;

/// <summary>The mutations that steer manifests, runs and dead letters. They need no scheduler in this process.</summary>
internal sealed class OperateFields(Root mutation, string policy)
{
    public void Add()
    {
        Add("triggerManifest", "Queues a run of a manifest now.", [mutation.Required<string>("externalId")], TriggerAsync);
        Add(
            "cancelManifest",
            "Cancels a manifest's unfinished runs, and counts them.",
            [mutation.Required<string>("externalId")],
            CancelManifestAsync);
        Add(
            "cancelRun",
            "Cancels a queued run, given by either of its ids. False if it has ended already.",
            [mutation.Optional<long>("workQueueId"), mutation.Optional<string>("externalId")],
            CancelRunAsync);
        Add(
            "signalRun",
            "Sends a signal to a durable run. False if the run has had one with this key.",
            [
                mutation.Required<string>("externalId"),
                mutation.Required<string>("name", "The short name of the signal's type."),
                mutation.Optional<JsonElement>("value", "An empty object if left out."),
                mutation.Optional<string>("key", "Such as a webhook's id."),
            ],
            SignalAsync);
        Add("retryDeadLetter", "Resolves a dead letter by queueing its run again.", Resolution(), RetryAsync);
        Add("acknowledgeDeadLetter", "Resolves a dead letter without a new run.", Resolution(), AcknowledgeAsync);

        QueryArgument[] Resolution() => [mutation.Required<long>("id"), mutation.Optional<string>("note")];
    }

    private static async Task<TraxQueuedRun> TriggerAsync(Call call)
    {
        var manifest = await ManifestAsync(call);
        await RequireTrainAsync(call, manifest.Train);
        var run = await call.Store.TriggerAsync(manifest, new(manifest.Id), call.Token) ?? throw NoManifest(call);
        return new TraxQueuedRun(run.Id, run.ExternalId);
    }

    private static async Task<int> CancelManifestAsync(Call call) =>
        await call.Store.Queue.CancelAsync(new Cancellation.OfManifest((await ManifestAsync(call)).Id), call.Token);

    private static async Task<bool> CancelRunAsync(Call call)
    {
        if ((call.Argument("workQueueId") is null) == (call.Text("externalId") is null))
        {
            throw Refusals.InvalidInput("Give one of workQueueId and externalId.");
        }

        if (call.Text("externalId") is { } externalId)
        {
            return await call.Service<ITrainClient>().CancelAsync(externalId, call.Token);
        }

        var (id, scope) = ((long)call.Argument("workQueueId")!, call.Scope);
        await using var db = call.Store.Read();
        return await db.WorkQueues.AnyAsync(run => run.Id == id && run.Scope == scope, call.Token)
            && await call.Store.Queue.CancelAsync(new Cancellation.OfRun(id), call.Token) > 0;
    }

    private static async Task<bool> SignalAsync(Call call)
    {
        var json = call.Argument("value") is { } value ? JsonSerializer.Serialize(value) : "{}";
        try
        {
            return await call.Store.SendAsync(
                new(call.Scope, call.Text("externalId")!, call.Text("name")!, json, call.Text("key")),
                call.Service<TrainRegistry>(),
                train => call.Service<ITrainAuthorizationService>().AuthorizeAsync(train, call.Token),
                call.Token);
        }
        catch (Exception refusal) when (Signals.IsRefusal(refusal))
        {
            throw Refusals.InvalidInput(refusal.Message);
        }
    }

    private static async Task<TraxQueuedRun> RetryAsync(Call call)
    {
        var letter = await DeadLetterAsync(call);
        await RequireTrainAsync(call, letter.Train);

        // The retry runs whatever train its manifest names by now.
        await using var db = call.Store.Read();
        var trains = db.Manifests.Where(manifest => manifest.Id == letter.ManifestId).Select(manifest => manifest.Train);
        if (await trains.SingleOrDefaultAsync(call.Token) is { } current)
        {
            await RequireTrainAsync(call, current);
        }

        return await call.Store.RetryAsync([letter.Id], call.Text("note"), call.Token) is [var run]
            ? new TraxQueuedRun(run.Id, run.ExternalId)
            : throw NotOpen(call);
    }

    private static async Task<bool> AcknowledgeAsync(Call call) =>
        await call.Store.DeadLetters.AcknowledgeAsync([(await DeadLetterAsync(call)).Id], call.Text("note"), call.Token) > 0
            ? true
            : throw NotOpen(call);

    /// <summary>
    /// The policy does not stand in for a train's own requirements, which a short name may get from several trains.
    /// </summary>
    private static async Task RequireTrainAsync(Call call, string name)
    {
        var guarded = call.Service<TrainRegistry>().DiscoverTrains().Where(train =>
            train.Authorization.Count > 0
            && (name == train.Name || name == train.ServiceTypeName || name == train.ServiceType.Name));
        foreach (var train in guarded)
        {
            await call.Service<ITrainAuthorizationService>().AuthorizeAsync(train, call.Token);
        }
    }

    private static async Task<Manifest> ManifestAsync(Call call)
    {
        var (id, scope) = (call.Text("externalId"), call.Scope);
        await using var db = call.Store.Read();
        return await db.Manifests.AsNoTracking()
            .SingleOrDefaultAsync(
                manifest => manifest.Scope == scope && manifest.ExternalId == id && manifest.DeletedAt == null, call.Token)
            ?? throw NoManifest(call);
    }

    private static async Task<DeadLetter> DeadLetterAsync(Call call)
    {
        var (id, scope) = ((long)call.Argument("id")!, call.Scope);
        await using var db = call.Store.Read();
        return await db.DeadLetters.AsNoTracking()
            .SingleOrDefaultAsync(letter => letter.Id == id && letter.Scope == scope, call.Token)
            ?? throw NotOpen(call);
    }

    private static ExecutionError NoManifest(Call call) =>
        Refusals.NotFound(
            $"No manifest has the external id \"{call.Text("externalId")}\". That of a TrainManifest is namespace/name.");

    private static ExecutionError NotOpen(Call call) =>
        Refusals.NotFound($"Dead letter {call.Argument("id")} does not exist, or has been resolved already.");

    private void Add<T>(string field, string description, QueryArgument[] arguments, Func<Call, Task<T>> change) =>
        mutation.Add(field, description, arguments, async call =>
        {
            await call.RequirePolicyAsync(policy);
            return await change(call);
        });
}
