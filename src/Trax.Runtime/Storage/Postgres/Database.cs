using System.Data.Common;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Npgsql;
using Trax.Storage.Postgres.Migrations;

namespace Trax.Storage.Postgres;

/// <summary>The connections to one database, none of which is used before its schema has been checked.</summary>
internal sealed class Database : IDisposable
{
    private readonly SemaphoreSlim _checking = new(1, 1);
    private readonly AsyncLocal<NpgsqlTransaction?> _joined = new();
    private volatile Login _login;
    private Login? _former;
    private volatile bool _isReady;

    public Database(NpgsqlConnectionStringBuilder address, bool migrates)
        : this(new ConnectionPools(address), migrates)
    {
    }

    public Database(ConnectionPools pools, bool migrates) => (_login, Migrates) = (LogIn(pools), migrates);

    public ConnectionPools Pools => _login.Pools;

    public NpgsqlDataSource Source => Pools.Transitions;

    public NpgsqlConnectionStringBuilder Settings => Pools.Settings;

    /// <summary>Hears, after the commit, of attempts that were cancelled before any worker had them.</summary>
    public Action<IReadOnlyList<long>>? OnCancelled { get; init; }

    /// <summary>The transaction that this flow of control reads and writes in, until the method that sets it returns.</summary>
    public NpgsqlTransaction? Joined
    {
        get => _joined.Value;
        set => _joined.Value = value;
    }

    private bool Migrates { get; }

    public static NpgsqlDataSource Open(NpgsqlConnectionStringBuilder settings) => ConnectionPools.BuilderOf(settings).Build();

    public Transition Run(params string[] statements) => new(this, statements) { Within = Joined };

    /// <summary>Runs statements that can take no arguments, such as grants, as one transaction.</summary>
    public async Task ExecuteAsync(string statements, CancellationToken ct)
    {
        await using var connection = await Pools.OpenAsync(Pools.Queries, ct);
        await using var transaction = await connection.BeginTransactionAsync(ct);
        await using var command = new NpgsqlCommand(statements, connection, transaction);
        await command.ExecuteNonQueryAsync(ct);
        await transaction.CommitAsync(ct);
    }

    public TraxDbContext Read() => new(Joined is { Connection: { } connection }
        ? new DbContextOptionsBuilder<TraxDbContext>().UseNpgsql(connection).Options
        : _login.ContextOptions.Value);

    /// <summary>Gives up every connection, for when they may be dead or lead to the wrong server.</summary>
    public void Reconnect() => Pools.Clear();

    /// <summary>
    /// Goes on with another user or password, if the server takes it. Otherwise it throws, and changes nothing.
    /// </summary>
    public async Task LogInAsAsync(string? user, string? password, CancellationToken ct)
    {
        var address = new NpgsqlConnectionStringBuilder(Settings.ConnectionString) { Username = user, Password = password };
        var next = LogIn(new ConnectionPools(address));
        try
        {
            await using var heartbeats = await next.Pools.Heartbeats.OpenConnectionAsync(ct);
            await using var transitions = await next.Pools.Transitions.OpenConnectionAsync(ct);
        }
        catch
        {
            next.Pools.Dispose();
            throw;
        }

        // Somebody may be about to take a connection from the pools that are replaced, so they stay until the next time.
        _former?.Pools.Dispose();
        (_former, _login) = (_login, next);
        _former.Pools.Clear();
    }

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
        Pools.Dispose();
        _former?.Pools.Dispose();
        _checking.Dispose();
    }

    private Login LogIn(ConnectionPools pools) => new(pools, new(() => new DbContextOptionsBuilder<TraxDbContext>()
        .UseNpgsql(pools.Queries).AddInterceptors(new WhenReady(this)).Options));

    private async Task CheckAsync(CancellationToken ct)
    {
        using var outside = Pools.OutsideAnyScope();
        await _checking.WaitAsync(ct);
        try
        {
            if (!_isReady)
            {
                await SchemaVersion.EnsureAsync(Source, Migrates, ct);
                _isReady = true;
            }
        }
        finally
        {
            _checking.Release();
        }
    }

    private sealed record Login(ConnectionPools Pools, Lazy<DbContextOptions<TraxDbContext>> ContextOptions);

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
