using System.Collections.ObjectModel;
using Microsoft.Extensions.DependencyInjection;
using Trax.Trains;

namespace Trax;

/// <summary>The attempt that a train, a junction or an effect is running in.</summary>
public sealed class TrainContext
{
    private static readonly AsyncLocal<TrainContext?> Ambient = new();

    internal TrainContext(Metadata metadata, object input, Journal journal, CancellationToken ct) =>
        (Metadata, Input, Journal, CancellationToken) = (metadata, input, journal, ct);

    /// <summary>The attempt's record, as it was when the train began.</summary>
    public Metadata Metadata { get; }

    /// <summary>The tick that this run stands for, or the time that it was queued for. It is the same in every attempt.</summary>
    public DateTimeOffset ScheduledTime => Metadata.ScheduledTime ?? Metadata.CreatedAt;

    /// <summary>1 for the first attempt.</summary>
    public int Attempt => Metadata.Attempt;

    /// <summary>The same in every attempt of this run, and in no other run. Give it to systems that drop duplicates.</summary>
    public string IdempotencyKey => Metadata.ExternalId;

    /// <summary>
    /// The same in every attempt at this step of this run, and nowhere else. Give it to systems that drop duplicates, since a
    /// junction can run twice.
    /// </summary>
    public string StepKey => Step is var (route, index)
        ? $"{IdempotencyKey}:{route.Renamings.FirstOrDefault(one => one.Name == route.Names[index]).Former ?? route.Names[index]}"
        : IdempotencyKey;

    /// <summary>What the run was queued with. A train that is run from inside another has that one's.</summary>
    public IReadOnlyDictionary<string, string> Headers { get; internal init; } = ReadOnlyDictionary<string, string>.Empty;

    /// <summary>The attempt's scope, which its junctions and middleware come from.</summary>
    public IServiceProvider Services { get; internal set; } = null!;

    /// <summary>The train's input.</summary>
    public object Input { get; }

    /// <summary>The train's result, once it has one.</summary>
    public object? Output { get; internal set; }

    /// <summary>What the train threw, once it has.</summary>
    public Exception? Exception { get; internal set; }

    /// <summary>Fires on cancellation, timeout and shutdown.</summary>
    public CancellationToken CancellationToken { get; }

    internal static TrainContext? Current
    {
        get => Ambient.Value;
        set => Ambient.Value = value;
    }

    internal Journal Journal { get; }

    /// <summary>Stands in while a route is only looked at.</summary>
    internal static TrainContext Inspection { get; } = new(new Metadata(), Unit.Default, new Journal(), default);

    /// <summary>Null for a train that is run directly.</summary>
    internal QueuedAttempt? Queued { get; init; }

    /// <summary>The train that runs this one from inside.</summary>
    internal TrainContext? Caller { get; init; }

    /// <summary>Where in a route it is.</summary>
    internal (RoutePlan Route, int Index)? Step { get; set; }

    internal List<IJunctionEffectProvider> JunctionEffects { get; } = [];

    /// <summary>The junction that is running. It stays set if that junction throws.</summary>
    internal string? Junction { get; set; }

    /// <summary>
    /// Says how far the train has come, for <c>ITrainClient.GetAsync</c> and the dashboard. It only notes the values, so a tight
    /// loop can call it: the latest are stored four times a second.
    /// </summary>
    /// <param name="percent">From 0 to 100.</param>
    /// <param name="message">A few words, of which 500 characters are kept.</param>
    public void ReportProgress(double percent, string? message = null) => Journal.Report(
        Metadata.Id,
        percent is >= 0 and <= 100 ? percent : throw new ArgumentOutOfRangeException(nameof(percent), percent, "Use 0 to 100."),
        message);

    /// <summary>Running a train from its start would repeat the steps that it stored while it was durable.</summary>
    internal void EnsureNoSteps()
    {
        if (Queued is { HasSteps: true, HasBegunRoute: false })
        {
            throw new RouteChangedException("This run has stored steps, and its train is no longer Durable().");
        }
    }

    internal static TrainContext Required(object asker) =>
        Current ?? throw new InvalidOperationException($"{asker.GetType().Name} has a context only while a train is running.");

    internal static TrainContext Detached(Type train, object input, CancellationToken ct) => new(
        new Metadata { Name = TypeNames.Full(train), ExternalId = Guid.NewGuid().ToString(), CreatedAt = DateTime.UtcNow },
        input,
        new Journal(),
        ct)
    {
        Services = new ServiceCollection().BuildServiceProvider(),
    };
}
