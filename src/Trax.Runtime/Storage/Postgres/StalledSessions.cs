using Microsoft.Extensions.Logging;
using Trax.Loops;

namespace Trax.Storage.Postgres;

/// <summary>
/// Ends the sessions of processes that froze or vanished halfway through a transition. The server has no timeout for these, and
/// would keep their locks until TCP gives up: for hours, or for a frozen process for ever. Ending one rolls its transition back.
/// </summary>
internal sealed partial class StalledSessions(Database database, Wakeups wakeups, ILogger<StalledSessions> logger)
    : WakefulLoop(wakeups, logger)
{
    /// <summary>
    /// With a pause between two looks, this is less than a lease, so the locks have gone when the reaper needs them.
    /// </summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    protected override TimeSpan PollingInterval => TimeSpan.FromSeconds(5);

    protected internal override async Task<TimeSpan?> RunOnceAsync(CancellationToken ct)
    {
        // On an app's own data source, nothing tells Trax's sessions from the app's.
        if (!database.Pools.IsBorrowed
            && await database.Run("EndStalledSessions").With("patience", Patience).SingleAsync<int>(ct) is > 0 and var count)
        {
            Ended(count);
        }

        return null;
    }

    [LoggerMessage(LogLevel.Warning, "Ended {Count} database sessions that held locks for a process that had stopped answering")]
    private partial void Ended(int count);
}
