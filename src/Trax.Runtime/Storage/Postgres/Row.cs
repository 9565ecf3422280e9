using Npgsql;

namespace Trax.Storage.Postgres;

/// <summary>The current row of a result, read by the names of its columns.</summary>
internal sealed class Row(NpgsqlDataReader reader)
{
    public T Get<T>(string column) => reader.GetFieldValue<T>(reader.GetOrdinal(column));

    public T? Optional<T>(string column) where T : struct =>
        reader.GetOrdinal(column) is var at && reader.IsDBNull(at) ? null : reader.GetFieldValue<T>(at);

    public string Text(string column) => reader.GetString(reader.GetOrdinal(column));

    public string? OptionalText(string column) =>
        reader.GetOrdinal(column) is var at && reader.IsDBNull(at) ? null : reader.GetString(at);

    /// <summary>For a statement that answers with one value.</summary>
    public T Only<T>() => reader.GetFieldValue<T>(0);

    public QueuedRun QueuedRun() => new(Get<long>("id"), Text("external_id"));

    /// <summary>Null for an attempt of a train that was run directly.</summary>
    public RunBudget? Budget() => Optional<long>("work_queue_id") is not { } id ? null : new RunBudget(
        id,
        Optional<long>("manifest_id"),
        new RunPolicy(Get<int>("max_retries"), Get<TimeSpan>("retry_delay"), Optional<TimeSpan>("timeout"))
        {
            NoRetryOn = OptionalText("no_retry_on"),
        },
        Get<int>("retries"),
        Get<int>("losses"),
        Get<int>("dispatch_attempts"));

    public AttemptRef Pending() => new(Get<long>("metadata_id"), TrainState.Pending, WorkerId: null, Budget());

    public ClaimedAttempt Claimed(Claimant claimant, PoolKey pool)
    {
        var (run, input) = (Budget()!, Text("input"));
        var attempt = new Metadata
        {
            Id = Get<long>("metadata_id"),
            ExternalId = Text("external_id"),
            Scope = pool.Scope,
            Name = Text("train"),
            WorkerPool = pool.Name,
            Attempt = Get<int>("attempt"),
            CreatedAt = Get<DateTime>("created_at"),
            ScheduledTime = Get<DateTime>("scheduled_time"),
            StartTime = Get<DateTime>("start_time"),
            WorkQueueId = run.WorkQueueId,
            ManifestId = run.ManifestId,
            ParentId = Optional<long>("parent_id"),
        };
        claimant.Sign(attempt, input);
        return new ClaimedAttempt(
            new AttemptRef(attempt.Id, TrainState.InProgress, claimant.WorkerId, run), attempt, input,
            OptionalText("trace_parent"))
        {
            Headers = OptionalText("headers"),
            KeepsOutput = Get<bool>("keeps_output"),
            IsUnchecked = Get<bool>("is_unchecked"),
            HasSteps = Get<bool>("has_steps"),
        };
    }
}
