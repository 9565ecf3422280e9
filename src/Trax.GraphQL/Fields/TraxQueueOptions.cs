using System.Text.Json;
using Trax.GraphQL.Mapping;
using Trax.Storage;

namespace Trax.GraphQL.Fields;

/// <summary>Those of <see cref="QueueOptions"/> that a client can give.</summary>
internal sealed record TraxQueueOptions(
    TimeSpan? Delay = null, string? Group = null, string? ConcurrencyKey = null, string? WorkerPool = null,
    int? MaxRetries = null, TimeSpan? RetryDelay = null, TimeSpan? Timeout = null, string? DeduplicationKey = null)
{
    public static TraxQueueOptions Read(object argument) =>
        JsonValues.FromArgument(argument).Deserialize<TraxQueueOptions>(TraxJsonSerializationOptions.Default)!;

    /// <summary>Checked here, where a refusal can only be the caller's mistake and not that of the app's middleware.</summary>
    public QueueOptions Checked()
    {
        try
        {
            Limits.Together(Group, WorkerPool);
            return new()
            {
                Delay = Limits.Delay(Delay ?? default, "options.delay"),
                Group = Group is null ? null : Limits.Name(Group, "options.group"),
                ConcurrencyKey = ConcurrencyKey is null ? null : Limits.Key(ConcurrencyKey, "options.concurrencyKey"),
                WorkerPool = WorkerPool is null ? null : Limits.Name(WorkerPool, "options.workerPool"),
                MaxRetries = MaxRetries is { } retries ? Limits.AtLeast(0, retries, "options.maxRetries") : null,
                RetryDelay = RetryDelay is { } pause ? Limits.Delay(pause, "options.retryDelay") : null,
                Timeout = Timeout is { } timeout ? Limits.Timeout(timeout, "options.timeout") : null,
                DeduplicationKey = DeduplicationKey is null ? null : Limits.Name(DeduplicationKey, "options.deduplicationKey"),
            };
        }
        catch (ArgumentException refusal)
        {
            throw Refusals.InvalidInput(refusal.Message);
        }
    }
}
