using Trax.Storage.Postgres;

namespace Trax.Events;

/// <summary>Events over LISTEN and NOTIFY, on connections of their own, so that they never keep a run waiting for one.</summary>
internal sealed class PostgresTransport(ConnectionPools pools) : IEventTransport, IDisposable
{
    /// <summary>
    /// A listener that has stopped reading makes the server's queue of notifications grow, and a full queue would fail the
    /// scheduler's own commits. So events stop long before that.
    /// </summary>
    private const string Notify = """
        select count(pg_notify('trax_events', message)) from unnest(@messages) message
        where (select pg_notification_queue_usage() < 0.1)
        """;

    public Database Database { get; } = new(pools, migrates: false);

    public async Task SendAsync(IReadOnlyList<string> messages, CancellationToken ct)
    {
        await using var command = Database.Source.CreateCommand(Notify);
        command.Parameters.AddWithValue("messages", messages.ToArray());
        if (await command.ExecuteScalarAsync(ct) is 0L)
        {
            throw new InvalidOperationException(
                "PostgreSQL's queue of notifications is filling up, because a session that listens has stopped reading. " +
                "End that session.");
        }
    }

    public Task ListenAsync(Action connected, Action<string> received, CancellationToken ct) =>
        Database.Pools.ListenAsync("trax_events", connected, received, ct);

    public void Dispose() => Database.Dispose();
}
