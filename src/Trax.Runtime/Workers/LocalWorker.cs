using Microsoft.Extensions.Logging;
using Trax.Execution;
using Trax.Loops;
using Trax.Storage;

namespace Trax.Workers;

/// <summary>Claims as many of its pool's attempts as it has free slots, and never more, so it hoards nothing.</summary>
internal sealed class LocalWorker(
    IStore store, Slots slots, LocalWorkerOptions options, Placement placement, Wakeups wakeups, ILogger<LocalWorker> logger)
    : WakefulLoop(wakeups, logger)
{
    private readonly string _topic = Topics.Jobs(placement.Scope, placement.PoolName);

    protected override TimeSpan PollingInterval => options.PollingInterval;

    protected override Func<string, bool> WakesOn => topic => topic == _topic;

    /// <summary>An app with a scope and a scheduler only queues, unless it is made a worker in so many words.</summary>
    public override Task StartAsync(CancellationToken cancellationToken) =>
        options.ServesPool ? base.StartAsync(cancellationToken) : Task.CompletedTask;

    protected override Task ExecuteAsync(CancellationToken stoppingToken)
    {
        slots.Freed += Wake;
        return base.ExecuteAsync(stoppingToken);
    }

    protected internal override async Task<TimeSpan?> RunOnceAsync(CancellationToken ct)
    {
        var claimed = await slots.FillAsync(offer => store.Attempts.ClaimAsync(offer, CancellationToken.None), ct);
        slots.AreWanted = claimed?.MayHaveMore ?? true;
        return slots is { AreWanted: true, Free: > 0 } ? TimeSpan.Zero : null;
    }
}
