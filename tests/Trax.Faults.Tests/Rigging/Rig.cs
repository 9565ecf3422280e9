using System.Runtime.CompilerServices;
using System.Text.Json;
using Microsoft.Extensions.DependencyInjection;
using Npgsql;
using Trax.Storage;
using Trax.Storage.Postgres;

namespace Trax.Faults.Rigging;

/// <summary>
/// One test's database, its processes, and a client to queue and read with. Ledgers and logs stay in artifacts/faults afterwards.
/// </summary>
internal sealed class Rig : IAsyncDisposable
{
    /// <summary>How long anything may take on a machine that is busy with all of these tests, and with more.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(4);

    /// <summary>For tests that wait for a lease to lapse. A stall may cost such a worker its lease, too.</summary>
    public static readonly TimeSpan ShortLease = TimeSpan.FromSeconds(4);

    public static readonly TimeSpan DefaultLease = new LocalWorkerOptions().VisibilityTimeout;

    private readonly Stack<IAsyncDisposable> _owned = [];
    private readonly App _client;
    private readonly NpgsqlDataSource _source;
    private int _processes;

    private Rig(string database, string name)
    {
        (Database, Folder) = (database, Repository.PathOf($"artifacts/faults/{name}"));
        if (Directory.Exists(Folder))
        {
            Directory.Delete(Folder, recursive: true);
        }

        Directory.CreateDirectory(Folder);
        _source = Own(Storage.Postgres.Database.Open(
            new NpgsqlConnectionStringBuilder(ConnectionStrings.Parse(database).ConnectionString)
            {
                GssEncryptionMode = GssEncryptionMode.Disable,
                Timeout = (int)Patience.TotalSeconds,
                CommandTimeout = (int)Patience.TotalSeconds,
            }));
        _client = NewApp(scheduler => scheduler.WithoutWorkers(), $"{database}?connect_timeout=240&CommandTimeout=240");
    }

    /// <summary>The database's own postgres:// URI.</summary>
    public string Database { get; }

    public string Folder { get; }

    public ITraxScheduler Scheduler => _client.Services.GetRequiredService<ITraxScheduler>();

    public ITrainClient Client => _client.Services.GetRequiredService<ITrainClient>();

    public ITrainExecutionService Trains => _client.Services.GetRequiredService<ITrainExecutionService>();

    public IStore Store => _client.Services.GetRequiredService<IStore>();

    public List<Call> Calls => Ledger.ReadAll(Folder);

    /// <summary>On the given server, or else the shared one. The database is empty until it is first used.</summary>
    public static async Task<Rig> CreateAsync(PostgresServer? server = null, [CallerMemberName] string name = "") =>
        new(await (server ?? await PostgresServer.SharedAsync()).CreateDatabaseAsync(), name);

    public static Rig On(string database, [CallerMemberName] string name = "") => new(database, name);

    public static string Json(Job job) => JsonSerializer.Serialize(job, TraxJsonSerializationOptions.Default);

    public T Own<T>(T part) where T : IAsyncDisposable
    {
        lock (_owned)
        {
            _owned.Push(part);
        }

        return part;
    }

    /// <summary>The database's URI, with these loopback ports in place of the server's.</summary>
    public string Through(params int[] ports) => Database.Replace(
        new Uri(Database).Authority, string.Join(',', ports.Select(port => $"127.0.0.1:{port}")), StringComparison.Ordinal);

    public Relay NewRelay() => Own(new Relay(new Uri(Database).Port));

    /// <summary>A scheduler with local workers in this process, which has not been started.</summary>
    public App NewApp(Action<SchedulerConfigurationBuilder>? configure = null, string? database = null) =>
        Own(new App(database ?? Database, NextPath("app"), configure));

    public Task<App> StartAppAsync(Action<SchedulerConfigurationBuilder>? configure = null, string? database = null) =>
        NewApp(configure, database).StartAsync();

    public Task<App> StartSchedulerAsync() => StartAppAsync(scheduler => scheduler.WithoutWorkers());

    public Node Start(NodeSettings settings) =>
        Own(new Node(settings with { Database = settings.Database ?? Database }, NextPath(settings.Role)));

    public Task<QueueTrainResult> QueueAsync(Job job) => Trains.QueueAsync(nameof(IJobTrain), Json(job));

    public Task<IReadOnlyList<QueueTrainResult>> QueueAsync(IEnumerable<Job> jobs, QueueOptions? options = null) =>
        Trains.QueueManyAsync(nameof(IJobTrain), jobs.Select(Json), options ?? new());

    public void OpenGate() => File.WriteAllText(Path.Combine(Folder, Ledger.Gate), "");

    public async Task<List<T>> ReadAsync<T>(Func<TraxDbContext, IQueryable<T>> query)
    {
        await using var db = Store.Read();
        db.ChangeTracker.QueryTrackingBehavior = QueryTrackingBehavior.NoTracking;
        return await query(db).ToListAsync();
    }

    public Task<List<Metadata>> AttemptsAsync(QueueTrainResult run) =>
        ReadAsync(
            db => db.Metadatas.Where(attempt => attempt.WorkQueueId == run.WorkQueueId).OrderBy(attempt => attempt.Attempt));

    /// <summary>Waits until a run has left the queue, and returns its attempts.</summary>
    public async Task<List<Metadata>> EndOfAsync(QueueTrainResult run)
    {
        await UntilAsync($"not exists (select from trax.work_queue where id = {run.WorkQueueId})");
        return await AttemptsAsync(run);
    }

    /// <summary>Waits until this many attempts of a run have begun, by the train's own account.</summary>
    public Task BegunAsync(QueueTrainResult run, int attempts = 1) =>
        Eventually.True(
            () => Calls.Count(call => call.Run == run.ExternalId) >= attempts, $"attempt {attempts} to begin", Patience);

    /// <summary>Waits until an SQL condition holds, also through a restart of the server.</summary>
    public Task UntilAsync(string condition, TimeSpan? deadline = null) => Eventually.True(
        async () =>
        {
            try
            {
                return await ScalarAsync<bool?>(condition) == true;
            }
            catch (NpgsqlException error) when (error.IsTransient)
            {
                return false;
            }
        },
        condition,
        deadline ?? Patience);

    public async Task<T> ScalarAsync<T>(string expression) =>
        (await QueryAsync($"select ({expression})", row => row.GetFieldValue<T>(0))).Single();

    public Task ExecuteAsync(string sql) => QueryAsync(sql, _ => 0);

    public async Task<List<T>> QueryAsync<T>(string sql, Func<NpgsqlDataReader, T> read)
    {
        await using var command = _source.CreateCommand(sql);
        await using var reader = await command.ExecuteReaderAsync();
        var rows = new List<T>();
        while (await reader.ReadAsync())
        {
            rows.Add(read(reader));
        }

        return rows;
    }

    public async ValueTask DisposeAsync()
    {
        OpenGate();
        while (_owned.TryPop(out var part))
        {
            await part.DisposeAsync();
        }
    }

    private string NextPath(string role) => Path.Combine(Folder, $"{role}-{Interlocked.Increment(ref _processes)}");
}
