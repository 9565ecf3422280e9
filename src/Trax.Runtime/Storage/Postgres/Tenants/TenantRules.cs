namespace Trax.Storage.Postgres.Tenants;

/// <summary>
/// What an isolated tenant may do with each table, as grants and policies. A table that is not named here is closed to it.
/// </summary>
/// <remarks>
/// The operator and the triggers see every scope, and follow the ids in a row wherever they lead. So it is not enough that a
/// tenant writes only rows of its own scope: each id in them must be its own too.
/// </remarks>
internal static class TenantRules
{
    /// <summary>In this form it is only ever a filter, and cannot lead the planner to an index on scope.</summary>
    private const string OfOwnScope = "scope is not distinct from (select trax.own_scope())";

    private static readonly Dictionary<string, Rights> Tables = new()
    {
        ["background_job"] = Rights.All,
        ["child"] = Rights.Read | Rights.Delete,
        ["dead_letter"] = Rights.All,
        ["duration_total"] = Rights.Read,
        ["expected_tick"] = Rights.Read,
        ["group_start"] = Rights.Read,
        ["incident"] = Rights.All,
        ["joined_tick"] = Rights.All,
        ["lane"] = Rights.Read,
        ["log"] = Rights.Read | Rights.Insert | Rights.Delete,
        ["manifest"] = Rights.All,
        ["manifest_group"] = Rights.All,
        ["manifest_total"] = Rights.Read | Rights.Delete,
        ["metadata"] = Rights.All,
        ["notification"] = Rights.All,
        ["notifier"] = Rights.All,
        ["nudge"] = Rights.Read | Rights.Insert,
        ["offered_train"] = Rights.All,
        ["outcome_total"] = Rights.Read,
        ["pool_activity"] = Rights.Read | Rights.Update,
        ["pool_demand"] = Rights.Read,
        ["pool_destination"] = Rights.Read,
        ["queue_change"] = Rights.Read,
        ["scheduler_policy"] = Rights.Read,
        ["schema_version"] = Rights.Read,
        ["setting"] = Rights.All,
        ["signal"] = Rights.All,
        ["step"] = Rights.All,
        ["train_route"] = Rights.All,
        ["train_run"] = Rights.All,
        ["work_queue"] = Rights.All,
        ["worker"] = Rights.All,
    };

    /// <summary>Whose a row is, in the tables that have no scope.</summary>
    private static readonly Dictionary<string, string> RowsWithoutScope = new()
    {
        ["joined_tick"] = Sees("manifest", "joined_tick.manifest_id"),
        ["log"] = Sees("metadata", "log.metadata_id"),
        ["manifest_total"] = Sees("manifest", "manifest_total.manifest_id"),
        ["scheduler_policy"] = "trax.in_scopes((select trax.own_scope()), scopes)",
        ["schema_version"] = "true",
    };

    /// <summary>The ids that can be changed, each with the rows in which that needs no check. The others are set once.</summary>
    private static readonly Dictionary<string, string> ChangingIds = new()
    {
        ["manifest.requested_run_id"] = "",
        ["metadata.worker_id"] = "train_state <> 'in_progress' or ",
        ["train_run.run_id"] = "",
        ["work_queue.held_by"] = "",
        ["work_queue.metadata_id"] = "",
    };

    [Flags]
    private enum Rights
    {
        Read = 1,
        Insert = 2,
        Update = 4,
        Delete = 8,
        All = Read | Insert | Update | Delete,
    }

    public static bool Covers(string table) => Tables.ContainsKey(table);

    /// <summary>The statements that confine a group's members. Everybody else keeps what their grants allow.</summary>
    /// <param name="table">A table of the schema.</param>
    /// <param name="columns">Without those that the server fills in, so that no tenant takes an id yet to come.</param>
    /// <param name="group">The role that the tenants are members of.</param>
    public static string Confine(string table, IReadOnlyList<string> columns, string group)
    {
        var rights = Tables[table];
        var rows = RowsWithoutScope.GetValueOrDefault(table, OfOwnScope);
        var inserted = columns.Where(column => column != "runs_jobs").ToList();
        var ids = inserted.Where(column => CheckOf(table, column) is not null).ToList();
        var changing = ids.Where(column => ChangingIds.ContainsKey($"{table}.{column}")).ToList();
        var fixedIds = ids.Except(changing).ToList();
        var updated = inserted.Except([.. fixedIds, "id", "scope"]);
        var onWrite = changing.Select(column => $"({ChangingIds[$"{table}.{column}"]}{Check(column)})").Prepend(rows);
        var onInsert = fixedIds.Where(_ => !RowsWithoutScope.ContainsKey(table)).Select(column => $"({Check(column)})");
        (Rights Right, string Grant)[] grants =
        [
            (Rights.Read, "select"), (Rights.Insert, $"insert ({Listed(inserted)})"),
            (Rights.Update, $"update ({Listed(updated)})"), (Rights.Delete, "delete"),
        ];
        var granted = grants.Where(one => rights.HasFlag(one.Right))
            .Select(one => $"grant {one.Grant} on trax.{table} to {group};");
        return $"""
            {Release(table, group)}
            alter table trax.{table} enable row level security;
            create policy everybody on trax.{table} using (true);
            create policy tenant on trax.{table} as restrictive to {group}
                using ({rows}) with check ({string.Join(" and ", onWrite)});
            create policy tenant_ids on trax.{table} as restrictive for insert to {group}
                with check ({string.Join(" and ", onInsert.DefaultIfEmpty("true"))});
            {string.Concat(granted)}
            """;

        string Check(string column) => $"{column} is null or {CheckOf(table, column)}";
    }

    /// <summary>The statements that leave a table as it is without isolation, and closed to the group.</summary>
    public static string Release(string table, string group) => $"""
        alter table trax.{table} disable row level security;
        drop policy if exists everybody on trax.{table};
        drop policy if exists tenant on trax.{table};
        drop policy if exists tenant_ids on trax.{table};
        revoke all on trax.{table} from {group};
        """;

    /// <summary>What must hold of a column that names another row, or null if it names none.</summary>
    private static string? CheckOf(string table, string column) => (table, column) switch
    {
        ("manifest", "external_id") => null,
        ("dead_letter", "metadata_id") => "trax.sees_attempt(metadata_id)",
        (_, "metadata_id") => Sees("metadata", $"{table}.{column}"),
        (_, "manifest_id" or "work_queue_id" or "notifier_id" or "dead_letter_id") => Sees(column[..^3], $"{table}.{column}"),
        (_, "external_id" or "run_id" or "parent_run" or "requested_run_id") => $"not trax.is_foreign(_run => {column})",
        (_, "parent_id") => "not trax.is_foreign(_attempt => parent_id)",
        (_, "train_run_id") => "not trax.is_foreign(_train_run => train_run_id)",
        ("worker", "id") or (_, "worker_id" or "held_by") => $"not trax.is_foreign(_worker => {column})",
        _ => null,
    };

    /// <summary>Not "exists", which PostgreSQL may answer by hashing the whole table.</summary>
    private static string Sees(string table, string id) => $"(select true from trax.{table} named where named.id = {id})";

    private static string Listed(IEnumerable<string> columns) => string.Join(", ", columns.Select(column => $"\"{column}\""));
}
