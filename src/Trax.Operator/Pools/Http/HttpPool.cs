using Trax.Operator.Destinations;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Remote.Sending;
using Trax.Resources;

namespace Trax.Operator.Pools.Http;

/// <summary>Runners that are called for each attempt: the pool's own pods behind a Service, or someone else's at a URL.</summary>
internal sealed class HttpPool(HttpRunners runners, RunnerAccess access, DestinationTable destinations) : IPoolKind
{
    private static readonly TimeSpan SecretPoll = TimeSpan.FromSeconds(5);

    public PoolType Type => PoolType.Http;

    public async Task<PoolPlan> PrepareAsync(WorkerPoolResource pool, CancellationToken ct)
    {
        var plan = runners.PlanFor(pool);
        if (plan.Destination is not { } runner)
        {
            return plan;
        }

        var (token, fault) = await access.EnsureTokenAsync(pool, runner.Token, ct);
        fault ??= runner.IsDeployed ? await access.EnsureServiceAsync(pool, ct) : null;
        return fault is not null ? PoolPlan.Refused(fault)
            : runner.IsDeployed ? plan with { Token = token }
            : plan with
            {
                Outcome = new(
                    Verdict.Ready(Reasons.Available, $"Work is sent to {Addresses.Shown(new Uri(runner.Address))}."),
                    ReviewIn: token is null ? null : SecretPoll),
            };
    }

    /// <summary>The stored destination is what tells of the Service, so this comes before that is replaced.</summary>
    public async Task WithdrawAsync(ResourceKey key, WorkerPoolResource? pool, PoolPlan plan, CancellationToken ct)
    {
        if (pool is not null && plan is { Fault: null, Destination: not { IsDeployed: true } }
            && await destinations.FindAsync(key, ct) is { IsDeployed: true })
        {
            await access.RemoveServiceAsync(pool, ct);
        }
    }
}
