using Trax.Catalogue;
using Trax.Execution;
using Trax.Trains;

namespace Trax.Mediator;

internal sealed class TrainBus(TrainRegistry registry, DirectRunner runner) : ITrainBus
{
    public Task<TOut> RunAsync<TOut>(object input, CancellationToken ct = default) => RunAsync<TOut>(input, ct, metadata: null);

    public async Task<TOut> RunAsync<TOut>(object input, CancellationToken ct, Metadata? metadata)
    {
        var call = CallFor(input, metadata);
        if (!typeof(TOut).IsAssignableFrom(call.Train.OutputType))
        {
            throw new InvalidOperationException(
                $"{call.Train.ServiceTypeName} returns {TypeNames.Friendly(call.Train.OutputType)}, not " +
                $"{TypeNames.Friendly(typeof(TOut))}.");
        }

        return (TOut)(await runner.RunAsync(call, ct)).Output!;
    }

    public Task RunAsync(object input, CancellationToken ct = default) => RunAsync(input, ct, metadata: null);

    public async Task RunAsync(object input, CancellationToken ct, Metadata? metadata) =>
        await runner.RunAsync(CallFor(input, metadata), ct);

    private TrainCall CallFor(object input, Metadata? parent)
    {
        ArgumentNullException.ThrowIfNull(input);
        return new TrainCall(registry.Taking(input.GetType()), input) { ParentId = parent?.Id };
    }
}
