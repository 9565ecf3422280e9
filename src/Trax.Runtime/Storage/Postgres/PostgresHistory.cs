namespace Trax.Storage.Postgres;

internal sealed class PostgresHistory(Database database) : IHistoryStore
{
    /// <summary>Each answers with how many rows it has deleted.</summary>
    private static readonly string[] Deletions =
    [
        "DeleteIncompleteTicks", "DeleteAttempts", "DeleteResolvedDeadLetters", "DeleteFinishedBackfills",
        "DeleteOneOffManifests",
    ];

    public Task<int> DeleteAsync(Scopes scopes, string[]? trains, TimeSpan retention, int limit, CancellationToken ct) =>
        database.Run(["InIndexOrder", .. Deletions])
            .For(scopes)
            .With("trains", trains)
            .With("retention", retention)
            .With("limit", limit)
            .ReadAsync(MostDeletedAsync, ct);

    private static async Task<int> MostDeletedAsync(Transition.Results results)
    {
        var most = 0;
        for (var left = Deletions.Length; left > 0; left--)
        {
            most = Math.Max(most, (await results.NextAsync(row => row.Only<int>())).Single());
        }

        return most;
    }
}
