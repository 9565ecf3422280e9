namespace Trax.Benchmarks.Trials;

internal static class Trial
{
    /// <summary>Each takes a database's URI and a size.</summary>
    public static Dictionary<string, Func<string, int, Task<Figures>>> Named { get; } = new(Neighbours.Named.Select(Beside))
    {
        ["drain"] = (database, jobs) => Draining.QueuedAsync(database, jobs),
        ["drain-8"] = (database, jobs) => Draining.QueuedAsync(database, jobs, slots: 8),
        ["drain-500"] = (database, jobs) => Draining.QueuedAsync(database, jobs, Draining.ManySlots),
        ["drain-client"] = Draining.ThroughClientAsync,
        ["drain-shared"] = (database, jobs) => Isolating.DrainAsync(database, jobs, isolates: false),
        ["drain-isolated"] = (database, jobs) => Isolating.DrainAsync(database, jobs, isolates: true),
        ["durable"] = DurableTrains.ThreeStepsAsync,
        ["asleep"] = DurableTrains.BesideSleepersAsync,
        ["drain-keys"] = Draining.OverKeysAsync,
        ["drain-groups"] = Draining.OverGroupsAsync,
        ["drain-on-history"] = Draining.OnHistoryAsync,
        ["drain-under-snapshot"] = Draining.UnderSnapshotAsync,
        ["drain-capped"] = Draining.CappedAsync,
        ["drain-http"] = Draining.ThroughRunnerAsync,
        ["queue-many"] = Queueing.ManyAsync,
        ["queue-one-by-one"] = Queueing.OneByOneAsync,
        ["queue-typed"] = Queueing.TypedAsync,
        ["operator-ready"] = Reconciling.ReadyAsync,
        ["operator-create"] = Reconciling.CreateOnlyAsync,
        ["jobs"] = CreatingJobs.ByTraxAsync,
        ["cronjobs"] = CreatingJobs.ByCronJobAsync,
        ["job-logs"] = CreatingJobs.FollowingAsync,
        ["plugin"] = Asking.MeasureAsync,
        ["latency"] = Starting.QueuedAsync,
        ["latency-by-pool"] = Starting.ByPoolAsync,
        ["manifests"] = Starting.DueTogetherAsync,
        ["lateness"] = Starting.AmongIdleAsync,
        ["idle"] = Idling.MeasureAsync,
        ["hangfire-drain"] = HangfirePeer.DrainAsync,
        ["hangfire-latency"] = HangfirePeer.LatencyAsync,
    };

    private static KeyValuePair<string, Func<string, int, Task<Figures>>> Beside(KeyValuePair<string, Neighbour> named) =>
        new($"beside-{named.Key}", (database, runs) => Neighbours.LatenessAsync(database, named.Value with { Runs = runs }));
}
