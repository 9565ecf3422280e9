using System.Runtime.ExceptionServices;
using Microsoft.Extensions.DependencyInjection;
using Trax.Trains;

namespace Trax;

/// <summary>The base of a train. Override <see cref="Junctions"/> to list its steps, or <see cref="RunInternal"/>.</summary>
public abstract class ServiceTrain<TIn, TOut> : IServiceTrain<TIn, TOut>, IHostedTrain
{
    IServiceProvider? IHostedTrain.Services { get; set; }

    /// <summary>The run that this train is in.</summary>
    protected TrainContext Context => TrainContext.Required(this) is var context && context != TrainContext.Inspection
        ? context
        : throw new InvalidOperationException("This route depends on its run, so it cannot be known beforehand.");

    /// <summary>Fires on cancellation, timeout and shutdown.</summary>
    protected CancellationToken CancellationToken => Context.CancellationToken;

    /// <inheritdoc/>
    public async Task<TOut> Run(TIn input, CancellationToken ct = default)
    {
        ArgumentNullException.ThrowIfNull(input);
        if (((IHostedTrain)this).Services is { } services)
        {
            return (TOut)(await services.GetRequiredService<ITrainHost>().RunAsync(this, services, input, ct))!;
        }

        // Made with new, as in a unit test: there are no services, and nothing is recorded.
        var context = TrainContext.Current = TrainContext.Detached(GetType(), input, ct);
        try
        {
            return await InvokeAsync(input);
        }
        catch (Exception error) when (!ct.IsCancellationRequested)
        {
            throw new TrainException(TrainExceptionData.Of(context, error), error);
        }
    }

    RoutePlan IHostedTrain.Plan() => Junctions().Plan;

    internal async Task<TOut> InvokeAsync(TIn input) => (await RunInternal(input)).Match(output => output, Rethrow);

    /// <summary>Lists the train's steps, as in <c>Chain&lt;Fetch&gt;().Chain&lt;Store&gt;()</c>.</summary>
    protected virtual Route<TOut> Junctions() =>
        throw new InvalidOperationException($"{GetType().Name} has no steps. Override Junctions() or RunInternal().");

    /// <summary>
    /// Runs the train. Override it instead of <see cref="Junctions"/> to put code of your own around the steps.
    /// </summary>
    protected virtual Task<Either<Exception, TOut>> RunInternal(TIn input) => Junctions().ResolveAsync();

    /// <summary>Starts a route from the input, and any further values that its junctions may ask for by type.</summary>
    protected Route<TOut> Activate(TIn input, params object[] others) =>
        Begin([(typeof(TIn), input), .. others.Select(other => (other.GetType(), (object?)other))], isDurable: false);

    /// <summary>Starts a route from the train's input with a first junction.</summary>
    protected Route<TOut> Chain<TJunction>() where TJunction : Junction => FromInput(isDurable: false).Chain<TJunction>();

    /// <summary>Starts a route from the train's input with a junction that may end it at once.</summary>
    protected Route<TOut> ShortCircuit<TJunction>() where TJunction : Junction =>
        FromInput(isDurable: false).ShortCircuit<TJunction>();

    /// <summary>
    /// Starts a route whose every step is stored before the next begins, so that a retry goes on after the last. Such a route
    /// can sleep, wait for signals and fan out.
    /// </summary>
    protected Route<TOut> Durable() => FromInput(isDurable: true);

    private Route<TOut> FromInput(bool isDurable) => Begin([(typeof(TIn), TrainContext.Required(this).Input)], isDurable);

    private Route<TOut> Begin((Type, object?)[] start, bool isDurable) =>
        new(TrainContext.Required(this), new(start, [], typeof(TOut), isDurable));

    private static TOut Rethrow(Exception error)
    {
        ExceptionDispatchInfo.Throw(
            error ?? new InvalidOperationException("RunInternal() returned neither a result nor an exception."));
        return default!;
    }
}
