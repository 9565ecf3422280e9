using Npgsql;
using Trax.Loops;
using Trax.Records;

namespace Trax.Storage.Postgres;

/// <summary>Named statements and their arguments, which run in one round trip as one transaction.</summary>
internal sealed class Transition(Database database, params string[] statements)
{
    private const int DeadlockRetries = 3;

    private readonly List<string> _statements = [.. statements];
    private readonly List<(string Name, object? Value)> _arguments = [];
    private bool _isHeartbeat;
    private bool _isPrepared;

    /// <summary>A caller's transaction to run in, which then decides when this commits.</summary>
    public NpgsqlTransaction? Within { get; set; }

    public Transition AsHeartbeat()
    {
        _isHeartbeat = true;
        return this;
    }

    /// <summary>
    /// For the steps of every run, which cost more to plan than to do for a few rows. The server may then keep a plan that it
    /// made for empty tables and without the arguments, so each of these must be in <c>QueryPlanTests</c>.
    /// </summary>
    public Transition Prepared()
    {
        _isPrepared = true;
        return this;
    }

    public Transition Then(string statement)
    {
        _statements.Add(statement);
        return this;
    }

    public Transition With(string name, object? value)
    {
        _arguments.Add((name, value));
        return this;
    }

    /// <summary>Passes one column of a batch, as an array.</summary>
    public Transition With<TRow, TValue>(string name, IEnumerable<TRow> rows, Func<TRow, TValue> column) =>
        With(name, rows.Select(column).ToArray());

    public Transition For(Scopes scopes) => With("scopes", scopes.Names);

    public Transition For(PoolKey pool) => With("scope", pool.Scope).With("pool", pool.Name);

    public Transition For(Claimant claimant) => With("worker_id", claimant.WorkerId)
        .With("aliases", claimant.FullNameByAlias, train => train.Key)
        .With("full_names", claimant.FullNameByAlias, train => train.Value)
        .With("keeps_inputs", claimant.KeepsInputs)
        .With("host_name", claimant.Host.Name)
        .With("host_environment", claimant.Host.Environment)
        .With("host_instance_id", claimant.Host.InstanceId)
        .With("host_labels", claimant.Host.Labels);

    public Transition For(IReadOnlyList<Log> lines) => With("log_attempts", lines, line => line.MetadataId)
        .With("log_times", lines, line => line.LoggedAt)
        .With("log_levels", lines, line => StoredNames.Of(line.Level))
        .With("log_categories", lines, line => line.Category)
        .With("log_messages", lines, line => line.Message)
        .With("log_exceptions", lines, line => line.Exception);

    public Transition For(TrainRunRef? trainRun) => With("train_run_id", trainRun?.Id)
        .With("train_run_name", trainRun?.Name)
        .With("spec_digest", trainRun?.SpecDigest);

    /// <summary>Passes the inputs of the runs that the last statement queues, and refuses those that are incomplete.</summary>
    public Transition Deriving(IReadOnlyList<(long ManifestId, DerivedInput Input)> runs) =>
        With("derived", runs, run => run.Input.Json).With("refusals", runs, run => run.Input.Refusal).Refusing(runs);

    public Transition Refusing(IReadOnlyList<(long ManifestId, DerivedInput Input)> runs) =>
        runs.Where(run => run.Input.Refusal is not null).Select(run => run.ManifestId).ToArray() is [_, ..] manifestIds
            ? Then("RefuseRuns").With("refusing", manifestIds).With("cause", DerivedInput.Cause)
            : this;

    /// <summary>Puts a lease's trains in the catalogue, once that is locked.</summary>
    public Transition Publishing(IReadOnlyList<OfferedTrain> trains) => Then("PublishTrains").Then("PruneCatalogue")
        .With("pools", trains, train => train.WorkerPool)
        .With("names", trains, train => train.Name)
        .With("aliases", trains, train => string.Join('\n', train.Aliases))
        .With("schemas", trains, train => train.InputSchema)
        .With("defaults", trains, train => train.Defaults)
        .With("routes", trains, train => train.Route)
        .Notifying(Topics.Catalogue);

