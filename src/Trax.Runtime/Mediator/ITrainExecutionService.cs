namespace Trax;

/// <summary>
/// Queues or runs a train by name, with its input as JSON. A scoped service. The name is matched as a full name first, and then
/// without its namespace. An unknown or ambiguous name, or an input that the train cannot take, is an
/// <see cref="InvalidOperationException"/> that says so.
/// </summary>
public interface ITrainExecutionService
{
    /// <summary>Queues a run. <paramref name="priority"/> is from 0 to 31, higher first.</summary>
    Task<QueueTrainResult> QueueAsync(string trainName, string inputJson, int priority = 0, CancellationToken ct = default);

    /// <summary>Queues a run later, at most once, under limits of its own, or as part of a transaction.</summary>
    Task<QueueTrainResult> QueueAsync(string trainName, string inputJson, QueueOptions options, CancellationToken ct = default);

    /// <summary>Queues a run for each input, all or none. The results are in the order of the inputs.</summary>
    Task<IReadOnlyList<QueueTrainResult>> QueueManyAsync(
        string trainName, IEnumerable<string> inputsJson, int priority = 0, CancellationToken ct = default);

    /// <summary>Queues a run for each input, all or none, and all with the same options.</summary>
    /// <exception cref="ArgumentException">The options have a deduplication key, which stands for a single run.</exception>
    Task<IReadOnlyList<QueueTrainResult>> QueueManyAsync(
        string trainName, IEnumerable<string> inputsJson, QueueOptions options, CancellationToken ct = default) =>
        options == new QueueOptions { Priority = options.Priority }
            ? QueueManyAsync(trainName, inputsJson, options.Priority, ct)
            : throw new NotSupportedException($"{GetType().Name} can queue many runs only with a priority.");

    /// <summary>Runs the train and waits for it, and first for a place under its concurrency limits.</summary>
    /// <exception cref="TrainException">The train failed.</exception>
    Task<RunTrainResult> RunAsync(string trainName, string inputJson, CancellationToken ct = default);
}

/// <summary>A queued run.</summary>
/// <param name="WorkQueueId">Its entry in the work queue, which its attempts refer to.</param>
/// <param name="ExternalId">Its id, which its train sees as the idempotency key.</param>
/// <param name="IsDuplicate">Whether it was there already, under the same deduplication key.</param>
public sealed record QueueTrainResult(long WorkQueueId, string ExternalId, bool IsDuplicate = false);

/// <summary>A completed run.</summary>
/// <param name="MetadataId">Its attempt.</param>
/// <param name="Output">The train's result. Null for <see cref="Unit"/>.</param>
public sealed record RunTrainResult(long MetadataId, object? Output);
