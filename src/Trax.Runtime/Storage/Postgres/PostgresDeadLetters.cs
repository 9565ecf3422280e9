using Trax.Inputs;
using Trax.Loops;

namespace Trax.Storage.Postgres;

internal sealed class PostgresDeadLetters(Database database) : IDeadLetterStore
{
    public async Task<IReadOnlyList<QueuedRun>> RetryAsync(
        IReadOnlyList<long> ids, string? note, IReadOnlyDictionary<long, RetriedInput>? inputs, string? fromStep,
        CancellationToken ct)
    {
        var derived = inputs?.ToList() ?? [];
        return await Resolving(["RewindSteps", "RetryDeadLetters"], ids, note)
            .With("from_step", fromStep)
            .With("trace_parent", TraceParents.Current)
            .With("derived_for", derived, input => input.Key)
            .Deriving(derived.ConvertAll(input => (input.Value.ManifestId, input.Value.Derived)))
            .ListAsync(row => row.QueuedRun(), ct);
    }

    public Task<int> AcknowledgeAsync(IReadOnlyList<long> ids, string? note, CancellationToken ct) =>
        Resolving(["AcknowledgeDeadLetters"], ids, note).SingleAsync<int>(ct);

    private Transition Resolving(string[] statements, IReadOnlyList<long> ids, string? note) =>
        database.Run(["TouchManifestsOfDeadLetters", .. statements])
            .With("ids", ids.ToArray())
            .With("note", StorableText.Clean(note, IDeadLetterStore.LongestNote))
            .Notifying(Topics.Manifests);
}
