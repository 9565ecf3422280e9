using Microsoft.EntityFrameworkCore;
using Trax.Pipelines;
using Trax.Resources;
using Trax.Storage;
using Trax.Trains;

namespace Trax.Operator.DeadLetters;

/// <summary>Does what people have put into the specs of DeadLetters.</summary>
internal sealed class DeadLetterActions(IStore store)
{
    private const int Batch = 1000;

    /// <summary>Returns whether there was anything to do.</summary>
    public async Task<bool> CarryOutAsync(
        List<DeadLetterEntry> entries, Dictionary<string, DeadLetterResource> resources, CancellationToken ct)
    {
        var decisions = (
            from entry in entries
            let resource = resources.GetValueOrDefault(entry.Name)
            where entry.IsOpen && resource?.Spec.Action is not null && resource.Shows(entry)
            orderby entry.Id
            select (entry, resource.Spec)).ToList();
        var refused = await RefusedAsync(decisions.FindAll(one => one.Spec is not { FromStep: null, FromStart: null }), ct);
        decisions.RemoveAll(one => refused.Contains(one.entry.Id));

        // A decision on one dead letter comes before one that only takes it along.
        foreach (var alike in decisions.Where(one => one.Spec.AndOlder is null).GroupBy(one => one.Spec, one => one.entry.Id))
        {
            await ResolveAsync([.. alike], alike.Key, ct);
        }

        foreach (var (entry, spec) in decisions.Where(one => one.Spec.AndOlder is not null))
        {
            // It is the last itself, so a leader that dies halfway leaves the decision open for the next.
            while (await OldestUpToAsync(entry, spec.AndOlder == DeadLetterReach.Manifest, ct) is [_, ..] ids)
            {
                await ResolveAsync(ids, spec, ct);
            }
        }

        return decisions.Count > 0;
    }

    /// <summary>These stay open, and their status says why.</summary>
    private async Task<HashSet<long>> RefusedAsync(
        List<(DeadLetterEntry Entry, DeadLetterSpec Spec)> decisions, CancellationToken ct)
    {
        if (decisions is [])
        {
            return [];
        }

        await using var db = store.Read();
        var specs = decisions.ToDictionary(one => one.Entry.Id, one => one.Spec);
        var rows = await db.DeadLetters.Where(row => specs.Keys.Contains(row.Id))
            .Select(row => new { row.Id, row.ExternalId, row.FailureJunction }).ToListAsync(ct);
        var steps = await db.StepsOfAsync([.. rows.Select(row => row.ExternalId)], ct);
        return [.. rows.Where(row => specs[row.Id].RefusalFor([.. steps[row.ExternalId!]], row.FailureJunction) is not null)
            .Select(row => row.Id)];
    }

    private async Task<List<long>> OldestUpToAsync(DeadLetterEntry last, bool ofItsManifest, CancellationToken ct)
    {
        await using var db = store.Read();
        var open = db.DeadLetters.Where(
            row => row.Scope == last.Scope && row.Status == DeadLetterStatus.AwaitingIntervention && row.Id <= last.Id);
        if (ofItsManifest)
        {
            var manifest = await db.DeadLetters.Where(row => row.Id == last.Id).Select(row => row.ManifestId)
                .SingleOrDefaultAsync(ct);
            open = open.Where(row => manifest == null ? row.Id == last.Id : row.ManifestId == manifest);
        }

        return await open.OrderBy(row => row.Id).Take(Batch).Select(row => row.Id).ToListAsync(ct);
    }

    private async Task ResolveAsync(List<long> ids, DeadLetterSpec decision, CancellationToken ct)
    {
        var note = decision.Note?.Replace('\0', '\uFFFD');
        using var span = decision.Action == DeadLetterAction.Retry ? Telemetry.StartQueueing("dead letters") : null;
        await (decision.Action == DeadLetterAction.Retry
            ? store.RetryAsync(ids, note, decision.FromStart == true ? "" : decision.FromStep, ct)
            : (Task)store.DeadLetters.AcknowledgeAsync(ids, note, ct));
    }
}
