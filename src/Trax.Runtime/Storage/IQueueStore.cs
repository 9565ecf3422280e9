using System.Data.Common;

namespace Trax.Storage;

internal interface IQueueStore
{
    /// <summary>Queues one run for each input, all or none, in their order.</summary>
    Task<IReadOnlyList<QueuedRun>> EnqueueAsync(NewRuns runs, CancellationToken ct);

    /// <summary>Queues the one run of a TrainRun that names a train. Null if its id has been acted on before.</summary>
    Task<QueuedRun?> EnqueueAsync(NewRuns run, LoneRun of, CancellationToken ct);

    /// <summary>
    /// Replaces a scope's routes, or only those of the given trains, and readdresses pending attempts to match.
    /// </summary>
    Task RouteAsync(string scope, IReadOnlyDictionary<string, string> poolByTrain, string[]? onlyTrains, CancellationToken ct);

    /// <summary>Ends waiting runs as cancelled and asks running ones to stop. Returns how many runs that concerned.</summary>
    Task<int> CancelAsync(Cancellation which, CancellationToken ct);
}

/// <summary>How long an attempt may take, and what follows when it fails.</summary>
internal sealed record RunPolicy(int MaxRetries, TimeSpan RetryDelay, TimeSpan? Timeout)
{
    public static RunPolicy Default { get; } = new(3, TimeSpan.FromMinutes(1), TimeSpan.FromMinutes(20));

    /// <summary>The JSON of a <see cref="Records.NoRetryOn"/>.</summary>
    public string? NoRetryOn { get; init; }
}

internal sealed record NewRuns(string Scope, string Train, IReadOnlyList<string> Inputs)
{
    /// <summary>The train's, for traces and metrics.</summary>
    public string? ShortName { get; init; }

    public int Priority { get; init; }

    public TimeSpan Delay { get; init; }

    /// <summary>Null leaves the choice to the routes.</summary>
    public string? Pool { get; init; }

    /// <summary>It is created without limits if there is none.</summary>
    public string? Group { get; init; }

    public string? ConcurrencyKey { get; init; }

    /// <summary>Null, here and in the next two, leaves it to the scheduler's default.</summary>
    public int? MaxRetries { get; init; }

    public TimeSpan? RetryDelay { get; init; }

    public TimeSpan? Timeout { get; init; }

    /// <summary>
    /// For a single input: while a run of this train with this key is neither finished nor cancelled, it is returned instead.
    /// </summary>
    public string? DeduplicationKey { get; init; }

    public DbTransaction? Transaction { get; init; }

    public string? TraceParent { get; init; }

    /// <summary>A JSON object of texts.</summary>
    public string? Headers { get; init; }

    public bool KeepsOutput { get; init; }
}

/// <summary>What only a TrainRun can say of a run without a manifest.</summary>
internal sealed record LoneRun(TrainRunRef TrainRun, DateTime? ScheduledTime = null, string? NoRetryOn = null);

internal sealed record QueuedRun(long Id, string ExternalId, bool IsDuplicate = false);

internal abstract record Cancellation
{
    /// <summary>A manifest's runs and its backlog. With a request, only if that is not the one last acted on.</summary>
    internal sealed record OfManifest(long ManifestId, string? Request = null) : Cancellation;

    internal sealed record OfGroup(string Scope, string Name) : Cancellation;

    /// <summary>A TrainRun's runs, and the ticks that it has yet to queue.</summary>
    internal sealed record OfTrainRun(string Id) : Cancellation;

    internal sealed record OfRun(long WorkQueueId) : Cancellation;

    /// <summary>The run that an unfinished attempt belongs to, or a train that was run directly.</summary>
    internal sealed record OfAttempt(long MetadataId) : Cancellation;
}
