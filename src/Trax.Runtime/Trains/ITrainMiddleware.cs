namespace Trax;

/// <summary>
/// Code of yours at both ends of a run, such as to carry a tenant from a request into its job. Add it with <c>AddMiddleware</c>.
/// It is a scoped service: of the caller's scope as a run is queued, and of the attempt's as it runs.
/// </summary>
public interface ITrainMiddleware
{
    /// <summary>Called before runs are queued. An exception fails the caller, and nothing is queued.</summary>
    Task OnQueueAsync(QueueContext queueing) => Task.CompletedTask;

    /// <summary>
    /// Called around each attempt. What it sets before it awaits <paramref name="runTrain"/>, such as a culture or an
    /// <see cref="AsyncLocal{T}"/>, reaches every junction. That call throws what the train throws, and must be made once.
    /// </summary>
    Task OnRunAsync(TrainContext train, Func<Task> runTrain) => runTrain();
}

/// <summary>Runs of one train that are about to be queued.</summary>
public sealed class QueueContext
{
    private readonly Lazy<IReadOnlyList<object>> _inputs;

    internal QueueContext(Type train, Func<IReadOnlyList<object>> inputs, QueueOptions options) =>
        (Train, _inputs, Options) = (train, new(inputs), options);

    /// <summary>The train's interface, or its class if it has none.</summary>
    public Type Train { get; }

    /// <summary>A copy of each run's input.</summary>
    public IReadOnlyList<object> Inputs => _inputs.Value;

    /// <summary>The caller's options, which a middleware may replace.</summary>
    public QueueOptions Options { get; set; }

    /// <summary>Stored with each run, for its train to read. The headers in the options are laid over it.</summary>
    public IDictionary<string, string> Headers { get; } = new Dictionary<string, string>();
}

/// <summary>Names a middleware's class.</summary>
internal sealed record MiddlewareRegistration(Type Type);
