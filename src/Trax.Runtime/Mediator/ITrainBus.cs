using System.Diagnostics.CodeAnalysis;

namespace Trax;

/// <summary>
/// Runs the train that takes a given input, here and now, in a scope of its own. Called from inside a train, it records that
/// train as the parent and is cancelled with it.
/// </summary>
[SuppressMessage("Design", "CA1068", Justification = "The signature is that of the documented API.")]
public interface ITrainBus
{
    /// <summary>Runs the train and returns its result.</summary>
    /// <exception cref="TrainException">The train failed.</exception>
    Task<TOut> RunAsync<TOut>(object input, CancellationToken ct = default);

    /// <summary>The same, recorded as a child of the attempt <paramref name="metadata"/>, if one is given.</summary>
    Task<TOut> RunAsync<TOut>(object input, CancellationToken ct, Metadata? metadata) => RunAsync<TOut>(input, ct);

    /// <summary>The same without a result.</summary>
    Task RunAsync(object input, CancellationToken ct, Metadata? metadata) => RunAsync(input, ct);

    /// <summary>Runs the train and drops its result.</summary>
    /// <exception cref="TrainException">The train failed.</exception>
    Task RunAsync(object input, CancellationToken ct = default);
}
