using System.Text.RegularExpressions;
using Npgsql;
using NpgsqlTypes;
using Trax.Storage.Postgres;

namespace Trax.Runtime.Tests.Tenants;

/// <summary>
/// Goes through whatever the catalogue lists, as the tenant "mine", in a database where each table has a row of "mine" and one
/// of "other". So a table, a column or a function that is added later is tried without anybody thinking of it.
/// </summary>
public sealed partial class SchemaTests : IAsyncLifetime
{
    private const string Refused = PostgresErrorCodes.InsufficientPrivilege;
    private const string AlwaysGenerated = "428C9";

    /// <summary>Columns that look like ids, and name no row.</summary>
    private static readonly string[] Harmless =
    [
        "manifest.external_id", "manifest.revision", "manifest.missed_deadlines", "metadata.host_instance_id", "work_queue.turn",
        "notification.message_id", "notification.count", "signal.taken_by", "train_run.id",
    ];

    private static readonly Side Mine = new("mine", 7, "plain"), Other = new("other", 424242, "secret");

    private OwnedDatabase _owned = null!;
    private NpgsqlConnection _tenant = null!;
    private ILookup<string, Column> _tables = null!;
    private List<string?> _others = [];

    public async ValueTask InitializeAsync()
    {
        _owned = await OwnedDatabase.CreateAsync();
        _tenant = await TestDatabase.ConnectAsync(await _owned.AdmitAsync(Mine.Scope));
        _tables = (await AsSuperuser("""
            select concat_ws(',', relname, attname, format_type(atttypid, null), attidentity <> '')
            from pg_attribute join pg_class on pg_class.oid = attrelid
            where relnamespace = 'trax'::regnamespace and relkind not in ('i', 'S', 'c') and attnum > 0 and not attisdropped
              and attgenerated = ''
            order by relname, attnum
            """)).Select(line => line!.Split(',')).Select(part => new Column(part[0], part[1], part[2], part[3] == "t"))
            .ToLookup(column => column.Table);
        var fill = from table in _tables
                   where table.Key is not ("schema_version" or "migration")
                   from side in new[] { Mine, Other }
                   select Insert(table, column => side.ValueOf(column), "overriding system value");
        await AsSuperuser($"""
            set session_replication_role = replica;
            {string.Join(";\n", fill)};
            select setval(oid, 500000) from pg_class where relkind = 'S'
            """);
        _others = await OthersRowsAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await _tenant.DisposeAsync();
        _owned.Dispose();
    }

    [Fact]
    public async Task A_tenant_reads_only_its_own_rows_even_through_a_function_that_sees_them_first()
    {
        await TryAsync("""
            create function pg_temp.peek(seen text) returns boolean language plpgsql cost 0.0001
            as 'begin assert seen !~ ''other|424242|secret''; return true; end'
            """);
        List<string> readable = [];
        foreach (var table in _tables.Select(table => table.Key))
        {
            var (error, rows) = await TryAsync($"select t::text from trax.{table} t where pg_temp.peek(t::text)");

            Assert.True(error is Refused || (error is null && rows.Count == 1), $"{table}: {error} {string.Join('\n', rows)}");
            readable.AddRange(error is null ? [table] : []);
        }

        Assert.Equal(
            ["counter", "migration", "tenant", "uncounted"], _tables.Select(table => table.Key).Except(readable).Order());
        Assert.Equal(_tables.Count - 2, _others.Count);
        Assert.Equal(["0"], (await TryAsync("select count(*) from pg_sequences where last_value is not null")).Rows);
    }

    [Fact]
    public async Task A_tenant_can_write_no_row_that_names_anothers_scope_or_id()
    {
        List<string> taken = [];
        foreach (var column in _tables.SelectMany(table => table).Where(column => column.IsId))
        {
            var given = _tables[column.Table].Where(one => one == column || one is { IsIdentity: false, Name: not "runs_jobs" });
            string[] statements =
            [
                Insert(given, one => (one == column ? Other : Mine).ValueOf(one), "overriding system value"),
                $"update trax.{column.Table} set \"{column.Name}\" = {Other.ValueOf(column)}",
            ];
            foreach (var statement in statements)
            {
                var (error, _) = await TryAsync($"begin; {statement}");
                await TryAsync("rollback");
                taken.AddRange(error is Refused or AlwaysGenerated ? [] : [$"{error} {statement}"]);
            }
        }

        Assert.True(taken.Count == 0, string.Join('\n', taken));
    }

    [Fact]
    public async Task The_same_rows_with_its_own_ids_pass_the_policies()
    {
        List<string> written = [];
        foreach (var table in _tables)
        {
            var given = table.Where(column => column is { IsIdentity: false, Name: not "runs_jobs" });
            var (error, _) = await TryAsync(Insert(given, Mine.ValueOf, "") + " on conflict do nothing");
            written.AddRange(error is null ? [table.Key] : []);
        }

        Assert.Equal(
            [
                "background_job", "dead_letter", "incident", "joined_tick", "log", "manifest", "manifest_group", "metadata",
                "notification", "notifier", "nudge", "offered_train", "setting", "signal", "step", "train_route", "train_run",
                "work_queue", "worker",
            ],
            written.Order(StringComparer.Ordinal));
    }

