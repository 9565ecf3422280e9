using System.Collections.Concurrent;
using k8s.Models;
using Trax.Loops;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Storage.Postgres;

namespace Trax.Operator.Pools.Jobs;

/// <summary>
/// Keeps a <see cref="JobFollower"/> for each attempt of a Job pool that is in progress, and tells it what changes.
/// </summary>
internal sealed class JobFollowers(
    ClusterView cluster, PostgresJobPools store, OperatorSettings settings, Wakeups wakeups,
    IServiceProvider services, ILogger<JobFollowers> logger) : ILeaderTask
{
    private static readonly TimeSpan PollEvery = TimeSpan.FromSeconds(1);

    /// <summary>How often it looks for attempts that nobody follows, as when a claim has lost its reply.</summary>
    private static readonly TimeSpan FullLookEvery = TimeSpan.FromSeconds(10);

    private readonly ConcurrentDictionary<ResourceKey, JobFollower> _followers = new();
    private readonly ConcurrentDictionary<Task, bool> _running = new();
    private readonly FailureLog _failures = new("Following a Job", logger);
    private readonly TaskCompletionSource _resumed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private long _lastFullLook;

    /// <summary>Raised when an attempt is no longer followed.</summary>
    public event Action<JobFollower>? Ended;

    /// <summary>Raised with a pool of which a pod has met an obstacle, or got past it.</summary>
    public event Action<ResourceKey>? Obstructed;

    /// <summary>Completes once all that an earlier leader had started is followed, and so counted.</summary>
    public Task Resumed => _resumed.Task;

    public bool Follows(ResourceKey job) => _followers.ContainsKey(job);

    public IEnumerable<JobFollower> Of(ResourceKey pool) => _followers.Select(one => one.Value).Where(one => one.Pool == pool);

    public async Task RunAsync(CancellationToken ct)
    {
        cluster.Jobs.Changed += (key, _, _) => _followers.GetValueOrDefault(key)?.Wake();
        cluster.JobPods.Changed += (key, before, after) =>
        {
            var pod = after ?? before!;
            var job = key with { Name = pod.GetLabel(JobClient.JobName) ?? "" };
            _followers.GetValueOrDefault(job)?.See(pod, isGone: after is null);
        };
        using var signal = wakeups.Subscribe(topic => topic == Topics.Cancel);
        await Repetition.RunAsync(
            "Reading the attempts of Job pools", () => signal.WaitAsync(PollEvery, ct), LookAsync, logger, ct);
        await Task.WhenAll(_running.Keys);
    }

    /// <summary>Follows those of the attempts that are in progress, and not followed yet.</summary>
    public async Task FollowAsync(long[] ids, CancellationToken ct)
    {
        foreach (var attempt in ids is [] ? [] : await store.FindAsync(ids, ct))
        {
            var follower = ActivatorUtilities.CreateInstance<JobFollower>(services, attempt);
            if (_followers.TryAdd(follower.Key, follower))
            {
                var run = Task.Run(() => RunAsync(follower, ct), CancellationToken.None);
                _running[run] = true;
                run.GetAwaiter().OnCompleted(() => _running.TryRemove(run, out _));
            }
            else
            {
                follower.Dispose();
            }
        }
    }

    private async Task RunAsync(JobFollower follower, CancellationToken ct)
    {
        using (follower)
        {
            await follower.RunAsync(() => Obstructed?.Invoke(follower.Pool), _failures, ct);
        }

        _followers.TryRemove(follower.Key, out _);
        Ended?.Invoke(follower);
        if (follower.Obstacle is not null)
        {
            Obstructed?.Invoke(follower.Pool);
        }
    }

    private async Task LookAsync(CancellationToken ct)
    {
        var followed = _followers.Values.ToList();
        if (followed.Count > 0)
        {
            var states = await store.StatesAsync([.. followed.Select(one => one.Attempt.Id)], ct);
            followed.ForEach(one => one.See(states.GetValueOrDefault(one.Attempt.Id)));
        }

        // Until the cluster has been listed, a pool or a Job that is missing here may still exist.
        if (cluster.HasAnswers && (!Resumed.IsCompleted || wakeups.Time.GetElapsedTime(_lastFullLook) > FullLookEvery))
        {
            var running = await store.RunningAsync(settings.Scopes, ct);
            await FollowAsync([.. running.Except(followed.Select(one => one.Attempt.Id))], ct);
            _lastFullLook = wakeups.Time.GetTimestamp();
            _resumed.TrySetResult();
        }
    }
}
