using System.Data.Common;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Npgsql;
using Trax.Storage.Postgres.Migrations;

namespace Trax.Storage.Postgres;

/// <summary>The connections to one database, none of which is used before its schema has been checked.</summary>
internal sealed class Database : IDisposable
{
    /// <summary>Npgsql's own default of 100 would let one process take all of a stock server's connections.</summary>
    private const int DefaultPoolSize = 20;

    /// <summary>
    /// Leaves most of a lease for connecting anew, which on a busy server takes much longer than the statement.
    /// </summary>
    private const int HeartbeatTimeoutSeconds = 7;

    private readonly SemaphoreSlim _checking = new(1, 1);
    private readonly bool _migrates;
    private readonly Lazy<DbContextOptions<TraxDbContext>> _contextOptions;

    /// <summary>A pool of its own, so that no query of a user's can keep a transition waiting for a connection.</summary>
    private readonly NpgsqlDataSource _queries;
    private volatile bool _isReady;
    private volatile bool _isBehindPooler;

    public Database(NpgsqlConnectionStringBuilder address, bool migrates)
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

        // Transitions leave nothing behind in their session but prepared statements.
        Source = BuilderOf(new NpgsqlConnectionStringBuilder(settings.ConnectionString) { NoResetOnClose = true })
            .UsePhysicalConnectionInitializer(
                connection => LookForPoolerAsync(connection).GetAwaiter().GetResult(), LookForPoolerAsync)
            .Build();
        _queries = Open(settings);
        Lifeline = Open(new NpgsqlConnectionStringBuilder(settings.ConnectionString)
        {
            MinPoolSize = 0,
            MaxPoolSize = 1,
            CommandTimeout = HeartbeatTimeoutSeconds,

            // A connection that does not answer is dropped at once. Asking the server to cancel would take a new one.
            CancellationTimeout = -1,
        });
        Settings = settings;
        _migrates = migrates;
        _contextOptions = new(() => new DbContextOptionsBuilder<TraxDbContext>()
            .UseNpgsql(_queries).AddInterceptors(new WhenReady(this)).Options);
    }

    public NpgsqlDataSource Source { get; }

    /// <summary>
    /// One connection for heartbeats. In a shared pool they would wait behind a burst of work, or spend the whole lease on trying
    /// one idle connection after another that has died in silence.
    /// </summary>
    public NpgsqlDataSource Lifeline { get; }

    public NpgsqlConnectionStringBuilder Settings { get; }

    /// <summary>Hears, after the commit, of attempts that were cancelled before any worker had them.</summary>
    public Action<IReadOnlyList<long>>? OnCancelled { get; init; }

    /// <summary>Whether a connection may reach another session with each transaction, so that nothing can be prepared.</summary>
    public bool IsBehindPooler => _isBehindPooler;

    public static NpgsqlDataSource Open(NpgsqlConnectionStringBuilder settings) => BuilderOf(settings).Build();

    public Transition Run(params string[] statements) => new(this, statements);

    public TraxDbContext Read() => new(_contextOptions.Value);

    public Task ReadyAsync(CancellationToken ct) => _isReady ? Task.CompletedTask : CheckAsync(ct);

    /// <summary>If the schema no longer fits, every use checks it again, and fails with the reason until it does.</summary>
    public async Task RecheckAsync(CancellationToken ct)
    {
        await ReadyAsync(ct);
        try
        {
            await SchemaVersion.EnsureAsync(Source, migrates: false, ct);
        }
        catch (InvalidOperationException)
        {
            _isReady = false;
            throw;
        }
    }

    public void Dispose()
    {
        Source.Dispose();
        Lifeline.Dispose();
        _queries.Dispose();
        _checking.Dispose();
    }

    /// <summary>Only built-in types are used, so a new process need not ask the server for its list.</summary>
    private static NpgsqlDataSourceBuilder BuilderOf(NpgsqlConnectionStringBuilder settings) =>
        new NpgsqlDataSourceBuilder(settings.ConnectionString).ConfigureTypeLoading(types => types.EnableTypeLoading(false));

    /// <summary>A pooler greets its client before it has a session for it, and so with a process id of its own making.</summary>
    private async Task LookForPoolerAsync(NpgsqlConnection connection)
    {
        await using var command = new NpgsqlCommand("select pg_backend_pid()", connection);
        if (!connection.ProcessID.Equals(await command.ExecuteScalarAsync()))
        {
            _isBehindPooler = true;
        }
    }

    private async Task CheckAsync(CancellationToken ct)
    {
        await _checking.WaitAsync(ct);
        try
        {
            if (!_isReady)
            {
                await SchemaVersion.EnsureAsync(Source, _migrates, ct);
                _isReady = true;
            }
        }
        finally
        {
            _checking.Release();
        }
    }

    private sealed class WhenReady(Database database) : DbConnectionInterceptor
    {
        public override InterceptionResult ConnectionOpening(
            DbConnection connection, ConnectionEventData eventData, InterceptionResult result)
        {
            if (!database._isReady)
            {
                Task.Run(() => database.ReadyAsync(CancellationToken.None)).GetAwaiter().GetResult();
            }

            return result;
        }

        public override async ValueTask<InterceptionResult> ConnectionOpeningAsync(
            DbConnection connection, ConnectionEventData eventData, InterceptionResult result,
            CancellationToken cancellationToken = default)
        {
            await database.ReadyAsync(cancellationToken);
            return result;
        }
    }
}
