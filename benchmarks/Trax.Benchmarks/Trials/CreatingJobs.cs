using System.Text.Json;
using k8s;
using Trax.Testing;

namespace Trax.Benchmarks.Trials;

/// <summary>Job pools on the local cluster, beside Kubernetes' own CronJob controller.</summary>
internal static class CreatingJobs
{
    private const string Namespace = "default";

    /// <summary>Each job is imported, and so has a pool of its own.</summary>
    public static async Task<Figures> ByTraxAsync(string _, int jobs)
    {
        await using var cluster = await LocalCluster.StartAsync();
        var tick = MinuteAfter(TimeSpan.FromSeconds(15 + (jobs / 8)));
        await ImportAsync(cluster, CronJobs(jobs, tick, "true"));
        return await TimeAsync(cluster, jobs, tick);
    }

    public static async Task<Figures> ByCronJobAsync(string _, int jobs)
    {
        await using var cluster = await LocalCluster.StartWithoutChartAsync();
        var tick = MinuteAfter(TimeSpan.FromSeconds(10 + (jobs / 50)));
        await cluster.Namespace(Namespace).ApplyAsync(CronJobs(jobs, tick, "true"));
        return await TimeAsync(cluster, jobs, tick);
    }

    /// <summary>Each pod writes ten lines a second for a minute.</summary>
    public static async Task<Figures> FollowingAsync(string _, int jobs)
    {
        const string Script = "for round in $$(seq 30); do seq -f %0100g 20; sleep 2; done";
        await using var cluster = await LocalCluster.StartAsync();
        await ImportAsync(cluster, CronJobs(jobs, DateTime.UtcNow.AddHours(2), Script));
        await cluster.KubectlAsync("annotate", "trainmanifests", "--all", "trax.dev/run-requested=1");

        await Eventually.True(
            async () => await CountAsync("trax.metadata where train_state = 'completed'") == jobs,
            "all to complete",
            TimeSpan.FromMinutes(5));
        var atOnce = await CountAsync(
            "trax.metadata where start_time < (select min(end_time) - interval '30 s' from trax.metadata)");
        var lines = await CountAsync("trax.log");
        return atOnce == jobs && lines == jobs * 600
            ? new Figures { ["megabytes"] = await Reconciling.PeakMegabytesAsync(cluster) }
            : throw new InvalidOperationException($"{atOnce} Jobs ran at once, and {lines} lines were stored.");

        Task<long> CountAsync(string rows) => Sql.ScalarAsync<long>(cluster.DatabaseUrl, $"select count(*) from {rows}");
    }

    private static async Task ImportAsync(LocalCluster cluster, string cronJobs)
    {
        await cluster.Namespace(Namespace).ApplyAsync(
            await (cluster.Tool("kubectl-trax", "import", "-f", "-") with { Input = cronJobs }).RunAsync());
        await Eventually.True(
            async () => !(await cluster.KubectlAsync(
                "get", "workerpools,trainmanifests", "-o", """jsonpath={range .items[*]}<{.status.conditions[0].status}>{end}"""))
                .Replace("<True>", "").Contains('<'),
            "all to be Ready",
            TimeSpan.FromMinutes(5));
    }

    /// <summary>From the tick until a watch has seen each Job.</summary>
    private static async Task<Figures> TimeAsync(LocalCluster cluster, int jobs, DateTime tick)
    {
        await Task.Delay(tick - DateTime.UtcNow - TimeSpan.FromSeconds(3) is { Ticks: > 0 } early
            ? early
            : throw new InvalidOperationException("The tick came before the jobs were declared."));
        using var client = Reconciling.ClientOf(cluster);
        using var deadline = new CancellationTokenSource(TimeSpan.FromMinutes(5));
        List<double> delays = [];
        await foreach (var (change, _) in client.BatchV1.WatchListNamespacedJobAsync(
            Namespace, cancellationToken: deadline.Token))
        {
            delays.AddRange(change == WatchEventType.Added ? [(DateTime.UtcNow - tick).TotalMilliseconds] : []);
            if (delays.Count == jobs)
            {
                return new Figures { ["median"] = Figures.Percentile(delays, 0.5), ["last"] = delays[^1] };
            }
        }

        throw new InvalidOperationException($"The watch ended after {delays.Count} Jobs.");
    }

    private static DateTime MinuteAfter(TimeSpan lead)
    {
        var earliest = DateTime.UtcNow + lead;
        return earliest.AddTicks(TimeSpan.TicksPerMinute - (earliest.Ticks % TimeSpan.TicksPerMinute));
    }

    private static string CronJobs(int count, DateTime tick, string script) => string.Concat(
        Enumerable.Range(0, count).Select(number => $$"""
            ---
            apiVersion: batch/v1
            kind: CronJob
            metadata: {name: job-{{number}} }
            spec:
              schedule: "{{tick.Minute}} {{tick.Hour}} * * *"
              timeZone: Etc/UTC
              jobTemplate:
                spec:
                  template:
                    spec:
                      restartPolicy: Never
                      containers: [{name: app, image: busybox, args: [-c, {{JsonSerializer.Serialize(script)}}]}]

            """));
}
