using System.Collections.ObjectModel;
using Microsoft.Extensions.Logging;
using Trax.Effects;
using Trax.Storage;
using Trax.Trains;

namespace Trax.Execution;

/// <summary>
/// Takes a started attempt to its stored outcome. Every kind of worker, and every direct run, goes through here.
/// </summary>
internal sealed partial class Supervisor(
    TrainRunner runner, OutcomeWriter writer, AttemptWatch watch, LifecycleHooks hooks, LocalWorkerOptions options,
    TrainMetrics metrics, TimeProvider time, ILogger<Supervisor> logger)
{
    /// <summary>How long a train has to exit, once told to, before its outcome is stored without it.</summary>
    public static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);

    /// <summary>
    /// Returns when the outcome is stored and the train has exited. The attempt's metadata then shows the outcome.
    /// </summary>
    public async Task<TrainContext> RunAsync(RunningAttempt attempt, TrainCall call)
    {
        watch.EnsureStarted();
        writer.EnsureStarted();
        await hooks.AnnounceAsync(attempt.Metadata);

        var context = new TrainContext(attempt.Metadata, call.Input, attempt.Journal, attempt.Token)
        {
            Headers = call.Headers ?? ReadOnlyDictionary<string, string>.Empty,
            Queued = attempt.Ref.Run is null ? null : new(attempt.Ref, call.HasSteps),
            Caller = call.Caller,
        };
        var began = time.GetTimestamp();
        metrics.Began(call.Train.ServiceTypeName, attempt.Metadata);
        using var timer = attempt.Ref.Run?.Policy.Timeout is { } timeout
            ? time.CreateTimer(
                static attempt => ((RunningAttempt)attempt!).Stop(StopReason.TimedOut),
                attempt,
                timeout,
                Timeout.InfiniteTimeSpan)
            : null;

        // On a thread of its own, because a train that blocks before its first await would take this method with it.
        var train = Task.Run(async () =>
        {
            await runner.RunAsync(call, context);
            attempt.HasExited = true;
        });
        if (await Task.WhenAny(train, attempt.Stopped) != train)
        {
            await train.WaitAsync(Grace + options.CleanUpTime, time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        var hasExited = train.IsCompleted;
        var outcome = AttemptOutcome.Of(attempt, context, hasExited, options.SpreadsRetries);
        metrics.Ended(
            call.Train.ServiceTypeName, time.GetElapsedTime(began),
            outcome.Failure?.Type?.FullName ?? outcome.Failure?.Exception);
        if (hasExited)
        {
            attempt.LeaveSlot();
            await RecordAsync(attempt, outcome, attempt.StopReason is null ? context.Exception : null);
            return context;
        }

        attempt.StuckSince = time.GetUtcNow();
        Stuck(attempt.Metadata.Name, attempt.Metadata.Id, context.Junction);
        await RecordAsync(attempt, outcome with { FollowUp = FollowUp.AwaitExit }, error: null);
        attempt.Over.TrySetResult();
        await train;
        attempt.LeaveSlot();
        await writer.WriteAsync(attempt, outcome with { WasStuck = true });
        return context;
    }

    public async Task RecordAsync(RunningAttempt attempt, Outcome outcome, Exception? error)
    {
        var isStored = await writer.WriteAsync(attempt, outcome);
        outcome.CopyTo(attempt.Metadata, time.GetUtcNow().UtcDateTime);
        if (!isStored)
        {
            Dropped(attempt.Metadata.Name, attempt.Metadata.Id);
            return;
        }

        // The caller of a direct run gets the exception, and logs it or not.
        if (outcome is { Failure: { } failure, Attempt.Run: not null })
        {
            var failed = attempt.Metadata;
            Failed(
                failed.ExternalId, outcome.FollowUp.Describe(), failed.Name, failed.Attempt, failed.Id, failure.Exception,
                failure.Message);
        }

        await hooks.AnnounceAsync(attempt.Metadata, error);
    }

    [LoggerMessage(
        LogLevel.Warning,
        "Run {RunId} {FollowUp}: {Train} failed in attempt {Attempt} (id {MetadataId}) with {Failure}: {Reason}")]
    private partial void Failed(
        string runId, string followUp, string train, int attempt, long metadataId, string failure, string reason);

    [LoggerMessage(
        LogLevel.Warning,
        "{Train} ignores its cancellation token in attempt {MetadataId} at {Junction}, and keeps its slot until it exits")]
    private partial void Stuck(string train, long metadataId, string? junction);

    [LoggerMessage(
        LogLevel.Warning, "The result of {Train} in attempt {MetadataId} is dropped: the attempt had already been ended")]
    private partial void Dropped(string train, long metadataId);
}
