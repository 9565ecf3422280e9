using Trax.Operator.Destinations;

namespace Trax.Operator.Pools;

/// <summary>A kind of destination on AWS, which can be asked whether it exists.</summary>
internal interface IAwsKind : IDestinationKind
{
    AwsWords Words { get; }

    /// <summary>Throws unless the destination is there, and open to the operator.</summary>
    Task CheckAsync(DestinationSpec destination, CancellationToken ct);
}

/// <summary>What messages say of it: the field that names it, what it is, and the rights that the operator needs.</summary>
internal sealed record AwsWords(string Field, string Thing, string Rights);
