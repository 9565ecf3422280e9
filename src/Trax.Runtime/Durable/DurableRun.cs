using Microsoft.EntityFrameworkCore;
using Trax.Inputs;
using Trax.Records;
using Trax.Schedules;
using Trax.Storage;
using Trax.Trains;

namespace Trax.Durable;

/// <summary>One attempt's way through a durable route.</summary>
internal sealed class DurableRun(
    TrainContext train, RoutePlan route, Dictionary<string, Step> stored, IStore store, StepWriter writer, FanOuts fanOuts,
    Action<string> warn) : IDurableRun
{
    private static readonly TimeSpan Indefinitely = TimeSpan.FromDays(36_500);

    private readonly QueuedAttempt _attempt = train.Queued!;
    private int _position = stored.Values.Select(step => step.Position + 1).DefaultIfEmpty().Max();
    private int _storedActivations;

    public async Task<object?> PassAsync(int index, Cargo cargo)
    {
        var (stop, name) = (route.Stops[index], route.Names[index]);
        var step = stored.GetValueOrDefault(name);
        switch (stop)
        {
            case JunctionStop or SignalStop when step is { IsDone: true }:
                StoredJson.Read<List<Activation>>(step.Activations)?.ForEach(train.Journal.Activate);
                _storedActivations = train.Journal.Activations.Count;
                return StepValues.Read(stop, step, text => warn($"{name}: {text}"));
            case JunctionStop { Junction: var junction }:
                var input = cargo.Take(stop.Input);
                var before = StepValues.Snapshot(stop, input);
                var output = await junction.RunAsync(train, input);
                StepValues.EnsureUnchanged(stop, before, output);
                await StoreAsync(New(name, isDone: true, StepValues.Write(stop, output)));
                return output;
            case SleepStop sleep:
                return await SleepAsync(sleep, name, step, cargo);
            case SignalStop wait:
                return await TakeSignalAsync(wait, name, step);
            default:
                return await FanOutAsync((FanOutStop)stop, name, step, cargo);
        }
    }

    private async Task<object?> SleepAsync(SleepStop sleep, string name, Step? step, Cargo cargo)
    {
        var now = await AskAsync(store.NowAsync);
        if (step is null)
        {
            step = New(name, isDone: true);
            step.WakeAt = sleep.WakeAt(cargo.Take(sleep.Input), now);
            await StoreAsync(step);
        }

        return step.WakeAt > now ? throw Yield(WaitReason.Sleeping, step.WakeAt.Value - now) : Unit.Default;
    }

    private async Task<object?> TakeSignalAsync(SignalStop wait, string name, Step? step)
    {
        // The time first: a signal that came in time is then certain to be seen.
        var now = await AskAsync(store.NowAsync);
        while (await AskAsync(ct => OldestSignalAsync(wait.Signal.Name, ct)) is { } signal)
        {
            object value;
            try
            {
                value = TrainInput.Read(signal.Value, wait.Signal);
            }
            catch (InvalidInputException refusal)
            {
                warn($"A signal {signal.Name} is dropped, and the run waits for another. {refusal.AboutValue}");
                await store.Steps.DropSignalAsync(signal.Id, train.CancellationToken);
                continue;
            }

            await StoreAsync(New(name, isDone: true, signal.Value), signal.Id);
            return value;
        }

        var deadline = step?.WakeAt ?? now + wait.Timeout;
        if (deadline <= now)
        {
            var fallback = (wait.OrElse ?? throw new SignalTimeoutException(
                $"No signal {wait.Signal.Name} came within {Durations.Format(wait.Timeout)}."))();
            await StoreAsync(New(name, isDone: true, StepValues.Write(wait, fallback)));
            return fallback;
        }

        if (step is null)
        {
            step = New(name, isDone: false);
            step.WakeAt = deadline;
            await StoreAsync(step);
        }

        throw Yield(WaitReason.Signal, deadline - now, wait.Signal.Name);
    }

    private async Task<object?> FanOutAsync(FanOutStop stop, string name, Step? step, Cargo cargo)
    {
        if (step is null)
        {
            var children = await fanOuts.PrepareAsync(train, stop, cargo.Take(stop.Input));
            step = New(name, isDone: children is []);
            step.Children = children.Count;
            await StoreAsync(step, write => children is []
                ? writer.WriteAsync(write)
                : AskAsync(ct => fanOuts.QueueAsync(write, children, ct)));
            return step.IsDone ? stop.Collect([]) : throw Yield(WaitReason.Children, Indefinitely);
        }

        if (!step.IsDone)
        {
            if (await AskAsync(ct => fanOuts.HasUnfinishedAsync(step.RunId, ct)))
            {
                throw Yield(WaitReason.Children, Indefinitely);
            }

            // From here on, retrying a child's dead letter no longer changes what this step gives.
            await StoreAsync(New(name, isDone: true));
        }

        return stop.Collect(await AskAsync(ct => fanOuts.ResultsAsync(stop, step, ct)));
    }

    private async Task<Signal?> OldestSignalAsync(string name, CancellationToken ct)
    {
        await using var db = store.Read();
        var runId = train.IdempotencyKey;
        return await db.Signals.AsNoTracking().Where(one => one.RunId == runId && one.Name == name && one.TakenBy == null)
            .OrderBy(one => one.Id + 0).FirstOrDefaultAsync(ct);
    }

    private Task<T> AskAsync<T>(Func<CancellationToken, Task<T>> call) =>
        StepWriter.PersistAsync(() => call(train.CancellationToken), train.CancellationToken);

    private Step New(string name, bool isDone, string? value = null) => new()
    {
        RunId = train.IdempotencyKey,
        Name = name,
        Scope = train.Metadata.Scope,
        Position = _position++,
        IsDone = isDone,
        Value = value,
    };

    private Task StoreAsync(Step step, long? signalId = null) =>
        StoreAsync(step, write => writer.WriteAsync(write with { SignalId = signalId }));

    /// <summary>The attempt's token does not end the wait, or a junction that has just returned would be run again.</summary>
    private async Task StoreAsync(Step step, Func<StepWrite, Task<bool>> commit)
    {
        var activations = train.Journal.Activations;
        step.Activations = activations.Count > _storedActivations ? StoredJson.Write(activations.Skip(_storedActivations)) : null;
        step.Route = _attempt.HasStoredStep ? null : Resumption.Describe(route);
        var write = new StepWrite(_attempt.Ref, step)
        {
            RenewsRetries = !_attempt.HasStoredStep && _attempt.Ref.Run is { Retries: > 0 } or { Losses: > 0 },
        };
        if (!await commit(write))
        {
            throw new OperationCanceledException($"{step.Name} was not stored, because this attempt has been ended elsewhere.");
        }

        (_attempt.HasStoredStep, _storedActivations) = (true, activations.Count);
    }

    private RunYieldedException Yield(WaitReason reason, TimeSpan atMost, string? signal = null)
    {
        _attempt.Yield = FollowUp.Retry(Charge.None, atMost < Indefinitely ? atMost : Indefinitely) with
        {
            WaitsFor = reason,
            WaitsOn = signal,
        };
        return new();
    }
}
