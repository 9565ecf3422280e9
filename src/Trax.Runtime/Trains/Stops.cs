namespace Trax.Trains;

/// <summary>A step of a route.</summary>
/// <param name="Name">Without the number of its occurrence.</param>
/// <param name="Input">What it takes from the cargo.</param>
/// <param name="Output">What it adds.</param>
internal abstract record Stop(string Name, Type Input, Type Output);

/// <param name="Junction">What to run.</param>
/// <param name="MayEnd">Whether its output is the train's result or null, in place of cargo.</param>
internal sealed record JunctionStop(JunctionType Junction, bool MayEnd) : Stop(Junction.Name, Junction.Input, Junction.Output);

/// <param name="From">What tells how long.</param>
/// <param name="WakeAt">From that and the time now.</param>
internal sealed record SleepStop(Type From, Func<object?, DateTime, DateTime> WakeAt) : Stop("Sleep", From, typeof(Unit));

/// <param name="Signal">Its type, whose short name is the signal's.</param>
/// <param name="Timeout">How long to wait.</param>
/// <param name="OrElse">Gives the value after that. Null for a dead letter.</param>
internal sealed record SignalStop(Type Signal, TimeSpan Timeout, Func<object?>? OrElse)
    : Stop($"WaitFor<{TypeNames.Friendly(Signal)}>", typeof(Unit), Signal);

/// <param name="Train">Of the children.</param>
/// <param name="Items">The enumerable that it takes.</param>
/// <param name="Results">The list that it gives.</param>
/// <param name="Options">For each item.</param>
/// <param name="Collect">Makes that list.</param>
internal sealed record FanOutStop(
    Type Train, Type Items, Type Results, Func<object, QueueOptions>? Options,
    Func<IEnumerable<ChildResult<object>>, object> Collect)
    : Stop($"ForEach<{TypeNames.Friendly(Train)}>", Items, Results)
{
    public Type Result => Results.GenericTypeArguments[0].GenericTypeArguments[0];
}

/// <summary>Takes a queued run through a durable route.</summary>
internal interface IDurableHost
{
    Task<IDurableRun> BeginAsync(TrainContext train, RoutePlan route);
}

internal interface IDurableRun
{
    /// <summary>Gives a step's stored value, or else does and stores it. Throws to yield, if it has to wait.</summary>
    Task<object?> PassAsync(int index, Cargo cargo);
}
