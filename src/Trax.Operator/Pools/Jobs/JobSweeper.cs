using System.Globalization;
using k8s.Models;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Resources;
using Trax.Storage;
using Trax.Storage.Postgres;

namespace Trax.Operator.Pools.Jobs;

/// <summary>
/// Removes the Jobs of attempts that have ended. Kubernetes' own time to live would not wait for the outcome to be stored.
/// </summary>
internal sealed class JobSweeper(
    ClusterView cluster, JobFollowers followers, JobClient jobs, JobTemplates templates, PostgresJobPools store,
    TimeProvider time, ILogger<JobSweeper> logger) : ILeaderTask, IDisposable
{
    private static readonly TimeSpan WhileUnfollowed = TimeSpan.FromSeconds(10);

    private readonly KeyedQueue<ResourceKey> _queue = new(time);

    public Task RunAsync(CancellationToken ct)
    {
        cluster.Jobs.Changed += (key, _, after) =>
        {
            if (after is not null && !followers.Follows(key))
            {
                _queue.Add(key);
            }
        };
        cluster.Pools.Changed += (key, before, after) =>
        {
            if (before is not null && before.Spec.Job?.KeepFailed != after?.Spec.Job?.KeepFailed)
            {
                cluster.Jobs.In(key.Namespace).Select(ResourceKey.Of).ToList().ForEach(_queue.Add);
            }
        };
        followers.Ended += follower => _queue.Add(follower.Key);
        return _queue.RunAsync(workers: 2, batchSize: 100, SweepAsync, new("Removing finished Jobs", logger), ct);
    }

    public void Dispose() => _queue.Dispose();

    private static string? PoolOf(V1Job job) =>
        job.OwnerReferences()?.FirstOrDefault(owner => owner.Kind == WorkerPoolResource.KindName)?.Name;

    private static long? AttemptOf(V1Job job) =>
        long.TryParse(job.GetLabel(Marks.Attempt), CultureInfo.InvariantCulture, out var id) ? id : null;

    private async Task SweepAsync(List<ResourceKey> keys, CancellationToken ct)
    {
        await followers.Resumed.WaitAsync(ct);
        var found = keys.Where(key => !followers.Follows(key)).Select(cluster.Jobs.Find).OfType<V1Job>()
            .Where(job => job.DeletionTimestamp() is null && PoolOf(job) is not null).ToList();
        var states = found is [] ? [] : await store.StatesAsync([.. found.Select(AttemptOf).OfType<long>()], ct);
        foreach (var job in found)
        {
            var state = states.GetValueOrDefault(AttemptOf(job) ?? 0);
            if (await SweepAsync(job, state?.Scope == job.Namespace() ? state : null, ct) is { } dueIn)
            {
                _queue.AddAfter(ResourceKey.Of(job), dueIn);
            }
        }
    }

    /// <param name="attempt">Null if history no longer has it.</param>
    private async Task<TimeSpan?> SweepAsync(V1Job job, AttemptState? attempt, CancellationToken ct)
    {
        if (attempt is { EndedAgo: null })
        {
            return WhileUnfollowed;
        }

        // Other containers may have work left, such as shipping a file, and get the pod's grace period to end by themselves.
        var (key, age) = (ResourceKey.Of(job), attempt?.EndedAgo ?? TimeSpan.MaxValue);
        var isRunning = JobSteps.ResultOf(job) is null;
        var linger = TimeSpan.FromSeconds(isRunning ? job.Spec.Template.Spec.TerminationGracePeriodSeconds ?? 30 : 0);
        var kept = attempt?.State == TrainState.Failed
            ? templates.Setting(key with { Name = PoolOf(job)! }, pool => pool.KeepFailed)
            : TimeSpan.Zero;
        if (age < linger)
        {
            return linger - age;
        }

        if (age >= kept)
        {
            await jobs.DeleteAsync(job, ct);
            return null;
        }

        if (isRunning && job.Spec.ActiveDeadlineSeconds != 1)
        {
            await jobs.StopAsync(key, cause: null, ct);
        }

        return kept - age;
    }
}
