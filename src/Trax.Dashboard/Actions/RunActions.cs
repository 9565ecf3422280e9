using Microsoft.EntityFrameworkCore;
using Trax.Dashboard.Access;
using Trax.Dashboard.Installations;
using Trax.Inputs;
using Trax.Pipelines;
using Trax.Records;
using Trax.Storage;

namespace Trax.Dashboard.Actions;

/// <summary>Starts and ends runs. An action that has begun is finished, even if its page is closed.</summary>
internal sealed class RunActions(
    Installation installation, TrainCatalogue catalogue, ITrainAuthorizationService authorization, Audit audit)
{
    private const int RetriesAtOnce = 1000;

    private IStore Store => installation.Store;

    /// <param name="scope">The train's scope.</param>
    /// <param name="name">Its full or short name.</param>
    /// <param name="json">The input.</param>
    /// <param name="priority">0 to 31.</param>
    /// <param name="pool">The pool that the run's manifest asks for, if it repeats one.</param>
    public Task<QueuedRun> QueueAsync(string scope, string name, string json, int priority, string? pool = null) =>
        audit.RunAsync(Right.CreateRuns, [scope], $"queue {name}", async () =>
        {
            var train = await catalogue.NamedAsync(scope, name, default) is [var only]
                ? only
                : throw new InvalidOperationException(
                    $"No worker offers exactly one train named {name}. The Trains page lists what can be queued.");
            await AuthorizeAsync(train);
            var runs = new NewRuns(scope, train.Name, [Checked(train, json)])
            {
                Priority = Limits.Priority(priority),
                Pool = pool ?? await UnroutedPoolAsync(train),
            };
            return (await Store.Queue.EnqueueAsync(runs, default)).Single();
        });

    /// <summary>Returns a sentence on what came of it.</summary>
    public Task<string> RunNowAsync(Manifest manifest) =>
        audit.RunAsync(Right.ChangeManifests, [manifest.Scope], $"run {manifest.ExternalId}", async () =>
        {
            await using var db = Store.Read();
            await AuthorizeAsync(
                manifest.Scope, await db.Manifests.Where(now => now.Id == manifest.Id).Select(now => now.Train).SingleAsync());
            return await Store.TriggerAsync(manifest, new(manifest.Id), default) is not null
                ? $"Queued a run of {manifest.ExternalId}."
                : throw new InvalidOperationException($"{manifest.ExternalId} has been deleted, so nothing was queued.");
        });

    /// <summary>What it takes to cancel a run: as with kubectl, a manifest's runs are cancelled through the manifest.</summary>
    public static Right ToCancel(long? manifestId) => manifestId is null ? Right.ChangeRuns : Right.ChangeManifests;

    /// <summary>Returns a sentence on what came of it, as the next three do.</summary>
    public Task<string> CancelAsync(WorkQueue run) =>
        CancelAsync(ToCancel(run.ManifestId), run.Scope, new Cancellation.OfRun(run.Id), $"run {run.Id}");

    public Task<string> CancelAsync(Metadata attempt) =>
        CancelAsync(ToCancel(attempt.ManifestId), attempt.Scope, new Cancellation.OfAttempt(attempt.Id), $"attempt {attempt.Id}");

    public Task<string> CancelAsync(Manifest manifest) => CancelAsync(
        Right.ChangeManifests, manifest.Scope, new Cancellation.OfManifest(manifest.Id), $"the runs of {manifest.ExternalId}");

    public Task<string> CancelAsync(ManifestGroup group) => CancelAsync(
        Right.ChangeManifests | Right.ChangeRuns, group.Scope, new Cancellation.OfGroup(group.Scope, group.Name),
        $"the runs of the group {group.Name}");

    /// <summary>Retries all of the open ones, or none if the user may not run one of their trains.</summary>
    public async Task<List<QueuedRun>> RetryAsync(IReadOnlyList<long> letterIds) =>
        await audit.RunAsync(Right.ChangeDeadLetters, await ScopesOfAsync(letterIds), $"retry {Named(letterIds)}", async () =>
        {
            await using var db = Store.Read();
            var trains = await db.DeadLetters.Where(letter => letterIds.Contains(letter.Id))
                .Select(letter => new
                {
                    letter.Scope,
                    Train = db.Manifests.Where(manifest => manifest.Id == letter.ManifestId)
                        .Select(manifest => manifest.Train).FirstOrDefault() ?? letter.Train,
                })
                .Distinct().ToListAsync();
            foreach (var train in trains)
            {
                await AuthorizeAsync(train.Scope, train.Train);
            }

            List<QueuedRun> queued = [];
            foreach (var batch in letterIds.Chunk(RetriesAtOnce))
            {
                queued.AddRange(await Store.RetryAsync(batch, note: null, default));
            }

            return queued;
        });

    public async Task<int> AcknowledgeAsync(IReadOnlyList<long> letterIds, string note) => await audit.RunAsync(
        Right.ChangeDeadLetters, await ScopesOfAsync(letterIds), $"acknowledge {Named(letterIds)}",
        () => note.Length > IDeadLetterStore.LongestNote
            ? throw new InvalidOperationException(
                $"The note has {note.Length} characters. Shorten it to {IDeadLetterStore.LongestNote}.")
            : Store.DeadLetters.AcknowledgeAsync(letterIds, string.IsNullOrWhiteSpace(note) ? null : note, default));

    private static string Named(IReadOnlyList<long> letterIds) =>
        letterIds is [var id] ? $"dead letter {id}" : $"{letterIds.Count} dead letters";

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
            0 => "There was nothing left to cancel.",
            1 => "Cancelled the run.",
            var count => $"Cancelled {count} runs.",
        };

    private async Task<List<string>> ScopesOfAsync(IReadOnlyList<long> letterIds)
    {
        await using var db = Store.Read();
        return await db.DeadLetters.Where(letter => letterIds.Contains(letter.Id))
            .Select(letter => letter.Scope).Distinct().ToListAsync();
    }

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

    private async Task AuthorizeAsync(string scope, string name)
    {
        foreach (var train in await catalogue.NamedAsync(scope, name, default))
        {
            await AuthorizeAsync(train);
        }
    }

    private Task AuthorizeAsync(KnownTrain train) => train.Registration is { Authorization.Count: > 0 } guarded
        ? authorization.AuthorizeAsync(guarded, default)
        : Task.CompletedTask;
}
