using System.Diagnostics;
using System.Runtime.ExceptionServices;
using Microsoft.Extensions.DependencyInjection;
using Trax.Effects;
using Trax.Inputs;
using Trax.Trains;

namespace Trax.Execution;

/// <summary>A train to run, and on what.</summary>
/// <param name="Train">Which one.</param>
/// <param name="Input">Its input.</param>
/// <param name="Instance">The instance and scope that a caller holds. Otherwise the attempt gets its own.</param>
/// <param name="TraceParent">The span that queued it.</param>
internal sealed record TrainCall(
    TrainRegistration Train, object Input, (object Train, IServiceProvider Services)? Instance = null, string? TraceParent = null)
{
    /// <summary>Whether the output is stored whatever the effects say, for a caller who may have to ask for it again.</summary>
    public bool KeepsOutput { get; init; }

    public IReadOnlyDictionary<string, string>? Headers { get; init; }

    /// <summary>Whether earlier attempts of its run have stored steps.</summary>
    public bool HasSteps { get; init; }

    /// <summary>The train that runs it from inside.</summary>
    public TrainContext? Caller { get; init; }

    /// <summary>The attempt to record as its parent, if not the caller's.</summary>
    public long? ParentId { get; init; }
}

/// <summary>
/// Runs a train inside its scope, its middleware and its effects. It never throws: the context gets the result or the exception.
/// </summary>
internal sealed class TrainRunner(
    IServiceScopeFactory scopes, EffectRegistry effects, EffectSettings settings, IEnumerable<MiddlewareRegistration> middleware)
{
    private readonly Type[] _middleware = [.. middleware.Select(one => one.Type).Distinct()];

    public async Task RunAsync(TrainCall call, TrainContext context)
    {
        TrainContext.Current = context;
        using var activity = Telemetry.Source.StartActivity(call.Train.ServiceTypeName, ActivityKind.Consumer, call.TraceParent);
        activity?.SetTag("trax.metadata_id", context.Metadata.Id)
            .SetTag("trax.external_id", context.IdempotencyKey)
            .SetTag("trax.attempt", context.Attempt);

        IServiceScope? scope = null;
        try
        {
            scope = call.Instance is null ? scopes.CreateScope() : null;
            context.Services = scope?.ServiceProvider ?? call.Instance!.Value.Services;

            // A train that its caller holds is in the caller's scope and flow, and has all that middleware would bring.
            await (scope is null || _middleware is []
                ? RunInEffectsAsync(call, context)
                : RunInMiddlewareAsync(call, context, depth: 0));
        }
        catch (Exception error)
        {
            context.Exception = error;
        }

        await WindUpAsync(() => scope is null ? default : Disposal.OfAsync(scope), context);

        // A durable run has stored its result as a step already, so there is nothing to gain from leaving it out.
        if (context is { Exception: null, Output: not Unit, Queued: { Yield: null } queued }
            && (call.KeepsOutput || queued.HasBegunRoute))
        {
            // In the format that its reader expects, whatever that of the effects.
            context.Metadata.Output =
                StorableText.Json(context.Output, TraxJsonSerializationOptions.Default, EffectSettings.LargestValue);
        }
        else if (call.KeepsOutput && context.Output is not (null or Unit))
        {
            context.Metadata.Output ??= settings.ToJson(context.Output);
        }

        activity?.SetStatus(
            context.Exception is null ? ActivityStatusCode.Ok : ActivityStatusCode.Error, context.Exception?.GetType().Name);
    }

    private static async ValueTask WindUpAsync(Func<ValueTask> step, TrainContext context)
    {
        try
        {
            await step();
        }
        catch (Exception error)
        {
            context.Exception ??= error;
        }
    }

    private async Task RunInMiddlewareAsync(TrainCall call, TrainContext context, int depth)
    {
        if (depth == _middleware.Length)
        {
            await RunInEffectsAsync(call, context);
            if (context.Exception is { } error)
            {
                ExceptionDispatchInfo.Throw(error);
            }

            return;
        }

        Task? inner = null;
        var name = _middleware[depth].Name;
        await ((ITrainMiddleware)context.Services.GetRequiredService(_middleware[depth])).OnRunAsync(
            context,
            () => inner = inner is null
                ? RunInMiddlewareAsync(call, context, depth + 1)
                : throw new InvalidOperationException($"{name} ran the train twice. Leave retries to Trax."));

        // So a middleware can replace a failure, and cannot hide one.
        await (inner ?? throw new InvalidOperationException($"{name} did not run the train. To refuse a run, throw."));
    }

    private async Task RunInEffectsAsync(TrainCall call, TrainContext context)
    {
        // Wound up in reverse, each whatever became of the one before.
        var windUp = new Stack<Func<ValueTask>>();
        try
        {
            foreach (var effect in effects.Effects)
            {
                if (effect.IsEnabled)
                {
                    await BeginAsync(effect.Factory, context, windUp);
                }
            }

            context.CancellationToken.ThrowIfCancellationRequested();
            var train = call.Instance?.Train ?? context.Services.GetRequiredService(call.Train.ServiceType);
            context.Output = await call.Train.Invoke(train, call.Input, context.CancellationToken);
            context.Junction = null;
        }
        catch (Exception error)
        {
            context.Exception = context.Queued?.Yield is null ? error : null;
        }

        while (windUp.TryPop(out var step))
        {
            await WindUpAsync(step, context);
        }
    }

    private static async Task BeginAsync(object factory, TrainContext context, Stack<Func<ValueTask>> windUp)
    {
        if (factory is IJunctionEffectProviderFactory junctionEffects)
        {
            context.JunctionEffects.Add(Owned(junctionEffects.Create()));
        }

        if (factory is IEffectProviderFactory trainEffects)
        {
            var effect = Owned(trainEffects.Create());
            await effect.BeforeTrain(context);
            windUp.Push(() => new ValueTask(effect.AfterTrain(context)));
        }

        // A factory that hands out itself belongs to the container.
        T Owned<T>(T effect) where T : class
        {
            if (effect != factory)
            {
                windUp.Push(() => Disposal.OfAsync(effect));
            }

            return effect;
        }
    }
}
