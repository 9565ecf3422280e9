namespace Trax.Storage.Postgres.Tenants;

/// <summary>A database, and what the user of a connection to it may do about roles. The names are quoted for SQL.</summary>
/// <param name="Prefix">What the names of its groups start with.</param>
/// <param name="Name">The database's.</param>
/// <param name="User">The connection's.</param>
/// <param name="MakesRoles">Whether the user may.</param>
/// <param name="OtherOwner">Who owns the tables, if the user does not.</param>
internal sealed record RoleSetup(string Prefix, string Name, string User, bool MakesRoles, string? OtherOwner)
{
    /// <summary>The group whose members reach only their own scope's rows.</summary>
    public string Isolated => $"{Prefix}_isolated";

    /// <summary>The group whose members reach every row, and cannot change the schema.</summary>
    public string Shared => $"{Prefix}_shared";

    /// <summary>Which grant the user lacks for giving namespaces their roles, or null.</summary>
    public string? Lack =>
        !MakesRoles ? $"The database's user {User} may not make roles for namespaces. Run: ALTER ROLE {User} CREATEROLE;"
        : OtherOwner is not null ? $"The database's user {User} does not own Trax's tables. Run: GRANT {OtherOwner} TO {User};"
        : null;

    public static async Task<RoleSetup> ReadAsync(Database database, CancellationToken ct) =>
        (await database.Run("RoleSetup").ListAsync(
            row => new RoleSetup(
                row.Text("prefix"), row.Text("database"), row.Text("operator"), row.Get<bool>("makes_roles"),
                row.OptionalText("other_owner")),
            ct)).Single();

    public string GroupOf(bool isIsolated) => isIsolated ? Isolated : Shared;
}
