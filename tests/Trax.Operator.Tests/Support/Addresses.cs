using Npgsql;
using Trax.Storage.Postgres;

namespace Trax.Operator.Tests.Support;

internal static class Addresses
{
    /// <summary>Runs a query as whoever holds this address, on a new connection.</summary>
    public static async Task<object?> AskAsync(string address, string sql)
    {
        var settings = ConnectionStrings.Parse(address);
        settings.Pooling = false;
        await using var source = NpgsqlDataSource.Create(settings);
        await using var command = source.CreateCommand(sql);
        return await command.ExecuteScalarAsync();
    }
}