    [Fact]
    public async Task Changing_and_deleting_all_that_it_can_leaves_the_others_rows_and_the_schema_as_they_are()
    {
        foreach (var column in _tables.SelectMany(table => table))
        {
            await TryAsync($"update trax.{column.Table} set \"{column.Name}\" = {Mine.ValueOf(column)}");
            await TryAsync($"update trax.{column.Table} set \"{column.Name}\" = default");
        }

        foreach (var table in _tables.Select(table => table.Key))
        {
            var (error, message) = await TryAsync($"delete from trax.{table}");
            Assert.True(error is null or Refused, $"{table}: {error} {string.Concat(message)}");
            string[] changes =
            [
                $"truncate trax.{table}", $"drop table trax.{table}", $"alter table trax.{table} disable row level security",
                $"create policy wide on trax.{table} using (true)", $"create index on trax.{table} ((1))",
                $"create trigger spy after insert on trax.{table} execute function suppress_redundant_updates_trigger()",
            ];
            foreach (var change in changes)
            {
                Assert.Equal((change, Refused), (change, (await TryAsync(change)).Error));
            }
        }

        Assert.Equal(Refused, (await TryAsync("create table trax.more ()")).Error);
        Assert.Equal(Refused, (await TryAsync($"set role {_owned.Owner}")).Error);
        Assert.Equal(["0"], await AsSuperuser("select count(*) from trax.work_queue where scope = 'mine'"));
        Assert.Equal(_others, await OthersRowsAsync());
    }

    [Fact]
    public async Task No_function_reads_or_changes_the_others_rows()
    {
        var functions = await AsSuperuser("""
            select concat_ws('|', proname, prorettype::regtype, (
                select string_agg(proargnames[place] || ',' || format_type(type, null), '|')
                from unnest(proargtypes::oid[]) with ordinality argument(type, place)
                where provariadic = 0 or place < pronargs))
            from pg_proc where pronamespace = 'trax'::regnamespace
            """);
        await TryAsync("create temporary table decoy as select * from trax.dead_letter");
        foreach (var (name, result, arguments) in functions.Select(line => line!.Split('|')).Select(p => (p[0], p[1], p[2..])))
        {
            foreach (var scope in new[] { Mine, Other })
            {
                var values = arguments.Select(argument => argument.Split(','))
                    .Select(part => ArgumentFor(part[0].TrimStart('_'), part[1], scope));
                var (error, rows) = await TryAsync(result == "trigger"
                    ? $"create trigger {name} before insert on decoy for each row execute function trax.{name}()"
                    : $"select result::text from trax.{name}({string.Join(", ", values)}) result");

                Assert.True(result == "trigger" ? error is Refused : error is Refused or not ['4', '2', ..], $"{name}: {error}");
                Assert.DoesNotContain(Other.Text, string.Concat(rows));
            }
        }

        Assert.Equal(_others, await OthersRowsAsync());
    }

    [Fact]
    public async Task The_functions_that_run_as_the_owner_are_these_and_those_that_take_a_scope_refuse_anothers()
    {
        Assert.Equal(
            ["active_runs", "admit", "dependents_of", "is_foreign", "own_scope"],
            (await TryAsync("""
                select proname from pg_proc
                where pronamespace = 'trax'::regnamespace and prosecdef and has_function_privilege(oid, 'execute') order by 1
                """)).Rows);
        Assert.Empty(await AsSuperuser("""
            select proname from pg_proc where pronamespace = 'trax'::regnamespace and prosecdef
              and ('search_path=pg_catalog, pg_temp' = any(proconfig)) is not true
            """));
        foreach (var call in new[] { "admit('{0}', 'x', null, 1, 0, '1s', false)", "dependents_of('{0}', 'x')" })
        {
            Assert.Null((await TryAsync($"select from trax.{call.Replace("{0}", Mine.Scope)}")).Error);
            Assert.Equal(Refused, (await TryAsync($"select from trax.{call.Replace("{0}", Other.Scope)}")).Error);
        }
    }

    [Fact]
    public async Task Nobody_can_take_the_lease_of_a_job_pool_before_the_operator_does()
    {
        var lease = $"'{PostgresJobPools.LeaseOf(new("other", "backup"))}'";
        var columns = _tables["worker"].Where(column => column.Name != "runs_jobs");

        Assert.Equal(Refused, (await TryAsync(Insert(columns, one => one.Name == "id" ? lease : Mine.ValueOf(one), ""))).Error);
        Assert.Equal(Refused, (await TryAsync($"update trax.metadata set worker_id = {lease}")).Error);
    }

