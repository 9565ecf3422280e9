using System.Data;
using System.Transactions;
using Npgsql;
using Trax.Network;

namespace Trax.Storage.Postgres;

/// <summary>The pools of connections that one user has to one database.</summary>
internal sealed class ConnectionPools : IDisposable
{
    /// <summary>Npgsql's own default of 100 would let one process take all of a stock server's connections.</summary>
    private const int DefaultPoolSize = 20;

    /// <summary>
    /// Leaves most of a lease for connecting anew, which on a busy server takes much longer than the statement.
    /// </summary>
    public const int HeartbeatTimeoutSeconds = 7;

    private volatile bool _isBehindPooler;
    private volatile bool _isInspected;
    private NpgsqlConnection? _kept;

    public ConnectionPools(NpgsqlConnectionStringBuilder address)
    {
        Settings = WithDefaults(address);

        // Transitions leave nothing behind in their session but prepared statements.
        Transitions = Watched(Lasting(new(Settings.ConnectionString) { NoResetOnClose = true }));
        Queries = Watched(Settings);
        Scopes = Watched(Settings);
        Heartbeats = Watched(Lasting(new(Settings.ConnectionString)
        {
            MinPoolSize = 1,
            MaxPoolSize = 1,
            CommandTimeout = HeartbeatTimeoutSeconds,

            // A connection that does not answer is dropped at once. Asking the server to cancel would take a new one.
            CancellationTimeout = -1,
        }));
    }

    /// <summary>An app's own source stands for all of them, since its password and certificates cannot be read.</summary>
    public ConnectionPools(NpgsqlDataSource borrowed)
    {
        (Settings, IsBorrowed) = (new(borrowed.ConnectionString), true);
        Transitions = Queries = Scopes = Heartbeats = borrowed;
    }

    public bool IsBorrowed { get; }

    public NpgsqlConnectionStringBuilder Settings { get; }

    public NpgsqlDataSource Transitions { get; }

    /// <summary>A pool of its own, so that no query of a user's can keep a transition waiting for a connection.</summary>
    public NpgsqlDataSource Queries { get; }

    /// <summary>For the transactions that follow a caller's TransactionScope, and last as long as that.</summary>
    public NpgsqlDataSource Scopes { get; }

    /// <summary>
    /// One connection. In a shared pool, heartbeats would wait behind a burst of work, or spend the whole lease on trying one
    /// idle connection after another that has died in silence.
    /// </summary>
    public NpgsqlDataSource Heartbeats { get; }

    /// <summary>Whether a connection may reach another session with each transaction, so that nothing can be prepared.</summary>
    public bool IsBehindPooler => _isBehindPooler;

    private NpgsqlDataSource[] All => [Transitions, Queries, Scopes, Heartbeats];

    /// <summary>Only built-in types are used, so a new process need not ask the server for its list.</summary>
    public static NpgsqlDataSourceBuilder BuilderOf(NpgsqlConnectionStringBuilder settings) =>
        new NpgsqlDataSourceBuilder(settings.ConnectionString).ConfigureTypeLoading(types => types.EnableTypeLoading(false));

    /// <summary>Closes the idle connections now, and the others once they have been used.</summary>
    public void Clear() => Array.ForEach(All, pool => pool.Clear());

    /// <summary>Keeps what is opened meanwhile out of a caller's TransactionScope, which a borrowed source would join.</summary>
    public TransactionScope? OutsideAnyScope() => IsBorrowed ? AmbientTransactions.Suppress() : null;

    public async ValueTask<NpgsqlConnection> OpenAsync(NpgsqlDataSource source, CancellationToken ct)
    {
        using var outside = OutsideAnyScope();
        if (IsBorrowed && !_isInspected)
        {
            await using var first = await source.OpenConnectionAsync(ct);
            await InspectAsync(first);
            _isInspected = true;
        }

        return await source.OpenConnectionAsync(ct);
    }

    /// <summary>For heartbeats: a borrowed connection that is not given back, since the app may use up the rest.</summary>
    public async ValueTask<NpgsqlConnection> KeepAsync(CancellationToken ct)
    {
        if (_kept is not { State: ConnectionState.Open })
        {
            _kept?.Dispose();
            _kept = await OpenAsync(Heartbeats, ct);
        }

        return _kept;
    }

    public void Dispose()
    {
        _kept?.Dispose();
        Array.ForEach(IsBorrowed ? [] : All, pool => pool.Dispose());
    }

    private static NpgsqlConnectionStringBuilder WithDefaults(NpgsqlConnectionStringBuilder address)
    {
        var settings = new NpgsqlConnectionStringBuilder(address.ConnectionString);
        settings.ApplicationName ??= "trax";

        // A caller's ambient transaction must not swallow the record of a train that has really run.
        settings.Enlist = false;
        if (!settings.ShouldSerialize("Maximum Pool Size"))
        {
            settings.MaxPoolSize = Math.Max(DefaultPoolSize, settings.MinPoolSize);
        }

        if (!settings.ShouldSerialize("GSS Encryption Mode"))
        {
            // Looking for Kerberos, which slim images lack, prints an error on every start.
            settings.GssEncryptionMode = GssEncryptionMode.Disable;
        }

        if (settings.TcpKeepAliveTime == 0 && (settings.TcpKeepAlive || !settings.ShouldSerialize("TCP Keepalive")))
        {
            (settings.TcpKeepAlive, settings.TcpKeepAliveTime) = (true, KeepAlive.IdleSeconds);
            settings.TcpKeepAliveInterval =
                settings.TcpKeepAliveInterval > 0 ? settings.TcpKeepAliveInterval : KeepAlive.IntervalSeconds;
        }

        return settings;
    }

    /// <summary>
    /// A session outlasts a change of its password, so a worker that keeps one can finish the trains that it has.
    /// </summary>
    private static NpgsqlConnectionStringBuilder Lasting(NpgsqlConnectionStringBuilder settings)
    {
        settings.MinPoolSize = Math.Max(settings.MinPoolSize, 1);
        if (!settings.ShouldSerialize("Connection Lifetime"))
        {
            settings.ConnectionLifetime = 0;
        }

        return settings;
    }

    private NpgsqlDataSource Watched(NpgsqlConnectionStringBuilder settings) => BuilderOf(settings)
        .UsePhysicalConnectionInitializer(connection => InspectAsync(connection).GetAwaiter().GetResult(), InspectAsync)
        .Build();

    private async Task InspectAsync(NpgsqlConnection connection)
    {
        await using var command = new NpgsqlCommand(
            "select pg_backend_pid(), current_setting('transaction_read_only')::boolean", connection);
        await using var session = await command.ExecuteReaderAsync();
        await session.ReadAsync();

        // A pooler greets its client before it has a session for it, and so with a process id of its own making.
        if (connection.ProcessID != session.GetInt32(0))
        {
            _isBehindPooler = true;
        }

        // During a failover the address may lead to a standby. Such a connection is used once, so that the next looks again.
        if (session.GetBoolean(1))
        {
            Clear();
        }
    }
}
