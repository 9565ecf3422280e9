using Trax.Storage.Postgres.Migrations;

namespace Trax.Faults.Upgrades;

/// <summary>There is a dump for each version of the schema. Once that version is released, its dump never changes.</summary>
public sealed class DumpTests
{
    private const string Columns = """
        select concat_ws(' ', table_name, column_name, udt_name, is_nullable),
            is_nullable = 'YES' or column_default is not null or is_generated = 'ALWAYS', table_name
        from information_schema.columns where table_schema = 'trax'
        """;

    private static readonly string Folder = Repository.PathOf("tests/Trax.Faults.Tests/Upgrades/dumps");

    public static TheoryData<int> Versions => [.. Enumerable.Range(1, SchemaVersion.Current)];

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task An_upgrade_keeps_every_column_and_value_and_the_unfinished_work_gets_done(int version)
    {
        await using var rig = await RestoreAsync(version, $"upgrade-from-{version}");
        var columnsBefore = await ColumnsAsync(rig);
        var tables = columnsBefore.Select(column => column.Table).Distinct().Except(["schema_version"]).ToList();
        await rig.ExecuteAsync(
            "create schema kept;" + string.Concat(tables.Select(table => $"create table kept.{table} as table trax.{table};")));
        var unfinished = await rig.QueryAsync(
            "select id, external_id from trax.work_queue where status <> 'delayed' order by id",
            row => new QueueTrainResult(row.GetInt64(0), row.GetString(1)));

        await rig.Store.ReadyAsync(CancellationToken.None);

        // An old process must find its columns, and must be able to insert without knowing the new ones.
        var columns = await ColumnsAsync(rig);
        Assert.Empty(columnsBefore.Except(columns));
        Assert.DoesNotContain(columns.Except(columnsBefore), added => tables.Contains(added.Table) && !added.IsOptional);
        foreach (var table in tables)
        {
            Assert.Empty(await rig.QueryAsync(
                $"select was::text from kept.{table} was "
                + $"where not exists (select from trax.{table} kept where to_jsonb(kept) @> to_jsonb(was))",
                row => row.GetString(0)));
        }

        var yearly = Assert.Single(await rig.ReadAsync(db => db.Manifests.Where(manifest => manifest.ExternalId == "yearly")));
        Assert.Equal(TimeSpan.FromMinutes(5), Schedule.FromJson(yearly.Schedule!).Jitter);
        await rig.StartAppAsync();
        Assert.Equal([["WorkerLost", "Completed"], ["Completed"]],
            (await Task.WhenAll(unfinished.Select(rig.EndOfAsync))).Select(run => run.Story()));
        var letter = Assert.Single(await rig.ReadAsync(db => db.DeadLetters));
        var last = Assert.Single(await rig.ReadAsync(db => db.Metadatas.Where(attempt => attempt.Id == letter.MetadataId)));
        var next = (await rig.EndOfAsync(await rig.Scheduler.RetryDeadLetterAsync(letter.Id)))[0];
        Assert.Equal(
            ("for good", last.ExternalId, last.ScheduledTime, last.Attempt + 1),
            (next.FailureReason, next.ExternalId, next.ScheduledTime, next.Attempt));

        var waiting = await rig.ReadAsync(db => db.WorkQueues.Where(run => run.WaitsFor == WaitReason.Signal));
        Assert.Equal(version == 1 ? 0 : 1, waiting.Count);
        foreach (var saga in waiting)
        {
            await rig.Client.SignalAsync(saga.ExternalId, new Vote("b"));
            Assert.Equal(["a", "b"], (await rig.Client.WaitAsync<SagaResult>(saga.ExternalId).WaitAsync(Rig.Patience)).Votes);
        }
    }

    [Fact]
    public async Task The_newest_dump_has_the_schema_that_a_new_database_gets()
    {
        if (Environment.GetEnvironmentVariable("TRAX_FAULTS_PLAN") == "dump")
        {
            await using var sample = await Rig.CreateAsync(name: "sample");
            await File.WriteAllTextAsync(PathOf(SchemaVersion.Current), await SampleDatabase.DumpAsync(sample));
        }

        await using var restored = await RestoreAsync(SchemaVersion.Current, "restored");
        await using var fresh = await Rig.CreateAsync();
        await fresh.Store.ReadyAsync(CancellationToken.None);

        var differences = await ShapeAsync(fresh);
        differences.SymmetricExceptWith(await ShapeAsync(restored));
        Assert.True(differences.Count == 0, $"""
            The schema has changed. If version {SchemaVersion.Current} is released, make the change a new migration.
            Then run: scripts/faults dump
            {string.Join('\n', differences)}
            """);
    }

    private static string PathOf(int version) => Path.Combine(Folder, $"schema-{version}.sql");

    private static async Task<Rig> RestoreAsync(int version, string name)
    {
        var rig = await Rig.CreateAsync(name: name);
        await PostgresTools.Sql(rig.Database, await File.ReadAllTextAsync(PathOf(version))).RunAsync();
        return rig;
    }

    private static Task<List<(string Description, bool IsOptional, string Table)>> ColumnsAsync(Rig rig) =>
        rig.QueryAsync(Columns, row => (row.GetString(0), row.GetBoolean(1), row.GetString(2)));

    private static async Task<HashSet<string>> ShapeAsync(Rig rig) =>
    [
        .. (await ColumnsAsync(rig)).Select(column => column.Description),
        .. await rig.QueryAsync(
            """
            select indexdef from pg_indexes where schemaname = 'trax'
            union all select pg_get_triggerdef(oid) from pg_trigger where not tgisinternal
            union all select regexp_replace(pg_get_functiondef(oid), '\s+', ' ', 'g')
            from pg_proc where pronamespace = 'trax'::regnamespace
            """,
            row => row.GetString(0)),
    ];
}