    [Fact]
    public async Task Only_the_operators_statements_are_closed_to_a_tenant()
    {
        List<string> closed = [];
        foreach (var (name, text) in Sql.Statements)
        {
            await using var command = new NpgsqlCommand($"explain {text.Replace(";\n", ";\nexplain ")}", _tenant);
            foreach (var argument in Argument().Matches(text).Select(match => match.Groups[1].Value).Distinct())
            {
                command.Parameters.Add(new NpgsqlParameter(argument, NpgsqlDbType.Unknown) { Value = DBNull.Value });
            }

            var error = await Record.ExceptionAsync(command.ExecuteNonQueryAsync);
            closed.AddRange(error is PostgresException { SqlState: Refused } ? [name] : []);
        }

        Assert.Equal(
            [
                "AdvanceManifests", "CountOutcomes", "JudgeTicks", "OpenJobPool", "PublishPolicy",
                "ReplaceTenantRoles", "ReportSender", "TenantRoles",
            ],
            closed.Order());
    }

    private static string Insert(IEnumerable<Column> columns, Func<Column, string> value, string overriding) =>
        $"insert into trax.{columns.First().Table} ({string.Join(", ", columns.Select(column => $"\"{column.Name}\""))}) "
        + $"{overriding} values ({string.Join(", ", columns.Select(value))})";

    /// <summary>The other's ids, with the names that both have.</summary>
    private static string ArgumentFor(string name, string type, Side scope) => (name, type) switch
    {
        ("scope", _) => $"'{scope.Scope}'",
        ("id" or "run" or "train_run", "text") => $"'run of {Other.Scope}'",
        (_, "text") => "'x'",
        (_, "text[]") => "array['x']",
        (_, "jsonb") => "'{}'::jsonb",
        (_, ['t', 'r', 'a', 'x', ..]) => $"'{{}}'::{type}",
        _ => Other.ValueOf(new("", name, type, false)),
    };

    [GeneratedRegex(@"@(\w+)")]
    private static partial Regex Argument();

    [GeneratedRegex("(^|_)id$|_run$|_by$|^scopes?$")]
    private static partial Regex IdName();

    private Task<List<string?>> AsSuperuser(string sql) => TestDatabase.QueryAsync(_owned.SuperuserUrl, sql);

    /// <summary>The number is matched whole, since a time or a generated id may have its digits by chance.</summary>
    private Task<List<string?>> OthersRowsAsync() => AsSuperuser($"""
        select * from ({string.Join(" union all ", _tables.Select(table => $"select t::text from trax.{table.Key} t"))}) t(line)
        where line ~ '{Other.Scope}|{Other.Text}|[(,]{Other.Number}[,)]' order by 1
        """);

    private async Task<(string? Error, List<string> Rows)> TryAsync(string sql)
    {
        List<string> rows = [];
        try
        {
            await using var command = new NpgsqlCommand(sql, _tenant) { AllResultTypesAreUnknown = true };
            await using var reader = await command.ExecuteReaderAsync();
            while (await reader.ReadAsync())
            {
                rows.Add(reader.FieldCount == 0 || reader.IsDBNull(0) ? "" : reader.GetString(0));
            }

            return (null, rows);
        }
        catch (PostgresException error)
        {
            return (error.SqlState, [error.MessageText]);
        }
    }

    private sealed record Column(string Table, string Name, string Type, bool IsIdentity)
    {
        public bool IsId => (Type is "bigint" or "uuid" || IdName().IsMatch(Name)) && !Harmless.Contains($"{Table}.{Name}");
    }

    private sealed record Side(string Scope, int Number, string Text)
    {
        public string ValueOf(Column column) => (column.Table, column.Name, column.Type) switch
        {
            (_, "scope", _) or ("scheduler_policy", "name", _) or (_, _, "name") => $"'{Scope}'",
            (_, "scopes", _) => $"array['{Scope}']",
            ("work_queue", "status", _) => "'dispatched'",
            ("metadata", "train_state", _) => "'in_progress'",
            (_, "name" or "worker_pool" or "group_name" or "concurrency_key", _) or ("manifest", "external_id", _) => "'x'",
            (_, _, "text") => IdName().IsMatch(column.Name) ? $"'run of {Scope}'" : $"'{Text}'",
            (_, _, "text[]") => $"array['x', '{Text}']",
            (_, _, "json" or "jsonb") => $"'\"{Text}\"'",
            (_, _, "bigint") => $"{Number}::bigint",
            (_, _, "bigint[]") => $"array[{Number}]::bigint[]",
            (_, _, "uuid") => $"'00000000-0000-4000-8000-{Number:D12}'::uuid",
            (_, _, "integer" or "double precision") => "1",
            (_, _, "integer[]") => "array[1]",
            (_, _, "boolean") => "false",
            (_, _, "interval") => "interval '1 hour'",
            (_, _, "timestamp with time zone") => "timestamptz '2030-01-01'",
            _ => "'1'",
        };
    }
}
