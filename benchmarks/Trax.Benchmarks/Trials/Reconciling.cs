using System.Diagnostics;
using System.Text.Json;
using k8s;
using Trax.Testing;

namespace Trax.Benchmarks.Trials;

/// <summary>
/// How long the operator takes over many new TrainManifests, beside what the API server takes to create as many.
/// </summary>
internal static class Reconciling
{
    private const string Group = "trax.dev";
    private const string Version = "v1alpha1";
    private const string Plural = "trainmanifests";

    private const string Pool = """
        apiVersion: trax.dev/v1alpha1
        kind: WorkerPool
        metadata: {name: default}
        spec: {image: trax-samples, replicas: 1}
        """;

    /// <summary>In a namespace that the operator does not watch, so the API server has the machine to itself.</summary>
    public static async Task<Figures> CreateOnlyAsync(string _, int manifests)
    {
        await using var cluster = await StartAsync();
        using var client = ClientOf(cluster);
        var clock = Stopwatch.StartNew();
        await CreateAsync(client, "trax-system", manifests);
        return new Figures { ["milliseconds"] = clock.Elapsed.TotalMilliseconds };
    }

    /// <summary>From the first create until all are Ready.</summary>
    public static async Task<Figures> ReadyAsync(string _, int manifests)
    {
        await using var cluster = await StartAsync();
        using var client = ClientOf(cluster);
        var clock = Stopwatch.StartNew();
        await CreateAsync(client, "default", manifests);

        // Listing them all is heavy, so it only confirms what the last one suggests.
        TimeSpan elapsed;
        do
        {
            await Eventually.True(
                async () => IsReady((JsonElement)await client.GetNamespacedCustomObjectAsync(
                    Group, Version, "default", Plural, $"m-{manifests - 1}")),
                "the last manifest to be Ready",
                TimeSpan.FromMinutes(5));
            elapsed = clock.Elapsed;
        }
        while (!((JsonElement)await client.ListNamespacedCustomObjectAsync(Group, Version, "default", Plural))
            .GetProperty("items").EnumerateArray().All(IsReady));

        return new Figures { ["milliseconds"] = elapsed.TotalMilliseconds, ["megabytes"] = await PeakMegabytesAsync(cluster) };
    }

    /// <summary>Of whichever replica has needed more.</summary>
    public static async Task<double> PeakMegabytesAsync(LocalCluster cluster) =>
        (await cluster.Namespace("trax-system").PodsAsync("app.kubernetes.io/component=operator"))
        .Max(pod => Process.GetProcessById(pod.ProcessId).PeakWorkingSet64) / 1e6;

    private static async Task<LocalCluster> StartAsync()
    {
        var cluster = await LocalCluster.StartAsync("--set", "watchNamespaces={default}");
        await cluster.Namespace("default").ApplyAsync(Pool);
        await cluster.KubectlAsync("wait", "--for=condition=Ready", "workerpool/default", "--timeout=2m");
        return cluster;
    }

    private static Kubernetes ClientOf(LocalCluster cluster) =>
        new(KubernetesClientConfiguration.BuildConfigFromConfigFile(cluster.Kubeconfig));

    private static Task CreateAsync(Kubernetes client, string ns, int manifests) => Parallel.ForAsync(
        0,
        manifests,
        new ParallelOptions { MaxDegreeOfParallelism = 16 },
        async (number, ct) => await client.CreateNamespacedCustomObjectAsync(
            new
            {
                apiVersion = $"{Group}/{Version}",
                kind = "TrainManifest",
                metadata = new { name = $"m-{number}" },
                spec = new
                {
                    train = "IEchoTrain",
                    input = new { message = "hello" },
                    schedule = new { cron = $"{number % 60} 3 29 2 *" },
                },
            },
            Group,
            Version,
            ns,
            Plural,
            cancellationToken: ct));

    private static bool IsReady(JsonElement manifest) =>
        manifest.TryGetProperty("status", out var status) && status.TryGetProperty("conditions", out var conditions)
        && conditions.EnumerateArray().Any(condition =>
            condition.GetProperty("type").ValueEquals("Ready") && condition.GetProperty("status").ValueEquals("True"));
}
