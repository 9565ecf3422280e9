using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Npgsql;

namespace Trax.Storage.Postgres.Migrations;

/// <summary>
/// Migrations only add, so a process can use a newer schema than its own, unless that schema says otherwise.
/// A process that finds the schema current never loads EF Core.
/// </summary>
internal static class SchemaVersion
{
    public const int Current = 2;

    /// <summary>The files of the Functions folder, each after those that it needs.</summary>
    private static readonly string[] Functions =
        ["Lookups", "Pipelines", "Triggers", "Lanes", "Candidates", "Demand", "Admit", "Durable", "Api", "Incidents", "Tenants"];

    public static async Task EnsureAsync(NpgsqlDataSource source, bool migrates, CancellationToken ct)
    {
        await using var connection = await source.OpenConnectionAsync(ct);
        var (version, oldestUsableBy) = await ReadAsync(connection, ct);
        if (oldestUsableBy > Current)
        {
            throw new InvalidOperationException(
                $"The trax schema is at version {version}, which needs a Trax that knows version {oldestUsableBy} or later. " +
                $"This one knows version {Current}. Upgrade it.");
        }

        if (version >= Current)
        {
            return;
        }

        if (!migrates)
        {
            throw new SchemaBehindException(
                $"The trax schema is {(version == 0 ? "missing" : $"at version {version}")}, " +
                $"and this process needs version {Current} but does not migrate. " +
                "Start the operator, or an app without SkipMigrations() and Trax:Scope, against this database.");
        }

        await MigrateAsync(connection, ct);
    }

    private static async Task<(int Version, int OldestUsableBy)> ReadAsync(NpgsqlConnection connection, CancellationToken ct)
    {
        await using var exists = new NpgsqlCommand("select to_regclass('trax.schema_version') is not null", connection);
        if (await exists.ExecuteScalarAsync(ct) is not true)
        {
            return (0, 0);
        }

        await using var read = new NpgsqlCommand("select version, oldest_usable_by from trax.schema_version", connection);
        await using var row = await read.ExecuteReaderAsync(ct);
        await row.ReadAsync(ct);
        return (row.GetInt32(0), row.GetInt32(1));
    }

    private static async Task MigrateAsync(NpgsqlConnection connection, CancellationToken ct)
    {
        await using var context = new TraxDbContext(new DbContextOptionsBuilder<TraxDbContext>()
            .UseNpgsql(connection, npgsql => npgsql.MigrationsHistoryTable("migration", TraxDbContext.Schema).CommandTimeout(0))
            .ConfigureWarnings(warnings => warnings.Ignore(RelationalEventId.MigrationsUserTransactionWarning))
            .Options);

        // EF Core's own lock is on its history table, which two processes would race to create. A lock that ends with the
        // transaction also works behind PgBouncer.
        await using var transaction = await context.Database.BeginTransactionAsync(ct);
        await context.Database.ExecuteSqlRawAsync(
            """
            select pg_advisory_xact_lock(hashtextextended('trax.migrate', 0));
            do $$ begin if to_regnamespace('trax') is null then create schema trax; end if; end $$;
            create table if not exists trax.migration (
                "MigrationId" varchar(150) primary key, "ProductVersion" varchar(32) not null)
            """,
            ct);

        // A later release may have got there first, and its functions must stay.
        if ((await ReadAsync(connection, ct)).Version < Current)
        {
            await context.Database.MigrateAsync(ct);
            await using var functions = new NpgsqlCommand(
                string.Concat(Functions.Select(name => Sql.File($"{name}.sql"))), connection);
            await functions.ExecuteNonQueryAsync(ct);
        }

        await transaction.CommitAsync(ct);
    }
}

/// <summary>Another process is expected to migrate, so this is worth waiting out.</summary>
internal sealed class SchemaBehindException(string message) : InvalidOperationException(message);
