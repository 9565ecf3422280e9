using k8s.Models;
using Trax.Operator.Destinations;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Resources;

namespace Trax.Operator.Pools;

/// <summary>One value of a pool's <c>spec.type</c>. Each has a folder here, and the leader has one instance of each.</summary>
internal interface IPoolKind
{
    PoolType Type { get; }

    /// <summary>Whether a change of the backlog is acted on at once, as in scaling. Otherwise only the status shows it.</summary>
    bool NeedsBacklog => true;

    /// <summary>Has a pool reconciled when something else that this kind depends on changes.</summary>
    void Subscribe(Action<ResourceKey> changed)
    {
    }

    /// <summary>Makes what only this kind needs, and says what else the pool should have.</summary>
    /// <param name="pool">One of this type that <see cref="PoolValidator"/> has passed.</param>
    Task<PoolPlan> PrepareAsync(WorkerPoolResource pool, CancellationToken ct);

    /// <summary>Takes away what this kind has made for a pool of any type, unless the plan still needs it.</summary>
    /// <param name="pool">Null if it is gone, and the garbage collector removes what it owned.</param>
    Task WithdrawAsync(ResourceKey key, WorkerPoolResource? pool, PoolPlan plan, CancellationToken ct) => Task.CompletedTask;
}

/// <summary>What a pool should have: pods, a destination, both or neither.</summary>
internal sealed record PoolPlan
{
    /// <summary>
    /// Why the spec cannot be put in force. The pods and the destination of the last one that could then go on.
    /// </summary>
    public Verdict? Fault { get; init; }

    public DestinationSpec? Destination { get; init; }

    /// <summary>What became of a pool that has no Deployment. Null for one that has, which is judged by its pods.</summary>
    public PoolOutcome? Outcome { get; init; }

    /// <summary>What the pods demand of those who call them.</summary>
    public RunnerToken? Token { get; init; }

    public static PoolPlan Refused(Verdict fault) => new() { Fault = fault };
}

/// <param name="Digest">Changes with the token, which replaces the pods.</param>
internal sealed record RunnerToken(string Secret, string Key, string Digest);

/// <summary>What became of a pool, whatever its type.</summary>
/// <param name="Deployment">Its Deployment, if it has one.</param>
/// <param name="ReviewIn">When to look again, for what no watch reports.</param>
internal sealed record PoolOutcome(Verdict Verdict, V1Deployment? Deployment = null, TimeSpan? ReviewIn = null)
{
    /// <summary>How many Jobs it is running, if it is of that type.</summary>
    public int? Jobs { get; init; }
}
