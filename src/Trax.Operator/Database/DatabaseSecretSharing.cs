using System.Collections.Concurrent;
using System.Data.Common;
using k8s;
using k8s.Autorest;
using k8s.Models;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Resources;
using Trax.Storage.Postgres;
using Trax.Storage.Postgres.Tenants;

namespace Trax.Operator.Database;

/// <summary>Keeps an address of the database in the namespaces that the chart names or selects, and nowhere else.</summary>
internal sealed class DatabaseSecretSharing(
    ApiClient api, NamespaceRoles roles, OperatorSettings settings, ILogger<DatabaseSecretSharing> logger) : ILeaderTask
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(5);

    private readonly ConcurrentDictionary<string, string> _faults = new();
    private readonly FailureLog _refusals = new("Sharing the database's Secret with a namespace", logger);
    private volatile List<string>? _withRoles;

    public Task RunAsync(CancellationToken ct) =>
        Repetition.RunAsync("Sharing the database's Secret", Interval, ShareAsync, logger, ct);

    /// <summary>Why a namespace that should have the Secret could not be given it, or null.</summary>
    public string? FaultIn(string ns) => _faults.GetValueOrDefault(ns);

    /// <summary>Whether this is a Secret of the operator's whose role has been taken away.</summary>
    public bool IsRevoked(V1Secret secret) =>
        (secret.Name(), secret.GetLabel(Marks.ManagedBy)) is (DatabaseSecretRef.DefaultName, Marks.Operator)
        && _withRoles?.Contains(secret.Namespace()) is false;

    private async Task ShareAsync(CancellationToken ct)
    {
        var own = await api.FindSecretAsync(settings.Namespace, settings.DatabaseSecret, ct);
        if (own.Value(settings.DatabaseSecretKey) is not { } address)
        {
            return;
        }

        var namespaces = await NamespacesAsync(ct);
        var usesRoles = settings.IsolatesNamespaces || own.GetAnnotation(Marks.PoolRoles) == "true";
        try
        {
            await roles.PrepareAsync(usesRoles, ct);
        }
        catch (Exception error) when (error is MissingGrantException or DbException or TimeoutException)
        {
            namespaces.ForEach(ns => _faults[ns] = error is DbException ? Outage.Describe(error) : error.Message);
            throw;
        }

        _faults.Keys.Except(namespaces).ToList().ForEach(ns => _faults.TryRemove(ns, out _));
        foreach (var ns in namespaces)
        {
            try
            {
                await ShareAsync(ns, address, usesRoles, ct);
                _faults.TryRemove(ns, out _);
            }
            catch (HttpOperationException error) when (error.IsNamespaceGone)
            {
                // The namespace may be created after the release.
                await roles.RevokeAsync(ns, ct);
            }
            catch (HttpOperationException error)
            {
                // One that refuses the Secret, as under a quota, does not keep the others from getting it.
                _faults[ns] = error.Explanation;
                _refusals.Report(error, ct);
            }
        }

        await roles.SweepAsync(namespaces, ct);
        _withRoles = usesRoles ? namespaces : null;
    }

    private async Task<List<string>> NamespacesAsync(CancellationToken ct) =>
    [
        .. settings.ShareDatabaseWith.Union(settings.ShareDatabaseSelector is { } selector
            ? (await api.CoreV1.ListNamespaceAsync(labelSelector: selector, cancellationToken: ct)).Items.Select(ns => ns.Name())
            : []),
    ];

    private async Task ShareAsync(string ns, string operators, bool usesRoles, CancellationToken ct)
    {
        var existing = await api.FindSecretAsync(ns, DatabaseSecretRef.DefaultName, ct);
        var stored = existing.Value(DatabaseSecretRef.DefaultKey);
        if (existing is not null && existing.GetLabel(Marks.ManagedBy) != Marks.Operator)
        {
            // It is somebody else's. If it has a role of Trax's, that could not be rotated.
            await roles.RevokeAsync(ns, ct);
        }
        else if (!usesRoles)
        {
            await (existing is null ? roles.RevokeAsync(ns, ct) : Task.CompletedTask);
            await WriteAsync(operators);
        }
        else if (roles.AddressOf(ns, stored, operators) is { } current)
        {
            await WriteAsync(current);
        }
        else
        {
            // Where the Secret would be refused, no role is made.
            await WriteAsync("", dryRun: "All");
            await roles.IssueAsync(ns, stored, operators, address => WriteAsync(address), ct);
        }

        async Task WriteAsync(string address, string? dryRun = null)
        {
            if (address == stored)
            {
                return;
            }

            var secret = existing ?? new V1Secret { Metadata = new() { Name = DatabaseSecretRef.DefaultName } };
            secret.SetLabel(Marks.ManagedBy, Marks.Operator);
            secret.StringData = new Dictionary<string, string> { [DatabaseSecretRef.DefaultKey] = address };
            await (existing is null
                ? api.CoreV1.CreateNamespacedSecretAsync(secret, ns, dryRun: dryRun, cancellationToken: ct)
                : api.CoreV1.ReplaceNamespacedSecretAsync(secret, secret.Name(), ns, dryRun: dryRun, cancellationToken: ct));
        }
    }
}
