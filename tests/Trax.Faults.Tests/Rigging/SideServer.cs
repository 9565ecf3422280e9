using System.Diagnostics;
using Npgsql;
using Trax.Storage.Postgres;

namespace Trax.Faults.Rigging;

/// <summary>
/// A real server that stands beside or before a test's PostgreSQL, in a temporary folder. It never outlives the test's process.
/// </summary>
internal sealed class SideServer : IAsyncDisposable
{
    // Both servers refuse to run as root. The log and the process id go into the folder, which is the first argument.
    private const string Prelude = """
        set -e
        mkdir -m 755 "$0" && cd "$0" && exec >log 2>&1 && echo $$ >pid
        source "$ROOT/scripts/lib/postgres.sh"
        PATH=$(postgres_bin):$PATH:/usr/sbin
        unprivileged=()
        ((EUID != 0)) || { unprivileged=(setpriv --reuid=65534 --regid=65534 --clear-groups) && chown 65534 .; }

        """;

    private const string PgBouncer = """
        echo "\"postgres\" \"$PGPASSWORD\"" >users
        cat >pgbouncer.ini <<END
        [databases]
        * = host=127.0.0.1 port=$TARGET
        [pgbouncer]
        listen_addr = 127.0.0.1
        listen_port = $PGPORT
        unix_socket_dir =
        auth_type = scram-sha-256
        auth_file = users
        auth_user = postgres
        pool_mode = transaction
        default_pool_size = 6
        max_client_conn = 500
        server_login_retry = 1
        END
        exec "${unprivileged[@]}" pgbouncer pgbouncer.ini
        """;

    private const string Standby = """
        "${unprivileged[@]}" pg_basebackup -h 127.0.0.1 -p "$TARGET" -U postgres -D data -R --checkpoint=fast --no-sync
        PGDATA=$PWD/data exec "$ROOT/scripts/lib/postgres-entrypoint" -c max_connections=500 -c fsync=off
        """;

    private const string StopAndRemove = """
        pid=$(<"$1/pid") && kill -s QUIT "$pid" && for _ in {1..100}; do kill -0 "$pid" && sleep 0.1; done
        rm -rf "$1"
        """;

    private readonly string _folder = $"/tmp/trax-side-server-{Guid.NewGuid():N}";
    private readonly Cleanup _cleanup;
    private readonly Process _process;

    private SideServer(string script, NpgsqlConnectionStringBuilder target)
    {
        _cleanup = new Cleanup(StopAndRemove, _folder);
        _process = new Command("bash", "-c", Prelude + script, _folder)
        {
            Environment = new Dictionary<string, string?>
            {
                ["ROOT"] = Repository.Root,
                ["TARGET"] = $"{target.Port}",
                ["PGHOST"] = "127.0.0.1",
                ["PGPORT"] = $"{Port}",
                ["PGPASSWORD"] = target.Password,
            },
        }.Start();
    }

    public int Port { get; } = FreePort.Next();

    /// <summary>
    /// In transaction mode, and with fewer server connections than it has clients, so that they really are shared.
    /// </summary>
    public static Task<SideServer> StartPgBouncerAsync(Rig rig) => StartAsync(rig, PgBouncer);

    /// <summary>A streaming replica.</summary>
    public static Task<SideServer> StartStandbyAsync(Rig rig) => StartAsync(rig, Standby);

    public async ValueTask DisposeAsync()
    {
        await _cleanup.DisposeAsync();
        _process.Dispose();
    }

    private static async Task<SideServer> StartAsync(Rig rig, string script)
    {
        var server = rig.Own(new SideServer(script, ConnectionStrings.Parse(rig.Database)));
        await Eventually.True(
            async () => server._process.HasExited
                ? throw new InvalidOperationException(await File.ReadAllTextAsync(Path.Combine(server._folder, "log")))
                : (await PostgresTools.Sql(rig.Through(server.Port), "select 1").TryRunAsync()).ExitCode == 0,
            $"the server on port {server.Port}",
            Rig.Patience);
        return server;
    }
}
