using Trax.Inputs;
using Trax.Loops;

namespace Trax.Storage.Postgres;

internal sealed class PostgresDeadLetters(Database database) : IDeadLetterStore
{
    public async Task<IReadOnlyList<QueuedRun>> RetryAsync(
        IReadOnlyList<long> ids, string? note, IReadOnlyDictionary<long, RetriedInput>? inputs, CancellationToken ct)
    {
        var derived = inputs?.ToList() ?? [];
        return await Resolving("RetryDeadLetters", ids, note)
            .With("trace_parent", TraceParents.Current)
            .With("derived_for", derived, input => input.Key)
            .Deriving(derived.ConvertAll(input => (input.Value.ManifestId, input.Value.Derived)))
            .ListAsync(row => row.QueuedRun(), ct);
    }

    public Task<int> AcknowledgeAsync(IReadOnlyList<long> ids, string? note, CancellationToken ct) =>
        Resolving("AcknowledgeDeadLetters", ids, note).SingleAsync<int>(ct);

    private Transition Resolving(string statement, IReadOnlyList<long> ids, string? note) =>
        database.Run("TouchManifestsOfDeadLetters", statement)
            .With("ids", ids.ToArray())
            .With("note", StorableText.Clean(note, IDeadLetterStore.LongestNote))
            .Notifying(Topics.Manifests);
}
