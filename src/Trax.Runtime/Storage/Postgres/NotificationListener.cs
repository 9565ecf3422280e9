using Microsoft.Extensions.Logging;
using Trax.Loops;

namespace Trax.Storage.Postgres;

/// <summary>Turns NOTIFY into wake-ups. Where it cannot, as behind PgBouncer, the loops get by on polling.</summary>
internal sealed class NotificationListener(Database database, Wakeups wakeups, ILogger<NotificationListener> logger)
    : WakefulLoop(wakeups, logger)
{
    protected override TimeSpan PollingInterval => TimeSpan.FromSeconds(1);

    protected internal override async Task<TimeSpan?> RunOnceAsync(CancellationToken ct)
    {
        await Wakeups.Wanted.WaitAsync(ct);
        await database.Pools.ListenAsync("trax", Connected, Wakeups.Raise, ct);
        return null;
    }

    private void Connected()
    {
        Recovered();

        // Whatever was announced while nobody listened is lost, so every loop looks for itself.
        Wakeups.RaiseAll();
    }
}
