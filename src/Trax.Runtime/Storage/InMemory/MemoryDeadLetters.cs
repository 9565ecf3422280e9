using Trax.Inputs;
using Trax.Loops;

namespace Trax.Storage.InMemory;

internal sealed class MemoryDeadLetters(MemoryDatabase database) : IDeadLetterStore
{
    public Task<IReadOnlyList<QueuedRun>> RetryAsync(IReadOnlyList<long> ids, string? note, CancellationToken ct) =>
        database.Run<IReadOnlyList<QueuedRun>>(tx =>
            [.. Resolve(tx, ids, DeadLetterStatus.Retried, note).Select(letter => QueueRetry(tx, letter))]);

    public Task<int> AcknowledgeAsync(IReadOnlyList<long> ids, string? note, CancellationToken ct) =>
        database.Run(tx => Resolve(tx, ids, DeadLetterStatus.Acknowledged, note).Count);

    private static List<DeadLetter> Resolve(MemoryTransaction tx, IReadOnlyList<long> ids, DeadLetterStatus status, string? note)
    {
        var open = tx.Db.DeadLetters
            .Where(letter => ids.Contains(letter.Id) && letter.Status == DeadLetterStatus.AwaitingIntervention)
            .ToList();
        foreach (var letter in open)
        {
            (letter.Status, letter.ResolvedAt, letter.ResolutionNote) =
                (status, tx.Now, StorableText.Clean(note, IDeadLetterStore.LongestNote));
            tx.Db.Manifests.Find(letter.ManifestId)?.UpdatedAt = tx.Now;
        }

        tx.Notify(Topics.Finished);
        return open;
    }

    private static QueuedRun QueueRetry(MemoryTransaction tx, DeadLetter letter) => tx.Db.Manifests.Find(letter.ManifestId) switch
    {
        { } manifest when letter.Origin == Origin.Caller =>
            tx.Queue(manifest, Origin.Caller, tx.Now, TraceParents.Current, letter.Input),
        { } manifest => tx.Queue(manifest, Origin.Request, tx.Now, TraceParents.Current),
        null => tx.Queue(new WorkQueue
        {
            Scope = letter.Scope,
            Train = letter.Train,
            Input = letter.Input,
            Origin = Origin.Caller,
            Priority = letter.Priority,
            WorkerPool = letter.WorkerPool,
            ScheduledTime = tx.Now,
            TraceParent = TraceParents.Current,
        }),
    };
}
