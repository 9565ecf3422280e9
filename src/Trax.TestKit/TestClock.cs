using System.Collections.Concurrent;
using Microsoft.Extensions.Time.Testing;
using Trax.Execution;

namespace Trax.TestKit;

/// <summary>A clock that stands still, and knows which attempts wait for it.</summary>
internal sealed class TestClock(DateTimeOffset start) : FakeTimeProvider(start)
{
    private readonly ConcurrentDictionary<Alarm, bool> _alarms = new();

    /// <summary>When the next delay in a train or the next timeout is over.</summary>
    public DateTimeOffset? NextAlarm => _alarms.Keys.Min(alarm => (DateTimeOffset?)alarm.At);

    /// <summary>Whether its train is in a <c>Task.Delay</c> on this clock.</summary>
    public bool IsDelaying(RunningAttempt attempt) =>
        _alarms.Keys.Any(alarm => alarm.Sleepers.Contains(attempt.Metadata.Id));

    public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
    {
        if (dueTime <= TimeSpan.Zero || (TrainContext.Current is null && state is not RunningAttempt))
        {
            return base.CreateTimer(callback, state, dueTime, period);
        }

        // Any other timer, such as a timeout around a call, leaves the train running.
        var isDelay = state is Task && state.GetType().Name.StartsWith("Delay", StringComparison.Ordinal);
        var alarm = new Alarm(GetUtcNow() + dueTime, isDelay ? [.. Attempts()] : [], ended => _alarms.TryRemove(ended, out _));
        alarm.Timer = base.CreateTimer(
            given =>
            {
                _alarms.TryRemove(alarm, out _);
                callback(given);
            },
            state, dueTime, period);
        _alarms[alarm] = true;
        return alarm;
    }

    private static IEnumerable<long> Attempts()
    {
        for (var train = TrainContext.Current; train is not null; train = train.Caller)
        {
            yield return train.Metadata.Id;
        }
    }

    private sealed class Alarm(DateTimeOffset at, long[] sleepers, Action<Alarm> forget) : ITimer
    {
        public DateTimeOffset At => at;

        public long[] Sleepers => sleepers;

        public ITimer Timer { get; set; } = null!;

        public bool Change(TimeSpan dueTime, TimeSpan period)
        {
            forget(this);
            return Timer.Change(dueTime, period);
        }

        public void Dispose()
        {
            forget(this);
            Timer.Dispose();
        }

        public ValueTask DisposeAsync()
        {
            Dispose();
            return default;
        }
    }
}
