using Trax.Benchmarks.Trials;

namespace Trax.Benchmarks.Reporting;

/// <summary>A trial of a given size. A name with a space is one of the Node.js peers.</summary>
internal sealed record Run(string Trial, int Count)
{
    /// <summary>Whether the trial runs on the library of the first release.</summary>
    public bool OnFirstRelease { get; init; }
}

/// <summary>One figure of a trial, beside the same figure of another.</summary>
internal sealed record Comparison(string Group, string Measure, string Figure, Run Trax, string Against = "", Run? Other = null)
{
    /// <summary>The other side's, if it has another name.</summary>
    public string? OtherFigure { get; init; }
}

internal static class Comparisons
{
    private const string Usual = "24 slots, no limit";
    private const string Warm = "a second 100,000 jobs with 500 slots";

    private static readonly Run Drain = new("drain", 100_000);
    private static readonly Run WideDrain = new("drain-500", 100_000);
    private static readonly Run WarmDrain = new("drain-on-history", 100_000);
    private static readonly Run PgBoss = new("pg-boss drain", 100_000);
    private static readonly Run Graphile = new("graphile-worker drain", 100_000);
    private static readonly Run Isolated = new("drain-isolated", 100_000);
    private static readonly Run Shared = new("drain-shared", 100_000);
    private static readonly Run Durable = new("durable", 50_000);
    private static readonly Run Asleep = new("asleep", 1_000_000);
    private static readonly Run Awake = new("asleep", 1);
    private static readonly Run Asked = new("plugin", 2_000_000);
    private static readonly Run Reconciled = new("operator-ready", 5_000);
    private static readonly Run Latency = new("latency", 550);
    private static readonly Run PoolLatency = new("latency-by-pool", 550);
    private static readonly Run HangfireLatency = new("hangfire-latency", 550);
    private static readonly Run GraphileLatency = new("graphile-worker latency", 550);

