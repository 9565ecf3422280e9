using System.Security.Cryptography;
using Npgsql;

namespace Trax.Storage.Postgres.Tenants;

/// <summary>A row of trax.tenant.</summary>
/// <param name="Name">The role's.</param>
/// <param name="Scope">The namespace that it was made for.</param>
/// <param name="Group">The one that it is in. Null if the role is gone, or serves the database that this is a copy of.</param>
/// <param name="Age">How long ago it was made.</param>
/// <param name="ReplacedFor">Null while it is the one in the namespace's Secret.</param>
internal sealed record TenantRole(string Name, string Scope, string? Group, TimeSpan Age, TimeSpan? ReplacedFor)
{
    public bool IsOurs => Group is not null;
}

/// <summary>
/// The roles that namespaces log in with. A credential is changed by making a new role, so the old one works while pods roll,
/// and dropping it later also shuts out the sessions that it still has.
/// </summary>
internal sealed class TenantRoles(Database database, RoleSetup setup)
{
    private const int ScramIterations = 4096;

    /// <summary>Leaves room for the suffix in the 63 bytes of a role's name.</summary>
    private const int LongestScope = 48;

    public Task<List<TenantRole>> ListAsync(CancellationToken ct) =>
        database.Run("TenantRoles").With("groups", new[] { setup.Isolated, setup.Shared }).ListAsync(
            row => new TenantRole(
                row.Text("role"), row.Text("scope"), row.OptionalText("group_name"), row.Get<TimeSpan>("age"),
                row.Optional<TimeSpan>("replaced_for")),
            ct);

    /// <summary>The operator becomes a member of the role, so that it can see and end a session of it that has stalled.</summary>
    public async Task<(string Role, string Password)> CreateAsync(string scope, bool isIsolated, CancellationToken ct)
    {
        var stem = scope[..Math.Min(scope.Length, LongestScope)].Replace('-', '_');
        var (role, password) = ($"trax_{stem}_{Random(8)}", Random(48));
        await database.ExecuteAsync(
            $"""
            create role {Name(role)} login password '{VerifierOf(password)}' in role {setup.GroupOf(isIsolated)}
                role {setup.User};
            insert into trax.tenant (role, scope) values ({Text(role)}, {Text(scope)})
            """,
            ct);
        return (role, password);

        static string Random(int length) => RandomNumberGenerator.GetHexString(length, lowercase: true);
    }

    /// <summary>It holds from the next statement on, also in the sessions that are open.</summary>
    public Task MoveAsync(TenantRole role, string group, CancellationToken ct) =>
        database.ExecuteAsync($"revoke {role.Group} from {Name(role.Name)}; grant {group} to {Name(role.Name)}", ct);

    public Task MarkReplacedAsync(IEnumerable<TenantRole> roles, CancellationToken ct) =>
        roles.Where(role => role.ReplacedFor is null).Select(role => role.Name).ToArray() is [_, ..] names
            ? database.Run("ReplaceTenantRoles").With("roles", names).RunAsync(ct)
            : Task.CompletedTask;

    public async Task DropAsync(TenantRole role, CancellationToken ct)
    {
        var forget = $"delete from trax.tenant where role = {Text(role.Name)}";
        try
        {
            await database.ExecuteAsync(role.IsOurs ? $"drop role {Name(role.Name)}; {forget}" : forget, ct);
        }
        catch (PostgresException error) when (error.SqlState == PostgresErrorCodes.DependentObjectsStillExist)
        {
            // It owns something, such as a temporary table, which is not Trax's to delete.
            await database.ExecuteAsync(
                $"""
                revoke {role.Group} from {Name(role.Name)};
                alter role {Name(role.Name)} nologin;
                {forget}
                """,
                ct);
        }
    }

    /// <summary>What the server stores for SCRAM-SHA-256, so that the password is in no statement that it might log.</summary>
    private static string VerifierOf(string password)
    {
        var salt = RandomNumberGenerator.GetBytes(16);
        var salted = Rfc2898DeriveBytes.Pbkdf2(password, salt, ScramIterations, HashAlgorithmName.SHA256, 32);
        var stored = Convert.ToBase64String(SHA256.HashData(HMACSHA256.HashData(salted, "Client Key"u8)));
        var server = Convert.ToBase64String(HMACSHA256.HashData(salted, "Server Key"u8));
        return $"SCRAM-SHA-256${ScramIterations}:{Convert.ToBase64String(salt)}${stored}:{server}";
    }

    private static string Name(string name) => $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    private static string Text(string text) => $"'{text.Replace("'", "''", StringComparison.Ordinal)}'";
}
