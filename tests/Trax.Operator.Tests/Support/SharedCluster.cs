[assembly: AssemblyFixture(typeof(SharedCluster))]

// These tests mostly wait, so more of them can run than there are cores.
[assembly: CollectionBehavior(MaxParallelThreads = 6)]

namespace Trax.Operator.Tests.Support;

/// <summary>One cluster with the chart, started for the first test that asks.</summary>
public sealed class SharedCluster : IAsyncDisposable
{
    /// <summary>
    /// The collection of tests that disturb the operator, the API server or the database, and so run by themselves.
    /// </summary>
    public const string Alone = "alone";

    internal static readonly FakeAws Aws = new();

    internal static readonly int SmtpPort = FreePort.Next();

    internal static readonly string[] HelmOptions =
    [
        "--set", "scaleDownDelay=2s,broadcaster=Postgres", "--set", "http.allowedHosts={127.0.0.1}", .. Aws.HelmOptions,
        "--set", $"smtp.host=127.0.0.1,smtp.port={SmtpPort},smtp.startTls=false,smtp.from=trax@example.com",
        "--set", "smtp.allowedRecipients={*@example.com}", "--set", "database.shareWithLabels.database=shared",
    ];

    private readonly Lazy<Task<LocalCluster>> _cluster = new(StartAsync);
    private readonly Lazy<Task<Tenant>> _withPool;

    public SharedCluster()
    {
        _withPool = new(async () =>
        {
            var tenant = await NewTenantAsync();
            await tenant.ApplyAsync(Yaml.Pool(spec: "{image: trax-samples, concurrency: 32}"));
            await tenant.AwaitAsync<WorkerPoolResource>(
                "default", pool => pool.Status.IsTrue(Condition.Ready) && pool.Status.Trains is [_, ..]);
            return tenant;
        });
    }

    internal Task<LocalCluster> GetAsync() => _cluster.Value;

    /// <summary>A new, empty namespace. Disposing of it ends its pods.</summary>
    internal async Task<Tenant> NewTenantAsync(bool withDatabaseSecret = true)
    {
        var cluster = await GetAsync();
        return new(cluster, await cluster.CreateNamespaceAsync(withDatabaseSecret));
    }

    /// <summary>A namespace with a running default pool. Tests share it, to spare each the start of a worker.</summary>
    internal Task<Tenant> WithPoolAsync() => _withPool.Value;

    public async ValueTask DisposeAsync()
    {
        if (_cluster is { IsValueCreated: true, Value.IsCompletedSuccessfully: true })
        {
            await (await _cluster.Value).DisposeAsync();
        }

        await Aws.DisposeAsync();
    }

    private static async Task<LocalCluster> StartAsync()
    {
        var cluster = await LocalCluster.StartWithoutChartAsync();
        await FakeAws.CreateKeysAsync(cluster);
        await cluster.InstallChartAsync(HelmOptions);
        return cluster;
    }
}

/// <summary>They wait much of the time, so <c>scripts/test</c> picks them by this trait and runs others beside.</summary>
[CollectionDefinition(SharedCluster.Alone, DisableParallelization = true)]
[Trait("runs", SharedCluster.Alone)]
public sealed class RunsAlone;