    public static Comparison[] All { get; } =
    [
        new("drain", "draining 100,000 jobs with 24 slots, jobs/s", "rate", Drain, "pg-boss", PgBoss),
        new("drain", "", "rate", Drain, "graphile-worker", Graphile),
        new("hangfire", "", "rate", Drain, "Hangfire, 2,000 jobs", new("hangfire-drain", 2_000)),
        new("drain", "with 8 slots, jobs/s", "rate", new("drain-8", 100_000), "pg-boss", PgBoss),
        new("drain", "with 500 slots, jobs/s", "rate", WideDrain, "pg-boss", PgBoss),
        new("drain", "", "rate", WideDrain, "graphile-worker", Graphile),
        new("drain", "first enqueue to last outcome with 24 slots, jobs/s", "rateWithEnqueueing", Drain, "pg-boss", PgBoss),
        new("drain", "", "rateWithEnqueueing", Drain, "graphile-worker", Graphile),
        new("limits", "over 10,000 keys, jobs/s", "rate", new("drain-keys", 100_000), Usual, Drain),
        new("limits", "over 2,000 groups, jobs/s", "rate", new("drain-groups", 100_000), Usual, Drain),
        new("limits", "in a group with a cap of 500, jobs/s", "rate", new("drain-capped", 100_000), Usual, Drain),
        new("client", "queued through ITrainClient, jobs/s", "rate", new("drain-client", 100_000), "QueueManyAsync", Drain),
        new("isolation", "draining as an isolated namespace, jobs/s", "rate", Isolated, "shared", Shared),
        new("isolation", "with the time to queue them, jobs/s", "rateWithEnqueueing", Isolated, "shared", Shared),
        new("durable", "three stored steps, first enqueue to last outcome, runs/s", "rateWithEnqueueing",
            Durable, "DBOS, started directly", new("dbos direct", 2_000)),
        new("durable", "", "rateWithEnqueueing", Durable, "DBOS, from its queue", new("dbos queued", 2_000)),
        new("asleep", "beside 1,000,000 sleeping runs, jobs/s", "rate", Asleep, "beside one", Awake),
        new("asleep", "queue to start beside them, median, ms", "median", Asleep, "beside one", Awake),
        new("asleep", "peak memory of scheduler and worker beside them, MB", "megabytes", Asleep, "beside one", Awake),
        new("runner", "through an HTTP runner, jobs/s", "rate", new("drain-http", 10_000), Usual, Drain),
        BesideFirstRelease("runner", "", "rate", new("drain-http", 10_000)),
        BesideFirstRelease("queueing", "queueing 100,000 jobs, 5,000 to a call, ms", "milliseconds", new("queue-many", 100_000)),
        BesideFirstRelease("queueing", "queueing 10,000 orders one by one, ms", "milliseconds", new("queue-one-by-one", 10_000)),
        BesideFirstRelease("queueing", "scheduling 50,000 typed orders, ms", "milliseconds", new("queue-typed", 50_000)),
        new("latency", "queue to start in a pool, median, ms", "median", PoolLatency, "Hangfire", HangfireLatency),
        new("latency", "", "median", PoolLatency, "graphile-worker", GraphileLatency),
        new("latency", "queue to start in a pool, p99, ms", "p99", PoolLatency, "Hangfire", HangfireLatency),
        new("latency", "", "p99", PoolLatency, "graphile-worker", GraphileLatency),
        new("latency", "the same in one app, median, ms", "median", Latency, "Hangfire", HangfireLatency),
        new("latency", "the same in one app, p99, ms", "p99", Latency, "Hangfire", HangfireLatency),
        .. Neighbours.Named.Where(named => named.Key != "nothing").Select(named => new Comparison(
            "backlogs", $"lateness beside {named.Value.Description}, ms", "median",
            new($"beside-{named.Key}", named.Value.Runs), "alone", new("beside-nothing", 0))),
        new("million", "1,000,000 jobs on 1,000,000 of history, jobs/s", "rate",
            new("drain-on-history", 1_000_000), Warm, WarmDrain),
        new("snapshot", "after two minutes under a held snapshot, jobs/s", "rate",
            new("drain-under-snapshot", 100_000), Warm, WarmDrain),
        new("manifests", "10,000 manifests due at once, ms", "milliseconds",
            new("manifests", 10_000), "draining 10,000 jobs", new("drain", 10_000)),
        new("manifests", "lateness among 100,000 idle manifests, ms", "median",
            new("lateness", 100_000), "among 100", new("lateness", 100)),
        new("idle", "memory of an idle worker, MB", "megabytes", new("idle", 20)),
        new("idle", "statements/s of an idle scheduler and worker", "statements", new("idle", 20)),
        new("operator", "5,000 TrainManifests to Ready, ms", "milliseconds",
            Reconciled, "only creating them", new("operator-create", 5_000)),
        new("operator", "peak memory of the operator, MB", "megabytes", Reconciled),
        new("jobs", "tick to Job created, one job, ms", "last", new("jobs", 1), "CronJob", new("cronjobs", 1)),
        new("jobs", "500 due at once, median, ms", "median", new("jobs", 500), "CronJob", new("cronjobs", 500)),
        new("jobs", "500 due at once, the last, ms", "last", new("jobs", 500), "CronJob", new("cronjobs", 500)),
        new("jobs", "peak memory of the operator while it follows 100 logs, MB", "megabytes", new("job-logs", 100)),
        BesideKubectl("logs, 100 lines", "logs"),
        BesideKubectl("runs --since 7d", "runs"),
        BesideKubectl("runs NAME --state failed", "failures"),
    ];

    public static IEnumerable<string> Groups => All.Select(comparison => comparison.Group).Distinct();

    private static Comparison BesideKubectl(string command, string figure) =>
        new("plugin", $"kubectl trax {command}, ms", figure, Asked, "kubectl get", Asked) { OtherFigure = "get" };

    private static Comparison BesideFirstRelease(string group, string measure, string figure, Run run) =>
        new(group, measure, figure, run, "Trax 0.1", run with { OnFirstRelease = true });
}
