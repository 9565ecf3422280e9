namespace Trax.Dashboard.Manifests;

/// <summary>Puts each manifest in a column to the right of all its parents, and as near to their rows as there is room.</summary>
internal static class GraphLayout
{
    public static Dictionary<long, (int Column, int Row)> Place(IReadOnlyList<Manifest> manifests)
    {
        var parentsOf = ParentsOf(manifests);
        var childrenOf = manifests.SelectMany(child => parentsOf[child.Id].Select(parent => (parent, child)))
            .ToLookup(edge => edge.parent.Id, edge => edge.child);
        Dictionary<long, (int Column, int Row)> places = [];
        HashSet<(int, int)> taken = [];
        HashSet<long> gathered = [];
        foreach (var manifest in manifests.OrderBy(manifest => manifest.ExternalId, StringComparer.Ordinal))
        {
            // Each family starts below the one before.
            var firstRow = places.Count == 0 ? 0 : places.Values.Max(place => place.Row) + 1;
            foreach (var member in FamilyOf(manifest).ToList())
            {
                PutAfterParents(member, firstRow, []);
            }
        }

        return places;

        IEnumerable<Manifest> FamilyOf(Manifest manifest) => gathered.Add(manifest.Id)
            ? parentsOf[manifest.Id].Concat(childrenOf[manifest.Id]).SelectMany(FamilyOf).Prepend(manifest)
            : [];

        // The path ends a cycle, which a half-applied edit can leave for a moment.
        void PutAfterParents(Manifest manifest, int firstRow, HashSet<long> path)
        {
            if (places.ContainsKey(manifest.Id) || !path.Add(manifest.Id))
            {
                return;
            }

            foreach (var parent in parentsOf[manifest.Id])
            {
                PutAfterParents(parent, firstRow, path);
            }

            var parents = parentsOf[manifest.Id].Where(parent => places.ContainsKey(parent.Id))
                .Select(parent => places[parent.Id]).ToList();
            var (column, row) = parents.Count == 0
                ? (0, firstRow)
                : (parents.Max(parent => parent.Column) + 1, parents.Min(parent => parent.Row));
            while (!taken.Add((column, row)))
            {
                row++;
            }

            places[manifest.Id] = (column, row);
        }
    }

    /// <summary>For each manifest that comes after a failed one, the nearest such.</summary>
    public static Dictionary<long, Manifest> Blockers(IReadOnlyList<Manifest> manifests, IEnumerable<Manifest> failed)
    {
        var parentsOf = ParentsOf(manifests);
        var childrenOf = manifests.SelectMany(child => parentsOf[child.Id].Select(parent => (parent, child)))
            .ToLookup(edge => edge.parent.Id, edge => edge.child);
        Dictionary<long, Manifest> blockers = [];
        var reached = new Queue<(Manifest Member, Manifest Cause)>(failed.Select(one => (one, one)));
        while (reached.TryDequeue(out var next))
        {
            foreach (var child in childrenOf[next.Member.Id].Where(child => blockers.TryAdd(child.Id, next.Cause)))
            {
                reached.Enqueue((child, next.Cause));
            }
        }

        return blockers;
    }

    /// <summary>The parents of each, as far as they are among them.</summary>
    public static ILookup<long, Manifest> ParentsOf(IReadOnlyList<Manifest> manifests)
    {
        var byName = manifests.ToLookup(manifest => (manifest.Scope, manifest.ExternalId));
        return manifests.SelectMany(
            child => (child.After ?? []).SelectMany(name => byName[(child.Scope, name)]).Select(parent => (child.Id, parent)))
            .ToLookup(edge => edge.Id, edge => edge.parent);
    }
}
