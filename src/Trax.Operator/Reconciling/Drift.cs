using k8s.Models;
using Microsoft.EntityFrameworkCore;
using Trax.Operator.Machinery;
using Trax.Resources;
using Trax.Storage;

namespace Trax.Operator.Reconciling;

/// <summary>
/// Finds the resources whose rows may no longer be what they declare, as after a restore, a failover that lost commits, or an
/// edit by hand.
/// </summary>
/// <param name="sql">Selects a scope, a name, and a hash of all that the resource of that name decides.</param>
internal sealed class Drift(IStore store, string sql)
{
    private Dictionary<ResourceKey, (long Hash, string? Version, bool HasChanged)> _seen = [];

    public async Task<List<ResourceKey>> FindAsync(IEnumerable<Resource> resources, bool everything, CancellationToken ct)
    {
        var versions = resources.ToDictionary(ResourceKey.Of, resource => $"{resource.Uid()} {resource.Generation}");
        await store.ReadyAsync(ct);
        await using var db = store.Read();
        var hashes = await db.Database.SqlQueryRaw<Fingerprint>(sql)
            .ToDictionaryAsync(row => new ResourceKey(row.Scope, row.Name), row => row.Hash, ct);

        var (before, found) = (_seen, new List<ResourceKey>());
        _seen = [];
        foreach (var key in versions.Keys.Union(hashes.Keys))
        {
            var (hash, version) = (hashes.GetValueOrDefault(key), versions.GetValueOrDefault(key));
            var hasChanged = !before.TryGetValue(key, out var earlier) || (hash, version) != (earlier.Hash, earlier.Version);

            // What is written after a change may be undone before the next look, which would then see the same hash.
            if (everything || hasChanged || earlier.HasChanged)
            {
                found.Add(key);
            }

            _seen[key] = (hash, version, hasChanged);
        }

        return found;
    }

    private sealed record Fingerprint(string Scope, string Name, long Hash);
}
