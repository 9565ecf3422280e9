using k8s.Models;
using Trax.Loops;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Resources;
using Trax.Storage;
using Trax.Storage.Postgres;

namespace Trax.Operator.Pools.Jobs;

/// <summary>
/// Takes one attempt from its start to its outcome. Each step can be done again, and leaves its trace in the database or on the
/// Job, so another operator can go on from anywhere.
/// </summary>
internal sealed class JobFollower(
    JobAttempt attempt, JobCreator creator, JobOutcomes outcomes, JobClient jobs, JobTemplates templates, ClusterView cluster,
    PostgresJobPools store, ApiClient api, Wakeups wakeups, TimeProvider time) : IDisposable
{
    private static readonly TimeSpan FirstLookAtEvents = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan LongestWait = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan Retry = TimeSpan.FromSeconds(2);

    private readonly Wakeup _changed = wakeups.Subscribe(null);
    private readonly DateTime _startedAt = time.GetUtcNow().UtcDateTime - attempt.Age;
    private volatile Sighting? _pod;
    private volatile AttemptState _stored = new(
        attempt.Pool.Scope, TrainState.InProgress, attempt.Ref.WorkerId, attempt.IsCancelled, null);
    private bool _hasJob = attempt.HasJob;
    private string? _container;
    private (Ending For, DateTime At)? _stopped;
    private (Obstacle? Found, DateTime NextAt) _events;
    private (string? Node, string? Stage)? _noted;
    private LogFollower? _log;

    public JobAttempt Attempt => attempt;

    public ResourceKey Key { get; } = DesiredJobs.KeyOf(attempt);

    public ResourceKey Pool => new(attempt.Pool.Scope, attempt.Pool.Name);

    /// <summary>What keeps its pod from starting, as far as is known.</summary>
    public Obstacle? Obstacle { get; private set; }

    private DateTime Now => time.GetUtcNow().UtcDateTime;

    public void Wake() => _changed.Set();

    /// <summary>Only the first pod counts. The Job controller of an old Kubernetes replaces one that is deleted.</summary>
    public void See(V1Pod pod, bool isGone)
    {
        if (_pod is null || _pod.Pod.Uid() == pod.Uid())
        {
            _pod = new(pod, isGone, _pod?.DeletedAt ?? PodEndings.DeletionOf(pod));
            Wake();
        }
    }

    /// <param name="stored">Null if the database no longer has the attempt.</param>
    public void See(AttemptState? stored)
    {
        stored ??= _stored with { State = TrainState.Failed };
        if (stored != _stored)
        {
            _stored = stored;
            Wake();
        }
    }

    /// <summary>Returns when the attempt is no longer in progress, or the term as leader ends.</summary>
    /// <param name="obstructed">Called when <see cref="Obstacle"/> has changed.</param>
    public async Task RunAsync(Action obstructed, FailureLog failures, CancellationToken ct)
    {
        _events.NextAt = Now + FirstLookAtEvents;
        while (_stored.State == TrainState.InProgress && !ct.IsCancellationRequested)
        {
            try
            {
                var before = Obstacle;
                if ((_hasJob ? await FollowAsync(failures, ct) : await CreateAsync(ct)) is not { } wait)
                {
                    break;
                }

                if (Obstacle?.Reason != before?.Reason)
                {
                    obstructed();
                }

                await (wait > TimeSpan.Zero ? _changed.WaitAsync(wait, ct) : Task.CompletedTask);
            }
            catch (Exception error)
            {
                failures.Report(error, ct);
                await Task.Delay(Retry, time, ct).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }

        await (_log?.DisposeAsync() ?? default);
    }

    public void Dispose() => _changed.Dispose();

    /// <summary>Like <see cref="FollowAsync"/>, it returns how long to wait, or null if the attempt is over.</summary>
    private async Task<TimeSpan?> CreateAsync(CancellationToken ct)
    {
        switch (await creator.CreateAsync(attempt with { IsCancelled = _stored.IsCancelled }, ct))
        {
            case Creation.Done:
                await store.NoteAsync(attempt, Key.Name, node: null, stage: null, ct);
                (_hasJob, _noted) = (true, (null, null));
                return TimeSpan.Zero;
            case Creation.Impossible(var ending):
                await outcomes.RecordAsync(attempt, ending, log: null, ct);
                return null;
            case Creation.NotYet(var obstacle):
                Obstacle = obstacle;
                if (templates.Setting(Pool, job => job.StartTimeout) is var limit && Now < _startedAt + limit)
                {
                    return Retry;
                }

                await outcomes.RecordAsync(attempt, JobSteps.NotStarted(obstacle, limit), log: null, ct);
                return null;
            default:
                await outcomes.PutBackAsync(attempt, ct);
                return null;
        }
    }

    private async Task<TimeSpan?> FollowAsync(FailureLog failures, CancellationToken ct)
    {
        var state = await LookAsync(ct);
        var step = JobSteps.Next(state, Now);
        var main = PodEndings.StatusOf(state.Pod, state.Container)?.State;
        await NoteAsync(state.Pod?.Spec.NodeName, main?.Running is null ? Obstacle?.Reason : state.Container, step, ct);
        if (main is { Waiting: null } && JobTrains.ModeOf(attempt.Train) != JobMode.Worker)
        {
            _log ??= LogOf(state.Pod!, state.Container);
            _log.IsEnding = step is JobStep.Stop || _stopped is not null || state.Pod!.DeletionTimestamp() is not null;
        }

        switch (step)
        {
            case JobStep.End(var ending):
                // Its own container's log is stored whatever the ending. Another is of interest only if it tells the cause.
                _log ??= ending.ToldBy is { } container ? LogOf(state.Pod!, container) : null;
                await outcomes.RecordAsync(attempt, ending, _log, ct);
                return null;
            case JobStep.Stop(var cause):
                _log?.Start(failures, ct);
                await (state.Job is null ? jobs.DeleteAsync(state.Pod!, ct) : jobs.StopAsync(Key, cause, ct));
                _stopped = (cause, Now);
                return TimeSpan.Zero;
            default:
                _log?.Start(failures, ct);
                var events = state.WaitingSince is null || Obstacle.Of(state.Pod) is not null ? (DateTime?)null : _events.NextAt;
                return new[] { ((JobStep.Wait)step).Until - Now, events - Now, LongestWait }.Min() + TimeSpan.FromMilliseconds(1);
        }
    }

    private async Task<JobState> LookAsync(CancellationToken ct)
    {
        var job = await jobs.FindAsync(Key, ct);

        // The two watches are not in step, so a Job may be seen to end before its pod is seen at all.
        if (_pod is null && (job is null || JobSteps.ResultOf(job) is not null || attempt.HasJob))
        {
            var found = cluster.JobPods.In(Key.Namespace).FirstOrDefault(pod => pod.GetLabel(JobClient.JobName) == Key.Name)
                ?? await jobs.FindPodAsync(Key, ct);
            Interlocked.CompareExchange(ref _pod, found is null ? null : new(found, false, PodEndings.DeletionOf(found)), null);
        }

        var sighting = _pod;
        _container ??= job?.GetAnnotation(DesiredJobs.ContainerMark) ?? sighting?.Pod.Spec.Containers[0].Name;
        _stopped ??= JobClient.StopOf(job, _container ?? "") is { } cause ? (cause, Now) : null;
        var state = new JobState(Key.Name, job, _container ?? "", _startedAt, templates.Setting(Pool, pool => pool.StartTimeout))
        {
            Pod = sighting?.Pod,
            IsPodGone = sighting?.IsGone == true,
            PodDeletedAt = sighting?.DeletedAt,
            Timeout = attempt.Ref.Run?.Policy.Timeout,
            IsCancelled = _stored.IsCancelled,
            IsTakenOver = _stored.WorkerId != PostgresJobPools.LeaseOf(attempt.Pool),
            Stopped = _stopped,
        };
        Obstacle = state.WaitingSince is null ? null : Obstacle.Of(state.Pod) ?? await ObstacleInEventsAsync(state, ct);
        return state with { Obstacle = Obstacle };
    }

    /// <summary>
    /// Events cannot be watched for a few objects, so they are asked for: less and less often, and before giving up.
    /// </summary>
    private async Task<Obstacle?> ObstacleInEventsAsync(JobState state, CancellationToken ct)
    {
        var isDue = Now >= _events.NextAt;
        if (isDue)
        {
            // At random, or the Jobs that began together would all ask together.
            _events.NextAt = Now + (new[] { Now - _startedAt, LongestWait }.Min() * (0.5 + Random.Shared.NextDouble()));
        }

        if (((isDue && jobs.HasTimeForEvents) || JobSteps.Next(state, Now) is JobStep.Stop { For.Failure: not null })
            && ((IMetadata<V1ObjectMeta>?)state.Pod ?? state.Job) is { } subject)
        {
            _events.Found = await jobs.ObstacleInEventsAsync(subject, ct);
        }

        return state.Pod is not null && _events.Found?.Reason == "FailedCreate" ? null : _events.Found;
    }

    private async Task NoteAsync(string? node, string? stage, JobStep step, CancellationToken ct)
    {
        // A pod that has only been given its node is about to change again.
        if (_noted != (node, stage) && (stage is not null || _noted?.Stage is not null || step is JobStep.End))
        {
            await store.NoteAsync(attempt, Key.Name, node, stage, ct);
            _noted = (node, stage);
        }
    }

    private LogFollower LogOf(V1Pod pod, string container) =>
        new(new ContainerLog(attempt.Id, ResourceKey.Of(pod), container, api, store, time), time);

    private sealed record Sighting(V1Pod Pod, bool IsGone, DateTime? DeletedAt);
}
