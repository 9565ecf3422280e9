using Npgsql;

namespace Trax.Storage.Postgres;

internal static class Listening
{
    /// <summary>How long the connection may be quiet before it has to show that it is alive.</summary>
    private const int KeepAliveSeconds = 15;

    /// <summary>Passes on a channel's payloads until the connection fails or the token fires.</summary>
    public static async Task ListenAsync(
        this ConnectionPools pools, string channel, Action connected, Action<string> received, CancellationToken ct)
    {
        await using var own = pools.IsBorrowed ? null : Database.Open(new(pools.Settings.ConnectionString)
        {
            Pooling = false,
            KeepAlive = KeepAliveSeconds,
        });
        await using var connection = await pools.OpenAsync(own ?? pools.Queries, ct);
        connection.Notification += (_, notification) => received(notification.Payload);
        await using var listen = new NpgsqlCommand($"listen {channel}", connection);
        await listen.ExecuteNonQueryAsync(ct);
        connected();
        while (true)
        {
            // A borrowed connection has no keep-alive of its own.
            if (!await connection.WaitAsync(pools.IsBorrowed ? KeepAliveSeconds * 1000 : 0, ct))
            {
                await listen.ExecuteNonQueryAsync(ct);
            }
        }
    }
}
