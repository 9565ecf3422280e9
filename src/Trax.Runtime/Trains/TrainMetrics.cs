using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace Trax.Trains;

/// <summary>This process's own work, under OpenTelemetry's names for messaging. A train is a destination.</summary>
internal sealed class TrainMetrics
{
    private static readonly InstrumentAdvice<double> Seconds = new()
    {
        HistogramBucketBoundaries = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 1200, 3600],
    };

    private readonly Counter<long> _sent;
    private readonly Counter<long> _consumed;
    private readonly Histogram<double> _duration;
    private readonly Histogram<double> _lateness;
    private readonly UpDownCounter<long> _active;

    public TrainMetrics(IMeterFactory meters)
    {
        var meter = meters.Create(Telemetry.Name);
        _sent = meter.CreateCounter<long>("messaging.client.sent.messages", "{message}", "Runs that were queued.");
        _consumed = meter.CreateCounter<long>("messaging.client.consumed.messages", "{message}", "Attempts that were begun.");
        _duration = meter.CreateHistogram("messaging.process.duration", "s", "How long attempts ran.", advice: Seconds);
        _lateness = meter.CreateHistogram(
            "trax.run.lateness", "s", "From a run's scheduled time to its first attempt.", advice: Seconds);
        _active = meter.CreateUpDownCounter<long>("trax.attempt.active", "{attempt}", "Attempts that are running.");
    }

    public void Queued(string train, int runs) => _sent.Add(runs, Tags(train, "send"));

    public void Began(string train, Metadata attempt)
    {
        var tags = Tags(train, "process");
        _consumed.Add(1, tags);
        _active.Add(1, tags);
        if (attempt is { Attempt: 1, WorkQueueId: not null } && attempt.StartTime - attempt.ScheduledTime is { } late)
        {
            _lateness.Record(Math.Max(0, late.TotalSeconds), tags);
        }
    }

    public void Ended(string train, TimeSpan duration, string? error)
    {
        var tags = Tags(train, "process");
        _active.Add(-1, tags);
        if (error is not null)
        {
            tags.Add("error.type", error);
        }

        _duration.Record(duration.TotalSeconds, tags);
    }

    private static TagList Tags(string train, string operation) => new()
    {
        { "messaging.system", "trax" },
        { "messaging.operation.name", operation },
        { "messaging.operation.type", operation },
        { "messaging.destination.name", train },
    };
}
