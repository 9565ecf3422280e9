using System.Text.Json;
using k8s;
using Trax.Testing;

namespace Trax.Benchmarks.Trials;

/// <summary>Job pools on the local cluster, beside Kubernetes' own CronJob controller.</summary>
internal static class CreatingJobs
{
    private const string Namespace = "default";

    /// <summary>Such pods never start, and so take none of the two cores, as they would not in a real cluster.</summary>
    private const string Elsewhere = "nodeName: elsewhere";

    private const string WarmUp = """
        {apiVersion: trax.dev/v1alpha1, kind: WorkerPool, metadata: {name: default}, spec: {type: Job, image: busybox}}
        ---
        {apiVersion: trax.dev/v1alpha1, kind: TrainManifest, metadata: {name: warm-up},
         spec: {train: IContainerTrain, schedule: {every: 1s}}}
        """;

    /// <summary>Each job is imported, and so has a pool of its own.</summary>
    public static async Task<Figures> ByTraxAsync(string _, int jobs)
    {
        await using var cluster = await LocalCluster.StartAsync();

        // An operator compiles its code as it first runs it, which is no part of a later tick.
        var other = await cluster.CreateNamespaceAsync(withDatabaseSecret: false);
        await other.ApplyAsync(WarmUp);
        await CompletedAsync(cluster, 5);
        await other.KubectlAsync("delete", "trainmanifest", "warm-up");

        var tick = MinuteAfter(TimeSpan.FromSeconds(10 + (jobs / 10)));
        await ImportAsync(cluster, CronJobs(jobs, tick, "true", Elsewhere));
        return await TimeAsync(cluster, jobs, tick);
    }

    public static async Task<Figures> ByCronJobAsync(string _, int jobs)
    {
        await using var cluster = await LocalCluster.StartWithoutChartAsync();
        var tick = MinuteAfter(TimeSpan.FromSeconds(10 + (jobs / 50)));
        await cluster.Namespace(Namespace).ApplyAsync(CronJobs(jobs, tick, "true", Elsewhere));
        return await TimeAsync(cluster, jobs, tick);
    }

    /// <summary>Each pod writes ten lines a second for a minute.</summary>
    public static async Task<Figures> FollowingAsync(string _, int jobs)
    {
        const string Script = "for round in $$(seq 30); do seq -f %0100g 20; sleep 2; done";
        await using var cluster = await LocalCluster.StartAsync();
        await ImportAsync(cluster, CronJobs(jobs, DateTime.UtcNow.AddHours(2), Script));
        await cluster.KubectlAsync("annotate", "trainmanifests", "--all", "trax.dev/run-requested=1");

        await CompletedAsync(cluster, jobs);
        var atOnce = await CountAsync(
            "trax.metadata where start_time < (select min(end_time) - interval '30 s' from trax.metadata)");
        var lines = await CountAsync("trax.log");
        return atOnce == jobs && lines == jobs * 600
            ? new Figures { ["megabytes"] = await Reconciling.PeakMegabytesAsync(cluster) }
            : throw new InvalidOperationException($"{atOnce} Jobs ran at once, and {lines} lines were stored.");

        Task<long> CountAsync(string rows) => Sql.ScalarAsync<long>(cluster.DatabaseUrl, $"select count(*) from {rows}");
    }

    private static Task CompletedAsync(LocalCluster cluster, int runs) => Eventually.True(
        async () => runs <= await Sql.ScalarAsync<long>(
            cluster.DatabaseUrl, "select count(*) from trax.metadata where train_state = 'completed'"),
        $"{runs} runs to complete",
        TimeSpan.FromMinutes(5));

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
        using var client = new Watcher(cluster);
        using var deadline = new CancellationTokenSource(TimeSpan.FromMinutes(5));
        Dictionary<string, double> delays = [];
        while (delays.Count < jobs)
        {
            // Read as text, to keep up. If the server ends the watch all the same, the next begins with every Job that there is.
            using var watch = await client.WatchJobsAsync(deadline.Token);
            using var events = new StreamReader(await watch.Content.ReadAsStreamAsync(deadline.Token));
            while (delays.Count < jobs && await events.ReadLineAsync(deadline.Token) is { } line)
            {
                var delay = (DateTime.UtcNow - tick).TotalMilliseconds;
                if (line.StartsWith("""{"type":"ADDED""", StringComparison.Ordinal))
                {
                    using var added = JsonDocument.Parse(line);
                    delays.TryAdd(
                        added.RootElement.GetProperty("object").GetProperty("metadata").GetProperty("name").ToString(), delay);
                }
            }
        }

        return new Figures { ["median"] = Figures.Percentile(delays.Values, 0.5), ["last"] = delays.Values.Max() };
    }

    private static DateTime MinuteAfter(TimeSpan lead)
    {
        var earliest = DateTime.UtcNow + lead;
        return earliest.AddTicks(TimeSpan.TicksPerMinute - (earliest.Ticks % TimeSpan.TicksPerMinute));
    }

    private static string CronJobs(int count, DateTime tick, string script, string placement = "") => string.Concat(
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
                      {{placement}}
                      containers: [{name: app, image: busybox, args: [-c, {{JsonSerializer.Serialize(script)}}]}]

            """));

    private sealed class Watcher(LocalCluster cluster)
        : Kubernetes(KubernetesClientConfiguration.BuildConfigFromConfigFile(cluster.Kubeconfig))
    {
        public Task<HttpResponseMessage> WatchJobsAsync(CancellationToken ct) =>
            SendRequest<object?>($"apis/batch/v1/namespaces/{Namespace}/jobs?watch=true", HttpMethod.Get, null, null, ct);
    }
}
