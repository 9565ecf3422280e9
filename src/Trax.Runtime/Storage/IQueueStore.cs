using System.Data.Common;

namespace Trax.Storage;

internal interface IQueueStore
{
    /// <summary>Queues one run for each input, all or none, in their order.</summary>
    Task<IReadOnlyList<QueuedRun>> EnqueueAsync(NewRuns runs, CancellationToken ct);

    /// <summary>
    /// Gives due runs a pending attempt, highest priority first, as far as caps and turns allow.
    /// Dispatchers take turns at this, so the caps hold however many there are.
    /// </summary>
    Task<DispatchResult> DispatchAsync(DispatchRules rules, CancellationToken ct);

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
}

internal sealed record NewRuns(string Scope, string Train, IReadOnlyList<string> Inputs)
{
    public int Priority { get; init; }

    public TimeSpan Delay { get; init; }

    /// <summary>Null leaves the choice to the routes.</summary>
    public string? Pool { get; init; }

    /// <summary>For a single input: while a run with this key is unfinished, that run is returned instead.</summary>
    public string? DeduplicationKey { get; init; }

    public DbTransaction? Transaction { get; init; }

    public string? TraceParent { get; init; }
}

internal sealed record QueuedRun(long Id, string ExternalId, bool IsDuplicate = false);

/// <param name="Scopes">Whose runs to dispatch.</param>
/// <param name="Limit">The most to dispatch in this call.</param>
/// <param name="MaxActiveJobs">The cap on all of those scopes together.</param>
/// <param name="Defaults">The policy for work that was queued by name.</param>
internal sealed record DispatchRules(Scopes Scopes, int Limit, int? MaxActiveJobs, RunPolicy Defaults)
{
    /// <summary>A worker that starts its share at once, unless its pool has attempts pending from before.</summary>
    public Offer? Offer { get; init; }
}

/// <summary>A worker's free slots.</summary>
internal sealed record Offer(Claimant Claimant, PoolKey Pool, int Slots);

/// <param name="Count">How many runs were dispatched.</param>
/// <param name="NextDueIn">The time until a delayed run or a held attempt is due. Zero if more may be ready now.</param>
/// <param name="MayBeBlocked">Whether runs may be waiting for a cap or their turn, so that another's end could free them.</param>
internal sealed record DispatchResult(int Count, TimeSpan? NextDueIn, bool MayBeBlocked) : IOfferResult
{
    /// <summary>Those of the dispatched runs that were started under the offer.</summary>
    public IReadOnlyList<ClaimedAttempt> Started { get; init; } = [];
}

internal abstract record Cancellation
{
    /// <summary>A manifest's runs. With a request, only if that is not the one last acted on.</summary>
    internal sealed record OfManifest(long ManifestId, string? Request = null) : Cancellation;

    internal sealed record OfGroup(string Scope, string Name) : Cancellation;

    internal sealed record OfRun(long WorkQueueId) : Cancellation;

    /// <summary>The run that an unfinished attempt belongs to, or a train that was run directly.</summary>
    internal sealed record OfAttempt(long MetadataId) : Cancellation;
}
