using Trax.Storage.Postgres;
using Trax.Storage.Postgres.Tenants;

namespace Trax.Runtime.Tests.Tenants;

/// <summary>A migrated database whose owner is no superuser, as with a managed PostgreSQL.</summary>
internal sealed class OwnedDatabase(string superuserUrl, string owner) : IDisposable
{
    public string SuperuserUrl => superuserUrl;

    public string Owner => owner;

    public string Url { get; } = ConnectionStrings.As(superuserUrl, owner, "owner");

    public Database Database => field ??= new(ConnectionStrings.Parse(Url), migrates: true);

    public static async Task<OwnedDatabase> CreateAsync(string attributes = "createrole")
    {
        var (url, owner) = (await TestDatabase.CreateAsync(), $"owner_{Guid.NewGuid():N}");
        await TestDatabase.QueryAsync(url, $"""
            create role {owner} login password 'owner' {attributes};
            alter database {new Uri(url).Segments[^1]} owner to {owner}
            """);
        var owned = new OwnedDatabase(url, owner);
        await owned.Database.ReadyAsync(default);
        return owned;
    }

    public async Task<TenantRoles> ApplyAsync(bool isolates) =>
        new(Database, await new Isolation(Database).ApplyAsync(isolates, default));

    /// <summary>Makes a role for a namespace, and returns the address that its Secret would hold.</summary>
    public async Task<string> AdmitAsync(string scope, bool isolates = true)
    {
        var (role, password) = await (await ApplyAsync(isolates)).CreateAsync(scope, isolates, default);
        return ConnectionStrings.As(Url, role, password);
    }

    public void Dispose() => Database.Dispose();
}
