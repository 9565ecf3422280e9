using Microsoft.Extensions.DependencyInjection;
using Trax.Storage;
using Trax.Trains;

namespace Trax;

/// <summary>A train's steps, in order. Each method gives a new route, and nothing runs until one is resolved.</summary>
public sealed class Route<TOut>
{
    private readonly TrainContext _train;

    internal Route(TrainContext train, RoutePlan plan) => (_train, Plan) = (train, plan);

    internal RoutePlan Plan { get; }

    /// <summary>Adds a junction.</summary>
    public Route<TOut> Chain<TJunction>() where TJunction : Junction =>
        With(new JunctionStop(JunctionType.Of<TJunction>(), MayEnd: false));

    /// <summary>
    /// Adds a junction that ends the train if it returns a <typeparamref name="TOut"/>, and lets it go on with null.
    /// </summary>
    public Route<TOut> ShortCircuit<TJunction>() where TJunction : Junction =>
        With(new JunctionStop(JunctionType.Of<TJunction>(), MayEnd: true));

    /// <summary>In a durable route: waits for this long, up to 100 years, without a worker.</summary>
    public Route<TOut> Sleep(TimeSpan duration)
    {
        Limits.Delay(duration);
        return With(new SleepStop(typeof(Unit), (_, now) => now + duration));
    }

    /// <summary>In a durable route: waits until a moment that the latest <typeparamref name="TValue"/> gives.</summary>
    public Route<TOut> SleepUntil<TValue>(Func<TValue, DateTimeOffset> moment) =>
        With(new SleepStop(typeof(TValue), (value, _) => moment((TValue)value!).UtcDateTime));

    /// <summary>In a durable route: waits for a signal, which later junctions can take. Or else a dead letter.</summary>
    public Route<TOut> WaitFor<TSignal>(TimeSpan timeout) => With(new SignalStop(typeof(TSignal), Limits.Delay(timeout), null));

    /// <summary>In a durable route: waits for a signal, and without one goes on with <paramref name="orElse"/>.</summary>
    public Route<TOut> WaitFor<TSignal>(TimeSpan timeout, TSignal? orElse) =>
        With(new SignalStop(typeof(TSignal), Limits.Delay(timeout), () => orElse));

    /// <summary>
    /// In a durable route: queues a child run for each item of the latest list of <typeparamref name="TItem"/>, and waits until
    /// all have ended. It gives an <c>IReadOnlyList&lt;ChildResult&lt;TResult&gt;&gt;</c>, in the order of the items.
    /// </summary>
    /// <param name="options">Gives each child its group, key, pool and the like.</param>
    public Route<TOut> ForEach<TTrain, TItem, TResult>(Func<TItem, QueueOptions>? options = null)
        where TTrain : IServiceTrain<TItem, TResult> => With(new FanOutStop(
            typeof(TTrain),
            typeof(IEnumerable<TItem>),
            typeof(IReadOnlyList<ChildResult<TResult>>),
            options is null ? null : item => options((TItem)item),
            children => children.Select(child => new ChildResult<TResult>(
                child.RunId, child.IsCompleted, child.Output is TResult output ? output : default, child.Failure)).ToList()));

    /// <summary>Runs the steps, and blocks this thread until they are done. <see cref="ResolveAsync"/> does not.</summary>
    public Either<Exception, TOut> Resolve() => (SynchronizationContext.Current is null ? ResolveAsync() : Task.Run(ResolveAsync))
        .GetAwaiter().GetResult();

    /// <summary>Runs the steps, and gives the latest <typeparamref name="TOut"/> or the first exception.</summary>
    public async Task<Either<Exception, TOut>> ResolveAsync()
    {
        try
        {
            if (Plan.FindFault() is var (step, message))
            {
                _train.Junction = step;
                throw Plan.IsDurable ? new NonRetryableException(message) : new InvalidOperationException(message);
            }

            return await RunAsync(await BeginAsync());
        }
        catch (Exception error)
        {
            return error;
        }
    }

    private Route<TOut> With(Stop stop) => new(_train, Plan.With(stop));

    /// <summary>Null if nothing is to be stored.</summary>
    private async ValueTask<IDurableRun?> BeginAsync()
    {
        if (!Plan.IsDurable)
        {
            _train.EnsureNoSteps();
            return null;
        }

        return _train.Queued is not null ? await _train.Services.GetRequiredService<IDurableHost>().BeginAsync(_train, Plan)
            : Plan.Stops.FirstOrDefault(stop => stop is not JunctionStop) is { } wait ? throw new InvalidOperationException(
                $"Its route waits at {wait.Name}, which a train that is run directly cannot. Queue it, with ITrainClient.")
            : null;
    }

    private async Task<TOut> RunAsync(IDurableRun? durable)
    {
        var cargo = Plan.LoadStart();
        for (var index = 0; index < Plan.Stops.Length; index++)
        {
            var stop = Plan.Stops[index];
            _train.CancellationToken.ThrowIfCancellationRequested();
            (_train.Junction, _train.Step) = (stop.Name, (Plan, index));
            var output = await (durable?.PassAsync(index, cargo)
                ?? ((JunctionStop)stop).Junction.RunAsync(_train, cargo.Take(stop.Input)));
            (_train.Junction, _train.Step) = (null, null);
            if (stop is not JunctionStop { MayEnd: true })
            {
                cargo.Load(stop.Output, output);
            }
            else if (Cargo.Unpack(output) is TOut result)
            {
                return result;
            }
        }

        return Plan.LackOfResult(cargo) is { } lack ? throw new InvalidOperationException(lack) : (TOut)cargo.Take(typeof(TOut))!;
    }
}
