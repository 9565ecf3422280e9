using System.Data.Common;
using System.Diagnostics;
using Trax.Faults.Checking;

namespace Trax.Faults.Harness;

/// <summary>
/// The client: queues a plan's jobs at a steady rate, some under limits, cancels some, and remembers what was accepted.
/// </summary>
internal sealed class Load(Rig rig, Plan plan)
{
    private const int LargestBatch = 500;
    private static readonly TimeSpan Beat = TimeSpan.FromMilliseconds(250);

    private readonly Random _random = new(plan.Seed);
    private readonly Queue<QueueTrainResult> _doomed = [];

    public Sagas Sagas { get; } = new(rig, plan.Seed);

    public List<string> Accepted { get; } = [];

    public List<string> CancelsAsked { get; } = [];

    /// <summary>Declares the groups, before there are faults.</summary>
    public async Task PrepareAsync()
    {
        await rig.Scheduler.ConfigureGroupAsync(LimitRules.Paced, group => group.RateLimit = LimitRules.Rate);
        await rig.Scheduler.ConfigureGroupAsync(LimitRules.Edited, group => group.MaxActiveJobs = 1);
    }

    /// <summary>Goes on until all jobs are accepted and the faults are over.</summary>
    public async Task RunAsync(Task faults)
    {
        var clock = Stopwatch.StartNew();
        for (var beat = 0; (IsOn() || Sagas.HasUnsent) && !faults.IsFaulted; beat++)
        {
            var due = (int)(plan.Jobs * Math.Min(1, clock.Elapsed / plan.Length)) - Accepted.Count;
            try
            {
                await QueueAsync(Math.Clamp(due, 0, LargestBatch), withLongJob: beat % 2 == 0, cancelsIt: beat % 8 == 0);
                await CancelAsync();
                await QueueLimitedAsync(beat);
                await Sagas.BeatAsync(queuesMore: IsOn());
            }
            catch (Exception error) when (error is DbException or InvalidOperationException { InnerException: DbException })
            {
                // The batch may have been queued all the same. If so, the checker finds its runs and wants them to end too.
            }

            await Task.Delay(Beat);
        }

        bool IsOn() => Accepted.Count < plan.Jobs || !faults.IsCompleted;
    }

    private async Task QueueAsync(int count, bool withLongJob, bool cancelsIt)
    {
        // Long jobs come by the clock and not by the count, so that at any rate every worker has some and none is full of them.
        Job[] longJobs = withLongJob
            ? [new Job { Milliseconds = _random.Next(2_000, 2 * (int)Rig.ShortLease.TotalMilliseconds) }] : [];
        var runs = await rig.QueueAsync([.. longJobs, .. Enumerable.Range(0, count).Select(_ => ShortJob())]);
        Accepted.AddRange(runs.Select(run => run.ExternalId));
        if (cancelsIt)
        {
            _doomed.Enqueue(runs[0]);
        }
    }

    /// <summary>Each limit gets more at a time than it lets through at once, and a little less than it does on average.</summary>
    private async Task QueueLimitedAsync(int beat)
    {
        if (beat % 8 == 0)
        {
            var cap = _random.Next(1, 5);
            await rig.Scheduler.ConfigureGroupAsync(LimitRules.Edited, group => group.MaxActiveJobs = cap);
        }

        var (count, options) = (beat % 4) switch
        {
            0 => (5, new QueueOptions { Group = LimitRules.Paced }),
            1 => (6, new QueueOptions { Group = LimitRules.Edited }),
            _ => (3, new QueueOptions { Group = LimitRules.Keyed, ConcurrencyKey = $"key-{_random.Next(3)}" }),
        };
        var jobs = Enumerable.Range(0, count).Select(_ => new Job(Act.Throw) { Times = _random.Next(8) / 7, Milliseconds = 100 });
        Accepted.AddRange((await rig.QueueAsync(jobs, options)).Select(run => run.ExternalId));
    }

    /// <summary>At a random moment, so that a run may be queued, pending, running or over.</summary>
    private async Task CancelAsync()
    {
        if (_random.Next(4) == 0 && _doomed.TryDequeue(out var run))
        {
            CancelsAsked.Add(run.ExternalId);
            await rig.Scheduler.CancelRunAsync(run.WorkQueueId);
        }
    }

    private Job ShortJob() => _random.Next(100) switch
    {
        < 1 => new Job(Act.Throw),
        < 4 => new Job(Act.Throw) { Times = 1 },
        < 25 => new Job { Milliseconds = _random.Next(100) },
        _ => new Job(),
    };
}
