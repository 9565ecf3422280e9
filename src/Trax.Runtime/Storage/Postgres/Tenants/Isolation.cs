using System.Security.Cryptography;
using System.Text;
using Npgsql;

namespace Trax.Storage.Postgres.Tenants;

/// <summary>
/// Turns isolation on or off in a database that is in use. Where all is as it should be, it writes nothing and locks nothing.
/// </summary>
internal sealed class Isolation(Database database)
{
    /// <summary>Work queues up behind a wait for a table's lock, so there are many short ones.</summary>
    private const int LockTries = 25;

    private bool _hasGrantedShared;

    /// <summary>Makes the groups and their rights, and moves every role of a namespace into the one that is in force.</summary>
    /// <exception cref="MissingGrantException">The database's user may not.</exception>
    public async Task<RoleSetup> ApplyAsync(bool isOn, CancellationToken ct)
    {
        var setup = await RoleSetup.ReadAsync(database, ct);
        if (setup.Lack is { } lack)
        {
            throw new MissingGrantException(lack);
        }

        foreach (var group in await database.Run("InheritedGroups").With("prefix", setup.Prefix)
            .ListAsync(row => row.Only<string>(), ct))
        {
            await database.ExecuteAsync(
                $"revoke all on all tables in schema trax from {group}; revoke all on schema trax from {group}", ct);
        }

        await EnsureGroupAsync(setup, setup.GroupOf(isOn), ct);
        await (isOn ? ConfineAsync(setup, ct) : GrantSharedAsync(setup, ct));
        var roles = new TenantRoles(database, setup);
        foreach (var role in (await roles.ListAsync(ct)).Where(role => role.IsOurs && role.Group != setup.GroupOf(isOn)))
        {
            // A password that has been replaced gains no rights.
            await (isOn || role.ReplacedFor is null ? roles.MoveAsync(role, setup.GroupOf(isOn), ct) : roles.DropAsync(role, ct));
        }

        await (isOn ? Task.CompletedTask : ReleaseAsync(setup, ct));
        return setup;
    }

    /// <summary>Takes the policies off the tables, once no isolated role is left.</summary>
    public async Task ReleaseAsync(RoleSetup setup, CancellationToken ct)
    {
        foreach (var table in (await TablesAsync(setup, ct)).FindAll(table => table.HasPolicies))
        {
            await EnsureGroupAsync(setup, setup.Isolated, ct);
            await AlterAsync(table, TenantRules.Release(table.Name, setup.Isolated), ct);
        }
    }

    private async Task EnsureGroupAsync(RoleSetup setup, string group, CancellationToken ct)
    {
        var rights = await RightsAsync();
        if (rights is [(true, true)])
        {
            return;
        }

        _hasGrantedShared = false;
        await database.ExecuteAsync(
            $"""
            {(rights is [] ? $"create role {group} nologin;" : "")}
            grant usage on schema trax to {group}
            """,
            ct);

        // Without the right to pass this on, a grant only warns.
        if (await RightsAsync() is [(false, _)])
        {
            await database.ExecuteAsync($"grant connect on database {setup.Name} to {group}", ct);
        }

        if (await RightsAsync() is [var (connects, usesSchema)] && !(connects && usesSchema))
        {
            var right = connects ? "USAGE ON SCHEMA trax" : $"CONNECT ON DATABASE {setup.Name}";
            throw new MissingGrantException(
                $"The database's user {setup.User} may not let the roles of namespaces in. Run: GRANT {right} TO {group};");
        }

        Task<List<(bool, bool)>> RightsAsync() => database.Run("GroupRights").With("group", group)
            .ListAsync(row => (row.Get<bool>("connects"), row.Get<bool>("uses_schema")), ct);
    }

    private async Task GrantSharedAsync(RoleSetup setup, CancellationToken ct)
    {
        if (!_hasGrantedShared)
        {
            await database.ExecuteAsync(
                $"""
                grant select, insert, update, delete on all tables in schema trax to {setup.Shared};
                grant usage on all sequences in schema trax to {setup.Shared};
                revoke insert, update, delete on trax.tenant, trax.schema_version, trax.migration from {setup.Shared}
                """,
                ct);
            _hasGrantedShared = true;
        }
    }

    /// <summary>One table at a time, each with its grants, so that none is ever open without its policies.</summary>
    private async Task ConfineAsync(RoleSetup setup, CancellationToken ct)
    {
        foreach (var function in await database.Run("OpenTriggerFunctions").ListAsync(row => row.Only<string>(), ct))
        {
            await database.ExecuteAsync($"revoke execute on function {function} from public", ct);
        }

        foreach (var table in await TablesAsync(setup, ct))
        {
            var statements = TenantRules.Confine(table.Name, table.Columns, setup.Isolated);
            var digest = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(statements)), 0, 8);
            if (table.Digest != digest || !table.IsRead)
            {
                await AlterAsync(table, $"{statements} comment on policy tenant on trax.{table.Name} is '{digest}'", ct);
            }
        }
    }

    private async Task AlterAsync(Table table, string statements, CancellationToken ct)
    {
        for (var tries = 1; ; tries++)
        {
            try
            {
                await database.ExecuteAsync($"set local lock_timeout = '100ms'; {statements}", ct);
                return;
            }
            catch (PostgresException error) when (error.SqlState == PostgresErrorCodes.LockNotAvailable)
            {
                await (tries < LockTries
                    ? Task.Delay(TimeSpan.FromMilliseconds(100), ct)
                    : throw new TimeoutException(
                        $"A long transaction, such as a backup, keeps trax.{table.Name} from getting or losing its policies."));
            }
        }
    }

    /// <summary>Those that tenants use. The others need no policy, as no tenant has a grant on them.</summary>
    private async Task<List<Table>> TablesAsync(RoleSetup setup, CancellationToken ct) =>
        (await database.Run("GuardedTables").With("group", setup.Isolated).ListAsync(
            row => new Table(
                row.Text("name"), row.Get<string[]>("columns"), row.OptionalText("digest"), row.Get<bool>("has_policies"),
                row.Get<bool>("is_read")),
            ct)).FindAll(table => TenantRules.Covers(table.Name));

    private sealed record Table(string Name, string[] Columns, string? Digest, bool HasPolicies, bool IsRead);
}

/// <summary>Its message has the statement that an administrator of the database must run.</summary>
internal sealed class MissingGrantException(string message) : InvalidOperationException(message);
