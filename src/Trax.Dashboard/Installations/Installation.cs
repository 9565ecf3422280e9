using Microsoft.EntityFrameworkCore;
using Trax.Dispatch;
using Trax.Execution;
using Trax.Records;
using Trax.Scheduling;
using Trax.Storage;

namespace Trax.Dashboard.Installations;

/// <summary>What this dashboard looks at: an app's own work, or all that the operator serves.</summary>
internal sealed class Installation(
    IStore store, TraxMarker marker, Placement placement, TimeProvider time,
    SchedulerSettings? settings = null, SchedulerOverrides? scheduler = null, DeclaredResources? declared = null)
{
    public IStore Store => store;

    public bool HasData => marker.Setup.HasDataProvider;

    public bool IsOperator => scheduler?.Scope == SchedulerOverrides.OperatorScope;

    /// <summary>Null unless this process schedules.</summary>
    public SchedulerOverrides? Scheduler => scheduler?.Scope is null ? null : scheduler;

    /// <summary>The scope of this process's own trains and effects.</summary>
    public string OwnScope => placement.Scope;

    public Scopes Scopes => IsOperator ? settings!.Scopes : new Scopes([placement.Scope]);

    /// <summary>None in an app, and null while the API server does not say.</summary>
    public async Task<IReadOnlyList<DeclaredResource>?> DeclaredAsync(DeclaredKind kind, (string, string)? only = null) =>
        declared is null ? [] : await declared(kind, only);

    public async Task<DateTime> NowAsync(CancellationToken ct) =>
        HasData ? await store.NowAsync(ct) : time.GetUtcNow().UtcDateTime;

    /// <summary>The namespaces that have a pool, a manifest or history. None in an app, which has only its own.</summary>
    public async Task<IReadOnlyList<string>> NamespacesAsync(Scopes scopes, CancellationToken ct)
    {
        if (!IsOperator)
        {
            return [];
        }

        await using var db = store.Read();
        return await db.OfferedTrains.In(scopes).Select(train => train.Scope)
            .Union(db.Manifests.In(scopes).Where(manifest => manifest.DeletedAt == null).Select(manifest => manifest.Scope))
            .Union(db.OutcomeTotals.In(scopes).Where(total => total.Span == TotalSpan.Ever).Select(total => total.Scope))
            .OrderBy(scope => scope).ToListAsync(ct);
    }

    /// <summary>Every namespace that a page could show anything of.</summary>
    public async Task<IReadOnlyList<string>> InUseAsync()
    {
        if (Scopes.Names is { } watched)
        {
            return watched;
        }

        await using var db = store.Read();
        var others = await db.Manifests.Select(manifest => manifest.Scope).Distinct()
            .Union(db.WorkQueues.Select(run => run.Scope).Distinct())
            .Union(db.Workers.Select(worker => worker.Scope))
            .Union(db.ManifestGroups.Select(group => group.Scope))
            .Union(db.Notifiers.Select(notifier => notifier.Scope)).ToListAsync();
        return [.. others.Union(await NamespacesAsync(Scopes, default)).Where(Scopes.IsNamespace).Order(StringComparer.Ordinal)];
    }
}
