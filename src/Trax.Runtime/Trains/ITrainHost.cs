namespace Trax.Trains;

/// <summary>
/// Runs and records a train that a caller holds. It stands between trains and the execution that builds on them.
/// </summary>
internal interface ITrainHost
{
    Task<object?> RunAsync(object train, IServiceProvider services, object input, CancellationToken ct);
}

internal interface IHostedTrain
{
    /// <summary>The scope that the train was resolved from.</summary>
    IServiceProvider? Services { get; set; }

    /// <summary>The route that it lists.</summary>
    RoutePlan Plan();
}
