using Microsoft.Extensions.Logging;
using Trax.Dispatch;
using Trax.Loops;
using Trax.Records;
using Trax.Storage;

namespace Trax.Waiting;

/// <summary>Warns of work that no worker has been able to take for a long time, once for as long as that lasts.</summary>
internal sealed partial class StrandedWorkWatch(
    IStore store, SchedulerSettings settings, Wakeups wakeups, ILogger<StrandedWorkWatch> logger) : WakefulLoop(wakeups, logger)
{
    /// <summary>Longer than a pool takes to start, or to roll out a new train.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(10);

    /// <summary>Not by the words of the wait, which change with whatever else is running.</summary>
    private Dictionary<(PoolKey Pool, string Train), Seen> _seen = [];

    /// <summary>Raised with the warning.</summary>
    public event Action<Stranded>? Found;

    protected override TimeSpan PollingInterval => TimeSpan.FromMinutes(1);

    protected internal override async Task<TimeSpan?> RunOnceAsync(CancellationToken ct)
    {
        // Only which runs wait matters here, and not how many.
        var census = await Census.OfAsync(store, settings.Scopes, await store.Reports.ReadyRunsAsync(countUpTo: 1, ct), ct);
        var stranded =
            from runs in census.Runs
            let wait = Waits.Of(runs, census.Capacity)
            where wait.Reason is WaitReason.NoWorkers or WaitReason.UnknownTrain
            select new Stranded(census.Capacity.PoolOf(runs), runs.Train, wait);
        _seen = stranded.DistinctBy(work => (work.Pool, work.Train)).ToDictionary(work => (work.Pool, work.Train), Review);

        var stalls = _seen.Values.OrderByDescending(seen => seen.IsReported)
            .Select(seen => new Stall(seen.Work.Pool.Scope, seen.Work.Train, seen.Work.Wait.Message, seen.IsReported))
            .DistinctBy(stall => (stall.Scope, stall.Job));
        await store.Notifications.SyncAsync(settings.Scopes, IncidentKind.Stranded, [.. stalls], ct);
        return null;
    }

    private Seen Review(Stranded work)
    {
        var (_, since, isReported) =
            _seen.GetValueOrDefault((work.Pool, work.Train), new(work, Wakeups.Time.GetTimestamp(), false));
        if (isReported || Wakeups.Time.GetElapsedTime(since) < Patience)
        {
            return new(work, since, isReported);
        }

        Warn(work.Train, work.Pool.Scope is "" ? "" : $" in {work.Pool.Scope}", Patience.TotalMinutes, work.Wait.Message);
        Found?.Invoke(work);
        return new(work, since, true);
    }

    [LoggerMessage(LogLevel.Warning, "No worker has been able to take the runs of {Train}{Where} for {Minutes} minutes. {Cause}")]
    private partial void Warn(string train, string where, double minutes, string cause);

    private sealed record Seen(Stranded Work, long Since, bool IsReported);
}

internal sealed record Stranded(PoolKey Pool, string Train, RunWait Wait);
