using k8s.Models;
using Microsoft.EntityFrameworkCore;
using Trax.Operator.Manifests;
using Trax.Operator.Pools;
using Trax.Operator.Reconciling;
using Trax.Pipelines;
using Trax.Resources;
using Trax.Storage;
using Trax.Trains;
using static Trax.Spelling.Quoting;

namespace Trax.Operator.TrainRuns;

/// <summary>Checks a TrainRun against the cluster, and queues its run or starts its backfill.</summary>
internal sealed class TrainRunStarter(
    ClusterView cluster, IStore store, ManifestDeclarations declarations, RouteTable routeTable, PoolCatalogue catalogue)
{
    /// <summary>Null once the database has it. Otherwise what it waits for, or why it will never run.</summary>
    public async Task<Verdict?> StartAsync(TrainRunResource resource, CancellationToken ct)
    {
        if (TrainRunReader.TryRead(resource, out var errors) is not { } asked)
        {
            return Verdict.Invalid(errors);
        }

        var reference = new TrainRunRef(resource.Uid(), resource.Name(), TrainRunReader.DigestOf(resource.Spec));
        using var span = Telemetry.StartQueueing(resource.Spec.Manifest ?? resource.Spec.Train!);
        return resource.Spec.Manifest is { } manifest
            ? await StartManifestAsync(resource, manifest, asked, reference, ct)
            : await StartTrainAsync(resource, asked, reference, ct);
    }

    private async Task<Verdict?> StartTrainAsync(
        TrainRunResource resource, AskedRun asked, TrainRunRef reference, CancellationToken ct)
    {
        var (ns, spec, input) = (resource.Namespace(), resource.Spec.AsManifest(), asked.Input ?? "{}");
        if (await ObstacleAsync(ns, spec, around => ManifestVerdicts.Mismatch(spec.Train, input, null, null, around), ct)
            is { } obstacle)
        {
            return obstacle;
        }

        var run = new NewRuns(ns, spec.Train, [input])
        {
            Priority = spec.Priority,
            Pool = spec.WorkerPool,
            Group = spec.Group,
            ConcurrencyKey = spec.ConcurrencyKey,
            MaxRetries = asked.Policy.MaxRetries,
            RetryDelay = asked.Policy.RetryDelay,
            Timeout = asked.Policy.Timeout ?? Limits.LongestTimeout,
            TraceParent = TraceParents.Current,
        };
        await store.Queue.EnqueueAsync(run, new(reference, asked.ScheduledTime, asked.Policy.NoRetryOn), ct);
        return null;
    }

    private async Task<Verdict?> StartManifestAsync(
        TrainRunResource resource, string name, AskedRun asked, TrainRunRef reference, CancellationToken ct)
    {
        var ns = resource.Namespace();
        if (cluster.Manifests.Find(new(ns, name)) is not { } manifest)
        {
            return Verdict.Waiting(
                Reasons.ManifestNotFound, $"spec.manifest: there is no TrainManifest {Quote(name)} in {ns}. Create it.");
        }

        // One that was applied together with this has to be in force first, or the run would be of its last version.
        if (!declarations.IsDeclared(manifest) || await RowOfAsync(ns, name, ct) is not { } row
            || (row.LacksCalendar && asked.Backfill is not null))
        {
            var cause = manifest.Status.Find(Condition.Ready) is { Status: Condition.False } ready ? $" {ready.Message}" : "";
            return Verdict.Waiting(Reasons.ManifestNotReady, $"It waits for the TrainManifest {Quote(name)}.{cause}");
        }

        var spec = manifest.Spec with { Schedule = null };
        if (await ObstacleAsync(
            ns, spec, around => ManifestVerdicts.Mismatch(row.Train, row.Input, row.InputFrom, asked.Input, around), ct)
            is { } obstacle)
        {
            return obstacle;
        }

        if (asked.Backfill is not var (from, to))
        {
            await store.TriggerAsync(
                row, new(row.Id) { ScheduledTime = asked.ScheduledTime, GivenInput = asked.Input, TrainRun = reference }, ct);
            return null;
        }

        try
        {
            var backfill = Backfills.Plan(reference, row, from, to);
            await store.Backlogs.StartBackfillAsync(
                backfill with { MaxActive = resource.Spec.Backfill!.MaxActive ?? 1, GivenInput = asked.Input }, ct);
            return null;
        }
        catch (BackfillException refusal)
        {
            return Verdict.Stalled(
                Reasons.InvalidBackfill, $"spec.backfill: {Quote(name)} cannot be backfilled. {refusal.Message}");
        }
    }

    private async Task<Verdict?> ObstacleAsync(
        string ns, TrainManifestSpec spec, Func<Surroundings, Verdict?> mismatch, CancellationToken ct)
    {
        var around = await Surroundings.OfAsync(ns, spec, await routeTable.EnsureAsync(ns, ct), cluster, catalogue, ct);
        return ManifestVerdicts.MissingReference(spec, ns, around) ?? mismatch(around);
    }

    private async Task<Manifest?> RowOfAsync(string ns, string name, CancellationToken ct)
    {
        var externalId = ResourceNames.ExternalId(ns, name);
        await using var db = store.Read();
        return await db.Manifests.AsNoTracking().SingleOrDefaultAsync(
            row => row.Scope == ns && row.ExternalId == externalId && row.Source == Source.Resource && row.DeletedAt == null, ct);
    }
}
