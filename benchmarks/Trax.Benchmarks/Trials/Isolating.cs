using Trax.Storage;
using Trax.Storage.Postgres;
using Trax.Storage.Postgres.Tenants;

namespace Trax.Benchmarks.Trials;

/// <summary>A namespace's pool beside an operator, with the operator's credential or with an isolated role.</summary>
internal static class Isolating
{
    private const string Scope = "shop";

    public static async Task<Figures> DrainAsync(string database, int jobs, bool isolates)
    {
        using var scheduler = App.Build(database, configure: app => app.ForNamespaces(Scopes.AllNamespaces));
        await scheduler.Get<IStore>().ReadyAsync(default);
        var address = database;
        if (isolates)
        {
            var owner = scheduler.Get<Database>();
            var roles = new TenantRoles(owner, await new Isolation(owner).ApplyAsync(isOn: true, default));
            var (role, password) = await roles.CreateAsync(Scope, isIsolated: true, default);
            address = ConnectionStrings.As(database, role, password);
        }

        using var worker = App.BuildWorker(address, scope: Scope);
        return await Draining.DrainAsync(scheduler, database, jobs, () => worker.EnqueueAsync(jobs), worker);
    }
}
