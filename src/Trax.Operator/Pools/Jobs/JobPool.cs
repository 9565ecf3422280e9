using System.Collections.Concurrent;
using k8s.Models;
using Trax.Operator.Database;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Resources;
using Trax.Storage;
using Trax.Storage.Postgres;

namespace Trax.Operator.Pools.Jobs;

/// <summary>Pools that run one Kubernetes Job for each attempt. The leader is their worker.</summary>
internal sealed class JobPool(
    ClusterView cluster, CronJobWatch cronJobs, JobTemplates templates, JobTrains trains, JobStarter starter,
    JobFollowers followers, JobClient jobs, PostgresJobPools store, ApiClient api) : IPoolKind
{
    private static readonly TimeSpan SecretPoll = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan WhileRefused = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan UntilListed = TimeSpan.FromMilliseconds(200);

    /// <summary>A digest of the last Job of each pool that the API server has accepted on trial.</summary>
    private readonly ConcurrentDictionary<ResourceKey, string> _accepted = new();

    public PoolType Type => PoolType.Job;

    public bool NeedsBacklog => false;

    public void Subscribe(Action<ResourceKey> changed)
    {
        followers.Obstructed += changed;
        cronJobs.Cache.Changed += (key, _, _) => ChangedIn(key.Namespace, pool => pool.Job?.FromCronJob.OrNull() == key.Name);
        cluster.Manifests.Changed += (key, before, after) =>
            TrainsChanged(key, before?.Generation != after?.Generation, before?.Spec, after?.Spec);
        cluster.TrainRuns.Changed += (key, before, after) =>
            TrainsChanged(key, before?.Generation != after?.Generation, before?.Spec.AsManifest(), after?.Spec.AsManifest());

        void TrainsChanged(ResourceKey key, bool isEdited, params TrainManifestSpec?[] specs)
        {
            foreach (var spec in specs.OfType<TrainManifestSpec>().Where(_ => isEdited))
            {
                if (JobTrains.ModeOf(spec.Train) == JobMode.Worker)
                {
                    ChangedIn(key.Namespace, pool => JobTrains.MayBeInImage(pool, spec.Train), spec.WorkerPool);
                }
            }
        }

        void ChangedIn(string ns, Func<WorkerPoolSpec, bool> concerns, string? named = null)
        {
            var pools = named is null ? cluster.Pools.In(ns) : cluster.Pools.Find(new(ns, named)) is { } one ? [one] : [];
            pools.Where(pool => pool.Spec.Type == Type && concerns(pool.Spec)).Select(ResourceKey.Of).ToList().ForEach(changed);
        }
    }

    public async Task<PoolPlan> PrepareAsync(WorkerPoolResource pool, CancellationToken ct)
    {
        var key = ResourceKey.Of(pool);
        var (template, fault) = templates.Of(pool);
        if (fault == JobTemplates.Unknown)
        {
            // A new leader has not looked yet, which is no reason to call a pool unready.
            return Planned(
                pool.Status.ObservedGeneration == pool.Generation ? Verdict.Of(pool.Status) ?? fault : fault, UntilListed);
        }

        fault ??= await RefusalAsync(template!, ct);
        if (fault is not null)
        {
            await CloseAsync(key, ct);
            return Planned(fault, WhileRefused);
        }

        var (offered, expected, slots) = (JobTrains.BuiltInto(pool), trains.ExpectedOfImage(pool), template!.Settings.MaxActive);
        var (secret, field) = pool.Spec.Database.SecretRef;
        if (expected.Count > 0 && (await api.FindSecretAsync(key.Namespace, secret, ct)).Value(field) is not null)
        {
            offered.AddRange(expected);
        }

        await store.OpenAsync(key.AsPool(), slots, offered, ct);
        starter.Open(key, PostgresJobPools.ClaimantOf(key.AsPool(), offered), slots);
        return Planned(Judge(key, slots), expected.Count > 0 ? SecretPoll : null);

        PoolPlan Planned(Verdict verdict, TimeSpan? reviewIn) =>
            new() { Outcome = new(verdict, ReviewIn: reviewIn) { Jobs = followers.Of(key).Count() } };
    }

    /// <summary>A Job is made only from what the cluster declares now, so a spec that is not valid starts none.</summary>
    public Task WithdrawAsync(ResourceKey key, WorkerPoolResource? pool, PoolPlan plan, CancellationToken ct) =>
        pool?.Spec.Type == Type && plan.Fault is null ? Task.CompletedTask : CloseAsync(key, ct);

    private Verdict Judge(ResourceKey pool, int slots) =>
        followers.Of(pool).Where(one => one.Obstacle is not null).MinBy(one => one.Attempt.Id) is { Obstacle: { } obstacle } stuck
            ? Verdict.Waiting(
                obstacle.Reason,
                $"{obstacle.Message.TrimEnd('.', ' ')}. The Job {stuck.Key.Name} waits until job.startTimeout, with the pod that "
                + "it was given. After an edit of the pod, cancel the run and start another.")
            : slots == 0 ? Verdict.Ready(Reasons.ScaledToZero, "spec.job.maxActive is 0, so the pool's work waits.")
            : Verdict.Ready(Reasons.Available, "The pool starts a Job for each attempt.");

    private Task CloseAsync(ResourceKey pool, CancellationToken ct)
    {
        starter.Close(pool);
        _accepted.TryRemove(pool, out _);
        return store.CloseAsync(pool.AsPool(), ct);
    }

    /// <summary>Has the API server look at a Job of the pool, so that a mistake shows now and not at the first tick.</summary>
    private async Task<Verdict?> RefusalAsync(JobTemplate template, CancellationToken ct)
    {
        var key = ResourceKey.Of(template.Pool);
        var job = DesiredJobs.Of(
            template, new JobAttempt(new(0, TrainState.InProgress, null, null), key.AsPool(), "trial", 1, TrainNames.Container));
        var digest = Marks.Digest(job.ToJsonString());
        if (_accepted.GetValueOrDefault(key) != digest && await jobs.TryAsync(key.Namespace, job, ct) is { } refusal)
        {
            return Verdict.Stalled(Reasons.JobRefused, $"The API server refuses the pool's Jobs: {refusal}");
        }

        _accepted[key] = digest;
        return null;
    }
}
