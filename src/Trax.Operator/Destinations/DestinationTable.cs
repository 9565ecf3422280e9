using Microsoft.EntityFrameworkCore;
using Trax.Operator.Machinery;
using Trax.Records;
using Trax.Storage;

namespace Trax.Operator.Destinations;

/// <summary>
/// The pools' destinations in PostgreSQL, where they outlast the API server, a restart and an edit that is not valid.
/// </summary>
internal sealed class DestinationTable(IStore store)
{
    public async Task<Dictionary<ResourceKey, DestinationSpec?>> AllAsync(CancellationToken ct)
    {
        await store.ReadyAsync(ct);
        await using var db = store.Read();
        return await db.PoolDestinations.AsNoTracking()
            .ToDictionaryAsync(row => new ResourceKey(row.Scope, row.WorkerPool), row => DestinationSpec.Read(row.Settings), ct);
    }

    public async Task<DestinationSpec?> FindAsync(ResourceKey pool, CancellationToken ct)
    {
        await using var db = store.Read();
        return await db.PoolDestinations.FindAsync([pool.Namespace, pool.Name], ct) is { } row
            ? DestinationSpec.Read(row.Settings)
            : null;
    }

    /// <param name="destination">Null for a pool that is gone, or that claims its work.</param>
    public async Task SetAsync(ResourceKey pool, DestinationSpec? destination, CancellationToken ct)
    {
        await using var db = store.Read();
        var row = await db.PoolDestinations.FindAsync([pool.Namespace, pool.Name], ct);

        // First, so that a leader that dies in between leaves the change for the next to find.
        if (row is not null && DestinationSpec.Read(row.Settings)?.IsSamePlaceAs(destination) != true)
        {
            await store.Outbox.RecallAsync(pool.AsPool(), ct);
        }

        if (destination is not null)
        {
            (row ?? db.Add(new PoolDestination { Scope = pool.Namespace, WorkerPool = pool.Name }).Entity).Settings =
                destination.Write();
        }
        else if (row is not null)
        {
            db.Remove(row);
        }

        await db.SaveChangesAsync(ct);
    }
}
