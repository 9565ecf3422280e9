using k8s.Models;
using Trax.Operator.Destinations;
using Trax.Operator.Reconciling;
using Trax.Resources;

namespace Trax.Operator.Pools;

internal static class DestinationPlans
{
    /// <summary>A plan with the pool's destination, or with the reason that it cannot have it.</summary>
    public static PoolPlan PlanFor(this IDestinationKind kind, WorkerPoolResource pool)
    {
        var errors = new SpecErrors(pool);
        var destination = kind.Read(pool, errors);
        return errors.All is [_, ..] ? PoolPlan.Refused(Verdict.Invalid(errors.All))
            : kind.WhyNot(pool.Namespace(), destination) is { } refusal
                ? PoolPlan.Refused(Verdict.Stalled(Reasons.DestinationNotAllowed, refusal))
            : new PoolPlan { Destination = destination };
    }
}
