using Microsoft.Extensions.Logging;
using Trax.Execution;
using Trax.Loops;
using Trax.Storage;

namespace Trax.Dispatch;

/// <summary>
/// Turns due runs into pending attempts, or starts them where its own process has a worker with room for them.
/// It never talks to a destination, so none can hold it up.
/// </summary>
internal sealed class Dispatcher(
    IStore store, SchedulerSettings settings, Slots slots, Wakeups wakeups, ILogger<Dispatcher> logger)
    : WakefulLoop(wakeups, logger)
{
    private const int Batch = 2000;

    /// <summary>What is overdue after a pass was locked by someone else, who needs a moment.</summary>
    private static readonly TimeSpan ShortestWait = TimeSpan.FromMilliseconds(2);

    private volatile bool _mayBeBlocked;

    protected override TimeSpan PollingInterval => settings.PollingInterval;

    protected override Func<string, bool> WakesOn =>
        topic => topic == Topics.Queue || (topic == Topics.Finished && _mayBeBlocked);

    protected internal override async Task<TimeSpan?> RunOnceAsync(CancellationToken ct)
    {
        _mayBeBlocked = true;
        var rules = new DispatchRules(settings.Scopes, Batch, settings.MaxActiveJobs, settings.Defaults);
        var result = await DispatchIntoSlotsAsync(rules, ct) ?? await store.Queue.DispatchAsync(rules, ct);
        _mayBeBlocked = result.MayBeBlocked;
        return result.Count == 0 && result.NextDueIn < ShortestWait ? ShortestWait : result.NextDueIn;
    }

    /// <summary>Null if there is no room, or if the worker needs it for attempts that are pending already.</summary>
    private async Task<DispatchResult?> DispatchIntoSlotsAsync(DispatchRules rules, CancellationToken ct) => slots.AreWanted
        ? null
        : await slots.FillAsync(offer => store.Queue.DispatchAsync(rules with { Offer = offer }, CancellationToken.None), ct);
}
