using System.Collections.Concurrent;
using System.Data.Common;
using Npgsql;
using Trax.Spelling;

namespace Trax.Storage.Postgres;

/// <summary>Checks the transactions that callers hand in.</summary>
internal sealed class CallersTransactions(Database database)
{
    /// <summary>The connection strings of callers that have been seen to lead to Trax's database.</summary>
    private readonly ConcurrentDictionary<string, bool> _ours = new();

    /// <summary>The one to work in: the caller's, or else that of its TransactionScope, if any.</summary>
    public async ValueTask<NpgsqlTransaction?> JoinAsync(DbTransaction? given, CancellationToken ct)
    {
        if (given is NpgsqlTransaction { Connection: { } connection } own)
        {
            await EnsureSameDatabaseAsync(connection, own, ct);
        }

        return given is null or NpgsqlTransaction
            ? (NpgsqlTransaction?)given ?? database.Joined
            : throw new ArgumentException(
                $"QueueOptions.Transaction is a {given.GetType().Name}. It must be an NpgsqlTransaction on Trax's database.");
    }

    /// <summary>Names and hosts cannot tell, since a pooler or an alias gives one database several. So both are asked.</summary>
    private async Task EnsureSameDatabaseAsync(NpgsqlConnection connection, NpgsqlTransaction transaction, CancellationToken ct)
    {
        if (_ours.ContainsKey(connection.ConnectionString))
        {
            return;
        }

        var theirs = database.Run("IdentifyDatabase");
        theirs.Within = transaction;
        if (await theirs.SingleAsync<string>(ct) != await database.Run("IdentifyDatabase").SingleAsync<string>(ct))
        {
            throw new ArgumentException(
                $"QueueOptions.Transaction is on the database {Quoting.Quote(connection.Database)} at {connection.Host}, "
                + $"and Trax uses {Quoting.Quote(database.Settings.Database)} at {database.Settings.Host}. "
                + "Nothing was queued. Give UsePostgres() the app's database, or queue after the commit.");
        }

        _ours[connection.ConnectionString] = true;
    }
}
