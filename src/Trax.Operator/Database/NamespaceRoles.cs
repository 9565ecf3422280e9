using Npgsql;
using Trax.Storage.Postgres;
using Trax.Storage.Postgres.Tenants;

namespace Trax.Operator.Database;

/// <summary>Decides when a namespace gets a new role in PostgreSQL, and when one of its roles goes.</summary>
internal sealed partial class NamespaceRoles(
    Storage.Postgres.Database database, OperatorSettings settings, ILogger<NamespaceRoles> logger)
{
    private readonly Isolation _isolation = new(database);
    private RoleSetup _setup = null!;
    private TenantRoles _roles = null!;
    private List<TenantRole> _known = [];
    private bool _usesRoles;
    private bool _areAllGone;

    /// <summary>How long a role works on after it was replaced.</summary>
    private TimeSpan Grace =>
        settings is { IsolatesNamespaces: true, RotateRolesAfter: { } period } ? period : TimeSpan.FromDays(1);

    /// <summary>
    /// Comes first in each pass. Where the operator's own address is shared again, the roles from before stay as confined as
    /// they were, until they run out.
    /// </summary>
    public async Task PrepareAsync(bool usesRoles, CancellationToken ct)
    {
        (_usesRoles, _areAllGone) = (usesRoles, _areAllGone && !usesRoles);
        if (!_areAllGone)
        {
            _setup = usesRoles
                ? await _isolation.ApplyAsync(settings.IsolatesNamespaces, ct)
                : await RoleSetup.ReadAsync(database, ct);
            _roles = new(database, _setup);
            _known = await _roles.ListAsync(ct);
        }
    }

    /// <summary>What a namespace's Secret should hold, if the role in it can stay. The server may have moved since.</summary>
    public string? AddressOf(string ns, string? stored, string operators) =>
        Read(stored) is { Username: { } user, Password: { } password }
        && RoleOf(ns, user) is { ReplacedFor: null } role
        && !(settings.IsolatesNamespaces && role.Age >= settings.RotateRolesAfter)
            ? ConnectionStrings.As(operators, user, password)
            : null;

    /// <summary>
    /// Makes a role and has it stored. Only the one that it replaces works on. So if the Secret was deleted, as after a leak,
    /// none does.
    /// </summary>
    public async Task IssueAsync(string ns, string? stored, string operators, Func<string, Task> store, CancellationToken ct)
    {
        var former = RoleOf(ns, Read(stored)?.Username);
        await DropAsync(role => role.Scope == ns && role != former, ct);
        var (name, password) = await _roles.CreateAsync(ns, settings.IsolatesNamespaces, ct);

        // If this fails, the new role is the latest, and the next pass replaces the one in the Secret again.
        await store(ConnectionStrings.As(operators, name, password));
        Issued(ns, name);
    }

    public Task RevokeAsync(string ns, CancellationToken ct) => DropAsync(role => role.Scope == ns, ct);

    /// <summary>Ends each pass.</summary>
    public async Task SweepAsync(IReadOnlyList<string> admitted, CancellationToken ct)
    {
        if (_areAllGone)
        {
            return;
        }

        _known = await _roles.ListAsync(ct);
        await DropAsync(role => !role.IsOurs || !admitted.Contains(role.Scope) || role.ReplacedFor >= Grace, ct);
        await _roles.MarkReplacedAsync(
            _known.GroupBy(role => role.Scope).SelectMany(own => own.SkipLast(_usesRoles ? 1 : 0)), ct);
        if (!_usesRoles && _known is [])
        {
            await _isolation.ReleaseAsync(_setup, ct);
            _areAllGone = true;
        }
    }

    private static NpgsqlConnectionStringBuilder? Read(string? address)
    {
        try
        {
            return address is null ? null : ConnectionStrings.Parse(address);
        }
        catch (ArgumentException)
        {
            return null;
        }
    }

    private TenantRole? RoleOf(string ns, string? user) =>
        _known.Find(role => (role.Scope, role.Name) == (ns, user) && role.IsOurs);

    private async Task DropAsync(Predicate<TenantRole> isOver, CancellationToken ct)
    {
        foreach (var role in _known.FindAll(isOver))
        {
            await _roles.DropAsync(role, ct);
            _known.Remove(role);
            Dropped(role.Name, role.Scope);
        }
    }

    [LoggerMessage(LogLevel.Information, "The namespace {Namespace} now logs in to the database as {Role}.")]
    private partial void Issued(string @namespace, string role);

    [LoggerMessage(LogLevel.Information, "The role {Role} of the namespace {Namespace} can no longer use the database.")]
    private partial void Dropped(string role, string @namespace);
}
