using Trax.Operator.Destinations;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Resources;

namespace Trax.Operator.Pools;

/// <summary>Gives a pool what its kind plans for it, and takes away what it no longer needs.</summary>
internal sealed class PoolProvider(IEnumerable<IPoolKind> kinds, PoolDeployments deployments, DestinationTable destinations)
{
    public async Task<PoolOutcome> ProvideAsync(WorkerPoolResource pool, int backlog, CancellationToken ct)
    {
        var key = ResourceKey.Of(pool);
        var plan = PoolValidator.Validate(pool) is [_, ..] invalid
            ? PoolPlan.Refused(Verdict.Invalid(invalid))
            : await kinds.Single(kind => kind.Type == pool.Spec.Type).PrepareAsync(pool, ct);
        await WithdrawAsync(key, pool, plan, ct);
        if (plan.Fault is null)
        {
            await destinations.SetAsync(key, plan.Destination, ct);
        }

        if (plan.Outcome is null)
        {
            return await deployments.EnsureAsync(pool, plan.Fault, backlog, plan.Token, ct);
        }

        await deployments.RemoveAsync(pool, ct);
        return plan.Outcome;
    }

    /// <summary>For a pool that is gone. Its work is no longer sent anywhere, and goes wherever its train now does.</summary>
    public async Task ForgetAsync(ResourceKey pool, CancellationToken ct)
    {
        deployments.Forget(pool);
        await WithdrawAsync(pool, null, new PoolPlan(), ct);
        await destinations.SetAsync(pool, null, ct);
    }

    private async Task WithdrawAsync(ResourceKey key, WorkerPoolResource? pool, PoolPlan plan, CancellationToken ct)
    {
        foreach (var kind in kinds)
        {
            await kind.WithdrawAsync(key, pool, plan, ct);
        }
    }
}
