using Microsoft.EntityFrameworkCore;
using Trax.Dashboard.Access;
using Trax.Dashboard.Installations;
using Trax.Pipelines;
using Trax.Storage;

namespace Trax.Dashboard.Actions;

/// <summary>Resolves dead letters. Of those that it is given, it reads only the id and the scope.</summary>
internal sealed class LetterActions(Installation installation, TrainGuard guard, Audit audit)
{
    public const string Resolved = "Someone has resolved this dead letter already, so nothing was changed.";

    private const int RetriesAtOnce = 1000;

    private IStore Store => installation.Store;

    /// <summary>Retries all of the open ones, or none if the user may not run one of their trains.</summary>
    /// <param name="letters">Which.</param>
    /// <param name="fromStep">The stored step to run again, with all after it.</param>
    public Task<List<QueuedRun>> RetryAsync(IReadOnlyList<DeadLetter> letters, string? fromStep = null) => audit.RunAsync(
        Right.ChangeDeadLetters, letters.Select(letter => letter.Scope),
        $"retry {Named(letters)}{(fromStep is null ? "" : $" from the step {fromStep}")}", async () =>
        {
            var ids = letters.Select(letter => letter.Id).Order().ToArray();
            await using var db = Store.Read();
            var trains = await db.DeadLetters.Where(letter => ids.Contains(letter.Id))
                .Select(letter => new
                {
                    letter.Scope,
                    Train = db.Manifests.Where(manifest => manifest.Id == letter.ManifestId)
                        .Select(manifest => manifest.Train).FirstOrDefault() ?? letter.Train,
                })
                .Distinct().ToListAsync();
            foreach (var train in trains)
            {
                await guard.DemandAsync(train.Scope, train.Train);
            }

            List<QueuedRun> queued = [];
            foreach (var batch in ids.Chunk(RetriesAtOnce))
            {
                queued.AddRange(await Store.RetryAsync(batch, note: null, fromStep, default));
            }

            return queued;
        });

    public async Task<QueuedRun> RetryAsync(DeadLetter letter, string? fromStep = null) =>
        await RetryAsync([letter], fromStep) is [var run] ? run : throw new InvalidOperationException(Resolved);

    public Task<int> AcknowledgeAsync(IReadOnlyList<DeadLetter> letters, string note) => audit.RunAsync(
        Right.ChangeDeadLetters, letters.Select(letter => letter.Scope), $"acknowledge {Named(letters)}",
        () => note.Length > IDeadLetterStore.LongestNote
            ? throw new InvalidOperationException(
                $"The note has {note.Length} characters. Shorten it to {IDeadLetterStore.LongestNote}.")
            : Store.DeadLetters.AcknowledgeAsync(
                [.. letters.Select(letter => letter.Id)], string.IsNullOrWhiteSpace(note) ? null : note, default));

    private static string Named(IReadOnlyList<DeadLetter> letters) =>
        letters is [var letter] ? $"dead letter {letter.Id}" : $"{letters.Count} dead letters";
}
