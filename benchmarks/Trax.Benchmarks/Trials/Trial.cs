namespace Trax.Benchmarks.Trials;

internal static class Trial
{
    /// <summary>Each takes a database's URI and a size.</summary>
    public static Dictionary<string, Func<string, int, Task<Figures>>> Named { get; } = new()
    {
        ["drain"] = (database, jobs) => Draining.QueuedAsync(database, jobs, App.WorkerCount),
        ["drain-default"] = (database, jobs) => Draining.QueuedAsync(database, jobs, workerCount: null),
        ["drain-on-history"] = Draining.OnHistoryAsync,
        ["drain-under-snapshot"] = Draining.UnderSnapshotAsync,
        ["drain-by-pool"] = Draining.ByPoolAsync,
        ["drain-capped"] = Draining.CappedAsync,
        ["drain-http"] = Draining.ThroughRunnerAsync,
        ["operator-ready"] = Reconciling.ReadyAsync,
        ["operator-create"] = Reconciling.CreateOnlyAsync,
        ["latency"] = Starting.QueuedAsync,
        ["latency-by-pool"] = Starting.ByPoolAsync,
        ["manifests"] = Starting.DueTogetherAsync,
        ["lateness"] = Starting.AmongIdleAsync,
        ["idle"] = Idling.MeasureAsync,
        ["hangfire-drain"] = HangfirePeer.DrainAsync,
        ["hangfire-latency"] = HangfirePeer.LatencyAsync,
    };
}
