using System.Text.Json;
using System.Text.Json.Nodes;
using k8s.Models;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Resources;
using Trax.Schedules;

namespace Trax.Operator.Pools.Jobs;

/// <summary>What a pool's Jobs are made from. It comes from resources in the cluster alone, and is never changed.</summary>
/// <param name="Pool">A valid pool of type Job.</param>
/// <param name="Pod">The pod template.</param>
/// <param name="Container">The one whose exit, log and output count.</param>
/// <param name="JobMetadata">The labels and annotations that a CronJob gives its Jobs.</param>
internal sealed record JobTemplate(WorkerPoolResource Pool, JsonObject Pod, string Container, V1ObjectMeta? JobMetadata = null)
{
    public JobSettings Settings => Pool.Spec.Job ?? new();

    /// <summary>The last tick that the CronJob ran itself, before it was suspended.</summary>
    public DateTime? LastTickOfCronJob { get; init; }

    public static JobTemplate Of(WorkerPoolResource pool)
    {
        var pod = JobPoolRules.PodOf(pool.Spec);
        return new(pool, pod, (string)JobPoolRules.MainOf(pod, pool.Spec.Job)!["name"]!);
    }

    public static (JobTemplate?, Verdict? Fault) Of(WorkerPoolResource pool, CronJobResource cronJob)
    {
        var (spec, name) = (JsonNode.Parse(cronJob.Spec.GetRawText())!, cronJob.Name());
        if ((bool?)spec["suspend"] != true)
        {
            return (null, Verdict.Stalled(
                Reasons.CronJobNotSuspended,
                $"spec.job.fromCronJob: the CronJob \"{name}\" is not suspended, so its job would run twice. "
                + "Set its spec.suspend to true. This pool starts nothing until then."));
        }

        var job = spec["jobTemplate"]!;
        if (JobPoolRules.HasSeveralPods(job["spec"]))
        {
            return (null, Verdict.Stalled(
                Reasons.InvalidSpec,
                $"spec.job.fromCronJob: the CronJob \"{name}\" sets completions or parallelism, and an attempt is one pod. "
                + "Leave it to Kubernetes, or split its work over several manifests."));
        }

        if (cronJob.Status?.Active is [var active, ..] && (string?)spec["concurrencyPolicy"] is not (null or "Allow"))
        {
            return (null, Verdict.Waiting(
                Reasons.Progressing,
                $"The CronJob \"{name}\" allows no overlap, so runs wait for its own Job {active.Name} to end."));
        }

        var metadata = job["metadata"].Deserialize<V1ObjectMeta>(ResourceJson.Options);
        var pod = job["spec"]!["template"]!.DeepClone().AsObject();
        return JobPoolRules.MainOf(pod, pool.Spec.Job) is { } main
            ? (new(pool, pod, (string)main["name"]!, metadata) { LastTickOfCronJob = cronJob.Status?.LastScheduleTime }, null)
            : (null, Verdict.Stalled(
                Reasons.InvalidSpec, $"spec.job.container: {JobPoolRules.NoSuchContainer(pod, pool.Spec.Job)}"));
    }
}

/// <summary>Finds each pool's template as the cluster has it now.</summary>
internal sealed class JobTemplates(ClusterView cluster, CronJobWatch cronJobs)
{
    /// <summary>The verdict of a pool whose CronJob has yet to be looked at.</summary>
    public static Verdict Unknown { get; } = Verdict.Waiting(Reasons.Progressing, "Reading the namespace's CronJobs.");

    /// <param name="pool">A valid pool of type Job.</param>
    public (JobTemplate? Template, Verdict? Fault) Of(WorkerPoolResource pool)
    {
        if (pool.Spec.Job?.FromCronJob.OrNull() is not { } name)
        {
            return (JobTemplate.Of(pool), null);
        }

        var ns = pool.Namespace();
        if (!cronJobs.Covers(ns))
        {
            var isRefused = cronJobs.Cache.IsRefused(ns);
            return (null, isRefused ? Verdict.Stalled(Reasons.CronJobNotFound, cronJobs.Cache.Refusal!) : Unknown);
        }

        return cronJobs.Cache.Find(new(ns, name)) is { Metadata.DeletionTimestamp: null } cronJob
            ? JobTemplate.Of(pool, cronJob)
            : (null, Verdict.Waiting(
                Reasons.CronJobNotFound,
                $"spec.job.fromCronJob: there is no CronJob \"{name}\" in {ns}. Create it, or name another. Its runs wait."));
    }

    /// <summary>Null unless the pool can start a Job now.</summary>
    public JobTemplate? Find(ResourceKey key) =>
        cluster.Pools.Find(key) is { Metadata.DeletionTimestamp: null, Spec.Type: PoolType.Job } pool
        && PoolValidator.Validate(pool) is []
            ? Of(pool).Template
            : null;

    /// <summary>For Jobs that exist already. They get the default if their pool no longer has a valid setting.</summary>
    public TimeSpan Setting(ResourceKey pool, Func<JobSettings, string> field) =>
        Durations.TryParse(field(cluster.Pools.Find(pool)?.Spec.Job ?? new()), out var given, out _)
        && given <= JobPoolRules.Longest
            ? given
            : Durations.Parse(field(new()));
}
