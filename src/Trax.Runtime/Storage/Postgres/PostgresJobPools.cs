using System.Security.Cryptography;
using System.Text;
using Trax.Records;
using Trax.Storage.Postgres.Migrations;

namespace Trax.Storage.Postgres;

/// <summary>The statements of JobPools.sql. Only an operator has Job pools, so these have no twin in memory.</summary>
internal sealed class PostgresJobPools(Database database)
{
    /// <summary>What marks an attempt as a Job pool's. The other two are filled in once there is a Job, and a node.</summary>
    private static readonly HostInfo Host = new(Name: "", JobAttempt.Environment, InstanceId: "", Labels: null);

    /// <summary>
    /// The same for every operator, so that a new leader goes on under it. It is of version 8, which no tenant can take.
    /// </summary>
    public static Guid LeaseOf(PoolKey pool)
    {
        var bytes = SHA256.HashData(Encoding.UTF8.GetBytes($"{pool.Scope}/{pool.Name}"));
        bytes[6] = (byte)(0x80 | (bytes[6] & 0x0F));
        return new(bytes.AsSpan(0, 16), bigEndian: true);
    }

    public static Claimant ClaimantOf(PoolKey pool, IEnumerable<OfferedTrain> trains) => new(
        LeaseOf(pool),
        Host,
        trains.SelectMany(train => train.Aliases, (train, alias) => (alias, train.Name)).DistinctBy(name => name.alias)
            .ToDictionary(),
        KeepsInputs: true);

    /// <summary>Lets the pool take runs of these trains. It writes nothing if that is so already.</summary>
    public async Task OpenAsync(PoolKey pool, int slots, IReadOnlyList<OfferedTrain> trains, CancellationToken ct)
    {
        if (!await About(database.Run("JobPoolIsOpen")).SingleAsync<bool>(ct))
        {
            await About(database.Run("LockCatalogue", "OpenJobPool")).Publishing(trains)
                .With("instance", $"Jobs of {pool.Name}").With("schema_version", SchemaVersion.Current).RunAsync(ct);
        }

        Transition About(Transition transition) => transition.For(pool)
            .With("worker_id", LeaseOf(pool)).With("concurrency", slots).With("trains", trains, train => train.Name);
    }

    /// <summary>Writes nothing for a pool that is not open, such as one of another type.</summary>
    public async Task CloseAsync(PoolKey pool, CancellationToken ct)
    {
        if (await database.Run("JobPoolHasLease").With("worker_id", LeaseOf(pool)).SingleAsync<bool>(ct))
        {
            await database.Run("CloseJobPool").With("worker_id", LeaseOf(pool)).RunAsync(ct);
        }
    }

    /// <summary>The ids of all that are in progress. Leases that are closed and have none go.</summary>
    public Task<List<long>> RunningAsync(Scopes scopes, CancellationToken ct) =>
        database.Run("InIndexOrder", "ResignClosedJobPools", "RunningJobAttempts").For(scopes)
            .With("host_environment", Host.Environment).ListAsync(row => row.Only<long>(), ct);

    /// <summary>Leaves out those that have ended.</summary>
    public Task<List<JobAttempt>> FindAsync(long[] ids, CancellationToken ct) =>
        database.Run("ByIndex", "JobAttempts").With("ids", ids).With("host_environment", Host.Environment).ListAsync(Read, ct);

    public async Task<Dictionary<long, AttemptState>> StatesAsync(long[] ids, CancellationToken ct) =>
        (await database.Run("ByIndex", "JobAttemptStates").With("ids", ids).ListAsync(
            row => (row.Get<long>("id"), new AttemptState(
                row.Text("scope"), StoredNames.Parse<TrainState>(row.Text("train_state")), row.Optional<Guid>("worker_id"),
                row.Get<bool>("cancel_requested"), row.Optional<TimeSpan>("ended_ago"))),
            ct)).ToDictionary();

    /// <summary>Records that the attempt has its Job, where that runs, and what it is doing or waiting for.</summary>
    public Task NoteAsync(JobAttempt attempt, string job, string? node, string? stage, CancellationToken ct) =>
        database.Run("NoteJob").With("id", attempt.Id).With("worker_id", LeaseOf(attempt.Pool))
            .With("job", job).With("node", node ?? "").With("stage", stage).RunAsync(ct);

    /// <summary>Moves an attempt from its pool's lease to that of the worker in its pod. Null if it is under neither.</summary>
    public async Task<ClaimedAttempt?> TakeOverAsync(Claimant claimant, long id, string runId, CancellationToken ct) =>
        (await database.Run("ByIndex", "TakeOverJobAttempt").For(claimant).With("id", id).With("external_id", runId)
            .ListAsync(row => row.Claimed(claimant, new PoolKey(row.Text("scope"), row.Text("worker_pool"))), ct))
        .SingleOrDefault();

    public async Task<StoredLog> StoredLogAsync(long id, string container, string ownCategory, CancellationToken ct) =>
        (await database.Run("ByIndex", "StoredLog").With("id", id).With("container", container).With("own_category", ownCategory)
            .ListAsync(
                row => new StoredLog(
                    row.Get<int>("lines"), row.Get<int>("characters"), row.Get<bool>("is_cut"), row.Optional<DateTime>("last_at"),
                    row.Get<int>("in_last_second")),
                ct)).Single();

    /// <summary>False, and nothing is stored, if the log does not have that many lines or its attempt has ended.</summary>
    public Task<bool> ContinueLogAsync(long id, int stored, IReadOnlyList<Log> lines, CancellationToken ct) =>
        database.Run("ByIndex", "ContinueLog").With("id", id).With("stored", stored).For(lines).SingleAsync<bool>(ct);

    public Task<List<string>> LastLinesAsync(long id, string container, int count, CancellationToken ct) =>
        database.Run("ByIndex", "LastLines").With("id", id).With("container", container).With("limit", count)
            .ListAsync(row => row.Only<string>(), ct);

    private static JobAttempt Read(Row row) => new(
        new AttemptRef(row.Get<long>("metadata_id"), TrainState.InProgress, row.Optional<Guid>("worker_id"), row.Budget()),
        new PoolKey(row.Text("scope"), row.Text("worker_pool")),
        row.Text("external_id"),
        row.Get<int>("attempt"),
        row.Text("train"))
    {
        Manifest = row.OptionalText("manifest"),
        ScheduledTime = row.Get<DateTime>("scheduled_time"),
        IsTick = row.Get<bool>("is_tick"),
        StartTime = row.Get<DateTime>("start_time"),
        Age = row.Get<TimeSpan>("age"),
        IsCancelled = row.Get<bool>("cancel_requested"),
        HasJob = row.Get<bool>("has_job"),
        Input = row.OptionalText("input") ?? "{}",
        TraceParent = row.OptionalText("trace_parent"),
    };
}
