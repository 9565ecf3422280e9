using System.Collections.Concurrent;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Logging;
using Trax.Loops;
using Trax.Storage;

namespace Trax.Client;

/// <summary>Tells those who wait for runs when these have left the queue. One query serves all of them.</summary>
internal sealed class RunEndings(IStore store, Wakeups wakeups, ILogger<RunEndings> logger) : WakefulLoop(wakeups, logger)
{
    private readonly ConcurrentDictionary<Expectation, bool> _expected = new();

    /// <summary>For where notifications do not get through.</summary>
    protected override TimeSpan PollingInterval => TimeSpan.FromSeconds(1);

    protected override Func<string, bool> WakesOn => topic => topic == Topics.Finished && !_expected.IsEmpty;

    public Expectation Expect(string runId)
    {
        var expectation = new Expectation(runId, ended => _expected.TryRemove(ended, out _));
        _expected[expectation] = true;
        EnsureStarted();
        return expectation;
    }

    protected internal override async Task<TimeSpan?> RunOnceAsync(CancellationToken ct)
    {
        if (_expected.Keys.ToList() is [_, ..] expected)
        {
            await using var db = store.Read();
            var ids = expected.Select(one => one.RunId).Distinct().ToArray();
            var unfinished = await db.WorkQueues.Select(run => run.ExternalId).Where(id => ids.Contains(id)).ToHashSetAsync(ct);
            expected.FindAll(one => !unfinished.Contains(one.RunId)).ForEach(one => one.TrySetResult());
        }

        return null;
    }

    internal sealed class Expectation(string runId, Action<Expectation> forget)
        : TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously), IDisposable
    {
        public string RunId => runId;

        public void Dispose() => forget(this);
    }
}
