using System.Security.Cryptography;
using Npgsql;

namespace Trax.Testing;

/// <summary>A real, private PostgreSQL server on a free loopback port. It never outlives the test process.</summary>
public sealed class PostgresServer : IAsyncDisposable
{
    private static readonly Lazy<Task<PostgresServer>> Shared = new(StartSharedAsync);

    private readonly string password = RandomNumberGenerator.GetHexString(24, lowercase: true);
    private readonly IPostgresHost host;
    private int databases;

    private PostgresServer(bool inDocker, bool durable)
    {
        string[] options = ["-c", "max_connections=500", "-c", $"fsync={durable}", "-c", $"full_page_writes={durable}"];
        host = inDocker ? new DockerPostgresHost(Port, password, options) : new ProcessPostgresHost(Port, password, options);
    }

    /// <summary>The port on 127.0.0.1, which stays the same across restarts.</summary>
    public int Port { get; } = FreePort.Next();

    /// <summary>Starts a server of the caller's own, to stop, crash and restart. It syncs to disk, as in production.</summary>
    public static Task<PostgresServer> StartAsync() => StartAsync(durable: true);

    /// <summary>The one server that all tests in this process share, with fsync off. Never stop or dispose it.</summary>
    public static Task<PostgresServer> SharedAsync() => Shared.Value;

    /// <summary>Creates an empty database, and returns its postgres:// URI.</summary>
    public async Task<string> CreateDatabaseAsync()
    {
        var name = $"test_{Interlocked.Increment(ref databases)}";
        await ExecuteAsync($"CREATE DATABASE {name} TEMPLATE template0");
        return $"postgres://postgres:{password}@127.0.0.1:{Port}/{name}";
    }

    /// <summary>Ends every session, writes a checkpoint and stops.</summary>
    public Task StopAsync() => host.StopAsync("INT");

    /// <summary>Ends every server process at once, with no checkpoint, so that the next start has to recover.</summary>
    public Task CrashAsync() => host.StopAsync("QUIT");

    /// <summary>Stops the server if it runs, starts it on the same port and data, and waits until it takes queries.</summary>
    public async Task RestartAsync()
    {
        await StopAsync();
        await StartAndWaitAsync();
    }

    /// <summary>Stops the server and deletes its data.</summary>
    public ValueTask DisposeAsync() => host.DisposeAsync();

    private static async Task<PostgresServer> StartAsync(bool durable)
    {
        // Programs on PATH come first, then a Docker engine, then Debian's packages, which are not on PATH.
        var inDocker = await new Command("sh", "-c", "! command -v initdb && docker info").TryRunAsync();
        var server = new PostgresServer(inDocker.ExitCode == 0, durable);
        await server.StartAndWaitAsync();
        return server;
    }

    private static async Task<PostgresServer> StartSharedAsync()
    {
        var server = await StartAsync(durable: false);

        // xUnit fails a process that takes ten seconds to exit. The cleanup goes on by itself if there is much to delete.
        AppDomain.CurrentDomain.ProcessExit += (_, _) => server.DisposeAsync().AsTask().Wait(TimeSpan.FromSeconds(5));
        return server;
    }

    private async Task StartAndWaitAsync()
    {
        await host.StartAsync();
        await Eventually.True(TakesQueriesAsync, $"PostgreSQL to start on port {Port}", TimeSpan.FromMinutes(2));
    }

    private async Task<bool> TakesQueriesAsync()
    {
        try
        {
            await ExecuteAsync("SELECT 1");
            return true;
        }
        catch (NpgsqlException)
        {
            return await host.LastWordsAsync() is { } log
                ? throw new InvalidOperationException($"PostgreSQL did not start:\n{log}")
                : false;
        }
    }

    private async Task ExecuteAsync(string sql)
    {
        await using var connection = new NpgsqlConnection(
            $"Host=127.0.0.1;Port={Port};Username=postgres;Password={password};Pooling=false;Timeout=60;Command Timeout=120;"
            + "GSS Encryption Mode=Disable");
        await connection.OpenAsync();
        await using var command = new NpgsqlCommand(sql, connection);
        await command.ExecuteNonQueryAsync();
    }
}
