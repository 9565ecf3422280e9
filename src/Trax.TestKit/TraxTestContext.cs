using Microsoft.Extensions.DependencyInjection;
using Trax.Trains;

namespace Trax;

/// <summary>Gives one junction a <c>Context</c>, so that it can be tested without a train or a host.</summary>
public sealed class TraxTestContext
{
    /// <summary>1 by default.</summary>
    public int Attempt { get; init; } = 1;

    /// <summary>By default, midnight UTC on 1 January 2030.</summary>
    public DateTimeOffset ScheduledTime { get; init; } = TraxTestHost.DefaultStart;

    /// <summary>The run's id, from which the <c>StepKey</c> is made too. A new one by default.</summary>
    public string IdempotencyKey { get; init; } = Guid.NewGuid().ToString();

    /// <summary>None by default.</summary>
    public Dictionary<string, string> Headers { get; } = [];

    /// <summary>An empty container by default.</summary>
    public IServiceProvider Services { get; init; } = new ServiceCollection().BuildServiceProvider();

    /// <summary>The junction's token.</summary>
    public CancellationToken CancellationToken { get; init; }

    /// <summary>What the junction last gave to <c>ReportProgress</c>.</summary>
    public RunProgress? Progress { get; private set; }

    /// <summary>Runs the junction in this context. What it throws is passed on as it is.</summary>
    public async Task<TOut> RunAsync<TIn, TOut>(Junction<TIn, TOut> junction, TIn input)
    {
        var attempt = new Metadata { ExternalId = IdempotencyKey, Attempt = Attempt, ScheduledTime = ScheduledTime.UtcDateTime };
        var step = new NamedStop(TypeNames.Friendly(junction.GetType()));
        var context = TrainContext.Current = new(attempt, (object?)input ?? Unit.Default, new Journal(), CancellationToken)
        {
            Headers = Headers,
            Services = Services,
            Step = (new([], [step], typeof(TOut), isDurable: false), 0),
        };
        try
        {
            return await junction.Run(input);
        }
        finally
        {
            Progress = context.Journal.TakeProgress() is { Percent: { } percent } last ? new(percent, last.Message) : Progress;
        }
    }

    private sealed record NamedStop(string Name) : Stop(Name, typeof(Unit), typeof(Unit));
}
