using System.Diagnostics;
using Trax.Dispatch;
using Trax.Execution;
using Trax.Scheduling;
using Trax.Storage;
using Trax.Storage.InMemory;

namespace Trax.TestKit;

/// <summary>Does the passes that an app's loops would, one after another, and runs one train at a time.</summary>
internal sealed class Driver(
    IStore store, ManifestManager manifests, SchedulerSettings settings, JobRunner runner, RunningAttempts running,
    AttemptWatch watch, OutcomeWriter writer, TestClock clock)
{
    private const int MostAttemptsAtOneTime = 100_000;

    /// <summary>Real time, which only turns a test that would hang into one that fails.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly List<Task> _begun = [];

    /// <summary>Runs all that is due, and returns when more will be.</summary>
    public async Task<DateTimeOffset?> SettleAsync()
    {
        for (var attempts = 0; attempts <= MostAttemptsAtOneTime;)
        {
            await watch.RunOnceAsync(default);
            await QuietAsync();
            await store.Admission.PublishAsync(settings.Policy, default);
            var untilTicks = await manifests.RunOnceAsync(default);
            var caughtUp = await store.Admission.CatchUpAsync(settings.Scopes, int.MaxValue, default);
            List<TimeSpan?> dueIn = [untilTicks, caughtUp.NextDueIn];
            var before = attempts;
            foreach (var pool in await ((MemoryStore)store).PoolsAsync())
            {
                var admitted = await store.Admission.HandOverAsync(new(pool, MostAttemptsAtOneTime, int.MaxValue), default);
                dueIn.Add(admitted.DueIn);
                attempts += admitted.Attempts.Count;
                foreach (var outgoing in admitted.Attempts)
                {
                    await RunAsync(outgoing.Attempt.MetadataId);
                }
            }

            if (attempts == before && !(dueIn.Min() <= TimeSpan.Zero))
            {
                await (_begun is [] ? Task.CompletedTask : writer.FlushAsync());
                return new[] { await MomentOfAsync(dueIn.Min()), clock.NextAlarm }.Min();
            }
        }

        throw new InvalidOperationException(
            $"{MostAttemptsAtOneTime} attempts have run without any time passing. Does a train queue or retry itself for ever?");
    }

    public void StopAll()
    {
        foreach (var attempt in running.All)
        {
            attempt.Stop(StopReason.Shutdown);
        }
    }

    private async Task RunAsync(long attempt)
    {
        _begun.Add(runner.RunAsync(attempt, StopReason.Shutdown, default));
        await QuietAsync();
    }

    /// <summary>Returns once every attempt has ended or waits for the clock.</summary>
    private async Task QuietAsync()
    {
        for (var began = Stopwatch.GetTimestamp(); ;)
        {
            foreach (var ended in _begun.FindAll(run => run.IsCompleted))
            {
                _begun.Remove(ended);
                await ended;
            }

            var queued = running.All.Where(attempt => attempt.Ref.Run is not null).ToList();
            var busy = queued.Find(attempt => !IsAsleep(attempt));
            if (busy is null && queued.Count == _begun.Count)
            {
                return;
            }

            if (Stopwatch.GetElapsedTime(began) > Patience && !Debugger.IsAttached)
            {
                throw new TimeoutException(
                    $"{busy?.Metadata.Name ?? "A train"} has neither ended nor waited for the test's clock in "
                    + $"{Patience.TotalSeconds} real seconds. Give Task.Delay the TimeProvider from the container.");
            }

            await Task.WhenAny([.. _begun, Task.Delay(1)]);
        }
    }

    private bool IsAsleep(RunningAttempt attempt) => attempt.Cancelling.IsCompleted && clock.IsDelaying(attempt);

    /// <summary>
    /// The store's time is some microseconds ahead, since no two of its transitions share a time. Of the moments at which this is
    /// due by either, the roundest is the one that was meant.
    /// </summary>
    private async Task<DateTimeOffset?> MomentOfAsync(TimeSpan? dueIn)
    {
        if (dueIn is not { } wait)
        {
            return null;
        }

        var (earliest, latest) = ((clock.GetUtcNow() + wait).UtcTicks, (await store.NowAsync(default) + wait).Ticks);
        long[] units = [TimeSpan.TicksPerSecond, TimeSpan.TicksPerSecond / 10, TimeSpan.TicksPerMillisecond, 1];
        return new(units.Select(unit => latest - (latest % unit)).First(moment => moment >= earliest), TimeSpan.Zero);
    }
}