    /// <summary>Wakes the loops that listen for these <see cref="Topics"/>, in every process, on commit.</summary>
    public Transition Notifying(params string[] topics) => Then("Notify").With("topics", topics);

    public Task RunAsync(CancellationToken ct) => ReadAsync(_ => Task.FromResult(true), ct);

    /// <summary>Reads the rows of the first statement that has any columns.</summary>
    public Task<List<T>> ListAsync<T>(Func<Row, T> read, CancellationToken ct) =>
        ReadAsync(results => results.NextAsync(read), ct);

    public async Task<T> SingleAsync<T>(CancellationToken ct) => (await ListAsync(row => row.Only<T>(), ct)).Single();

    public async Task<T> ReadAsync<T>(Func<Results, Task<T>> read, CancellationToken ct)
    {
        await database.ReadyAsync(ct);
        for (var retries = 0; ; retries++)
        {
            try
            {
                return await ExecuteAsync(read, ct);
            }
            catch (PostgresException error)
                when (error.SqlState == PostgresErrorCodes.DeadlockDetected && Within is null && retries < DeadlockRetries)
            {
                // Rare meetings, such as a prune and an outcome, fall outside the lock order. The loser was rolled back whole.
            }
            catch (PostgresException error) when (error.SqlState == PostgresErrorCodes.ReadOnlySqlTransaction)
            {
                // Npgsql would keep these connections, although the address may lead to the new primary by now.
                database.Reconnect();
                throw;
            }
        }
    }

    private async Task<T> ExecuteAsync<T>(Func<Results, Task<T>> read, CancellationToken ct)
    {
        var text = string.Join(";\n", _statements.Select(name => Sql.Statements[name]));
        var pools = database.Pools;
        var given = Within?.Connection ?? (_isHeartbeat && pools.IsBorrowed ? await pools.KeepAsync(ct) : null);
        await using var own = Within is null && given is null
            ? await pools.OpenAsync(_isHeartbeat ? pools.Heartbeats : pools.Transitions, ct)
            : null;
        await using var command = new NpgsqlCommand(text, own ?? given, Within);
        if (_isHeartbeat)
        {
            command.CommandTimeout = ConnectionPools.HeartbeatTimeoutSeconds;
        }

        foreach (var (name, value) in _arguments)
        {
            command.Parameters.AddWithValue(name, value ?? DBNull.Value);
        }

        if (_isPrepared && own is not null && !pools.IsBehindPooler)
        {
            await command.PrepareAsync(ct);
        }

        await using var reader = await command.ExecuteReaderAsync(ct);
        var result = await read(new Results(reader, ct));

        // Nothing counts until the commit, whose errors arrive after the last row.
        List<long>? cancelled = null;
        do
        {
            while (reader.FieldCount == 1 && reader.GetName(0) == "cancelled_attempt" && await reader.ReadAsync(ct))
            {
                (cancelled ??= []).Add(reader.GetInt64(0));
            }
        }
        while (await reader.NextResultAsync(ct));

        if (cancelled is not null)
        {
            database.OnCancelled?.Invoke(cancelled);
        }

        return result;
    }

    /// <summary>The result sets of a transition, without those of statements that are there only for their effect.</summary>
    internal sealed class Results(NpgsqlDataReader reader, CancellationToken ct)
    {
        public async Task<List<T>> NextAsync<T>(Func<Row, T> read)
        {
            while (reader.FieldCount == 0 && await reader.NextResultAsync(ct))
            {
            }

            var (rows, row) = (new List<T>(), new Row(reader));
            while (await reader.ReadAsync(ct))
            {
                rows.Add(read(row));
            }

            await reader.NextResultAsync(ct);
            return rows;
        }
    }
}
