using Trax.Dispatch;
using Trax.Operator.Machinery;
using Trax.Resources;

namespace Trax.Operator.Destinations;

/// <summary>The part of a kind of pool that every replica needs, where that kind is sent its work.</summary>
internal interface IDestinationKind
{
    PoolType Type { get; }

    /// <summary>Where a valid pool's work should go.</summary>
    /// <param name="errors">Gets what is wrong with the names of things outside the cluster.</param>
    DestinationSpec Read(WorkerPoolResource pool, SpecErrors errors);

    /// <summary>Why the chart does not let a pool in this namespace be sent its work there, or null if it does.</summary>
    string? WhyNot(string ns, DestinationSpec destination);

    ITransport Connect(ResourceKey pool, DestinationSpec destination);
}
