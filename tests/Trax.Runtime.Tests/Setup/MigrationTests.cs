using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata;
using Trax.Storage;
using Trax.Testing;

namespace Trax.Runtime.Tests.Setup;

public sealed class MigrationTests : AppTests
{
    [Fact]
    public async Task Several_apps_that_start_at_once_migrate_once()
    {
        var setup = new AppSetup { DatabaseUrl = await TestDatabase.CreateAsync() };
        var apps = Enumerable.Range(0, 4).Select(_ => Build(setup)).ToList();
        await Task.WhenAll(apps.Select(app => Task.Run(() => app.Host.StartAsync(default))));

        Assert.Single(await apps[0].Ended(await apps[3].Queue("a")));
        Assert.Single(await TestDatabase.QueryAsync(setup.DatabaseUrl, "select version from trax.schema_version"));
    }

    [Fact]
    public async Task Apps_that_do_not_migrate_leave_the_schema_to_one_that_does()
    {
        var plain = new AppSetup { DatabaseUrl = await TestDatabase.CreateAsync(), Scheduler = null };
        var skipping = await Start(plain with { Effects = effects => effects.SkipMigrations() });
        var scoped = Build(plain with { Settings = new() { ["Trax:Scope"] = "shop" } });
        var starting = scoped.Host.StartAsync(default);

        Assert.Contains(
            "schema is missing", (await Assert.ThrowsAnyAsync<InvalidOperationException>(() => skipping.Queue("a"))).Message);
        await Eventually.True(() => scoped.Log.Containing("Waiting for the database") is [_], "the app with a scope to wait");
        await Start(plain);
        await starting;
        await skipping.Queue("a");
        Assert.Single(await scoped.All<WorkQueue>());
    }

    [Fact]
    public async Task A_database_that_does_not_exist_stops_the_start_with_its_name()
    {
        var error = await Assert.ThrowsAnyAsync<Exception>(() => Start(new AppSetup { DatabaseUrl = $"{DatabaseUrl}_typo" }));
        Assert.Contains("_typo\" does not exist", error.Message);
    }

    [Fact]
    public async Task The_model_has_the_columns_of_the_schema_with_their_types_and_nullability()
    {
        await using var db = Build(new()).Get<IStore>().Read();
        var modelled = db.Model.GetRelationalModel().Tables.SelectMany(table => table.Columns).Select(Describe);

        // The tables and columns that are left out are only ever used from SQL.
        var real = await TestDatabase.QueryAsync(DatabaseUrl, """
            select relname || '.' || attname || ' ' || format_type(atttypid, atttypmod)
                || case when attnotnull then '' else '?' end
            from pg_attribute join pg_class on pg_class.oid = attrelid
            where relnamespace = 'trax'::regnamespace and relkind = 'r' and attnum > 0 and not attisdropped
              and relname not in (
                'migration', 'schema_version', 'counter', 'uncounted', 'setting', 'lane', 'queue_change', 'pool_demand', 'nudge',
                'tenant')
              and (relname::text, attname::text) not in (
                ('work_queue', 'place'), ('work_queue', 'is_limited'), ('work_queue', 'deduplication_key'),
                ('work_queue', 'refusal'))
            """);

        Assert.Equal(real.Order(), modelled.Order());

        static string Describe(IColumn column) =>
            $"{column.Table.Name}.{column.Name} {column.StoreType}{(column.IsNullable ? "?" : "")}";
    }
}
