using Microsoft.Extensions.DependencyInjection;
using Trax.Catalogue;
using Trax.Effects;
using Trax.Storage;
using Trax.Trains;

namespace Trax.Execution;

/// <summary>Runs a train for a caller who waits for it. Such a run has one attempt, and never passes through the queue.</summary>
internal sealed class DirectRunner(
    IStore store, Lease lease, RunningAttempts running, Supervisor supervisor, TrainRegistry registry, EffectRegistry effects,
    EffectSettings settings, Placement placement, HostInfo host) : ITrainHost
{
    async Task<object?> ITrainHost.RunAsync(object train, IServiceProvider services, object input, CancellationToken ct)
    {
        var registration = registry.Find(train.GetType()) ?? registry.Taking(input.GetType());

        // A singleton has only the root provider, in which its junctions' scoped services would live for ever.
        var call = new TrainCall(
            registration, input, registration.Lifetime == ServiceLifetime.Singleton ? null : (train, services));
        return (await RunAsync(call, ct)).Output;
    }

    /// <exception cref="TrainException">The train failed.</exception>
    /// <exception cref="OperationCanceledException">The caller, or someone else, cancelled it.</exception>
    public async Task<TrainContext> RunAsync(TrainCall call, CancellationToken ct)
    {
        var context = (await RunOnceAsync(call, Guid.NewGuid().ToString(), StopReason.Cancelled, ct))!;
        return context.Metadata.TrainState switch
        {
            TrainState.Completed => context,
            TrainState.Cancelled => throw new OperationCanceledException(
                $"{call.Train.Name} was cancelled.",
                context.Exception,
                ct.IsCancellationRequested ? ct : context.CancellationToken),
            _ => throw new TrainException(TrainExceptionData.Of(context.Metadata), context.Exception),
        };
    }

    /// <summary>
    /// Returns the run, whose metadata has its outcome. Null, without running anything, if a direct run with this external id
    /// has been started before.
    /// </summary>
    public async Task<TrainContext?> RunOnceAsync(TrainCall call, string externalId, StopReason atToken, CancellationToken ct)
    {
        ct.ThrowIfCancellationRequested();
        var parent = TrainContext.Current;
        call = call with { Caller = parent, Headers = parent?.Headers };
        if (await running.TrackStartAsync(() => BeginAsync(call, externalId, parent, ct)) is not { } attempt)
        {
            return null;
        }

        try
        {
            await using var byCaller = ct.Register(() => attempt.Stop(atToken));
            await using var byParent = (parent?.CancellationToken ?? default).Register(() => attempt.Stop(StopReason.Cancelled));
            return await supervisor.RunAsync(attempt, call);
        }
        finally
        {
            running.Remove(attempt);
        }
    }

    private async Task<RunningAttempt?> BeginAsync(TrainCall call, string externalId, TrainContext? parent, CancellationToken ct)
    {
        var claimant = new Claimant(await lease.EnsureAsync(ct), host, registry.FullNameByAlias, effects.SavesInputs ?? false);
        var metadata = new Metadata
        {
            ExternalId = externalId,
            Scope = placement.Scope,
            Name = call.Train.Name,
            ParentId = (call.ParentId ?? parent?.Metadata.Id) is > 0 and var id ? id : null,
        };
        claimant.Sign(metadata, claimant.KeepsInputs ? settings.ToJson(call.Input) : null);
        return await store.Attempts.BeginAsync(metadata, CancellationToken.None)
            ? running.Add(new RunningAttempt(
                new AttemptRef(metadata.Id, TrainState.InProgress, claimant.WorkerId, Run: null), metadata))
            : null;
    }
}
