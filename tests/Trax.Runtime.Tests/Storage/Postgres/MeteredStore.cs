using Trax.Dispatch;
using Trax.Records;
using Trax.Storage;
using Trax.Storage.Postgres;
using Trax.Storage.Postgres.Migrations;
using Trax.Storage.Postgres.Tenants;

namespace Trax.Runtime.Tests.Storage.Postgres;

/// <summary>A store on a database of its own, which tells how many rows a call has read, by the server's own count.</summary>
internal sealed class MeteredStore(Database database, Database pools) : IDisposable
{
    public const string Train = "App.ITrain";

    public IStore Store { get; } = new PostgresStore(database, TimeProvider.System);

    /// <summary>What workers and apps use, which may be an isolated tenant's.</summary>
    public IStore PoolStore { get; } = new PostgresStore(pools, TimeProvider.System);

    public Claimant Worker { get; } = new(
        Guid.NewGuid(), new HostInfo("", "", "", null), new Dictionary<string, string> { [Train] = Train }, true);

    /// <summary>Its statistics are those of empty tables, and stay so until the test takes others.</summary>
    public static async Task<MeteredStore> CreateAsync(bool isolates = false)
    {
        // With one connection, the server's counts are that connection's, and can be flushed at will.
        var address = ConnectionStrings.Parse(await TestDatabase.CreateAsync());
        address.MaxPoolSize = 1;
        var database = new Database(address, migrates: true);
        await database.ReadyAsync(default);
        if (isolates)
        {
            var roles = new TenantRoles(database, await new Isolation(database).ApplyAsync(isOn: true, default));
            (address.Username, address.Password) = await roles.CreateAsync("", isIsolated: true, default);
        }

        var metered = new MeteredStore(database, isolates ? new Database(address, migrates: false) : database);
        await metered.Run("""
            do $$ begin execute (
                select string_agg(format('alter table trax.%I set (autovacuum_enabled = off)', tablename), ';')
                from pg_tables where schemaname = 'trax');
            end $$;
            analyze
            """);
        await metered.Publish(Scopes.App, cap: null);
        await metered.Store.Leases.TakeAsync(
            new Worker { Id = metered.Worker.WorkerId, Lease = TimeSpan.FromHours(1), SchemaVersion = SchemaVersion.Current },
            [],
            default);
        return metered;
    }

    public Task Publish(Scopes scopes, int? cap) =>
        Store.Admission.PublishAsync(new SchedulerSettings { Scopes = scopes, MaxActiveJobs = cap }.Policy, default);

    /// <summary>Does what the dispatcher does until it has nothing left.</summary>
    public async Task CatchUp(Scopes scopes)
    {
        while ((await Store.Admission.CatchUpAsync(scopes, 2000, default)).NextDueIn == TimeSpan.Zero)
        {
        }
    }

    public async Task<long> RowsReadBy(Func<Task> call)
    {
        var before = await RowsRead();
        await call();
        return await RowsRead() - before;
    }

    public Task<object?> Run(string sql) => Run(database, sql);

    public Task<object?> RunAsPool(string sql) => Run(pools, sql);

    public void Dispose() => Array.ForEach([.. new[] { database, pools }.Distinct()], session => session.Dispose());

    private static async Task<object?> Run(Database session, string sql)
    {
        await using var command = session.Source.CreateCommand(sql);
        command.CommandTimeout = 0;
        return await command.ExecuteScalarAsync();
    }

    private async Task<long> RowsRead()
    {
        foreach (var session in new[] { pools, database }.Distinct())
        {
            if (await Run(session, "select to_regproc('pg_stat_force_next_flush') is not null") is true)
            {
                await Run(session, "select pg_stat_force_next_flush()");
            }
            else
            {
                // PostgreSQL 14 sends a session's counts at most every half second, and serves counts that are up to as old.
                await Run(session, "select pg_sleep(0.55)");
                await Run(session, "select pg_sleep(0.55)");
            }
        }

        return (long)(await Run(
            "select ((select sum(seq_tup_read) from pg_stat_user_tables) " +
            "+ (select sum(idx_tup_read) from pg_stat_user_indexes))::bigint"))!;
    }
}
