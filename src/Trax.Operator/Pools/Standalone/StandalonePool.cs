using Trax.Resources;

namespace Trax.Operator.Pools.Standalone;

/// <summary>Pods that take their work from the database, and so need nothing but their Deployment.</summary>
internal sealed class StandalonePool : IPoolKind
{
    public PoolType Type => PoolType.Standalone;

    public Task<PoolPlan> PrepareAsync(WorkerPoolResource pool, CancellationToken ct) => Task.FromResult(new PoolPlan());
}
