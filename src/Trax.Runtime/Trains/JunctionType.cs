using System.Diagnostics;
using System.Reflection;
using Microsoft.Extensions.DependencyInjection;

namespace Trax.Trains;

/// <summary>What is known about a junction's class, worked out once, and the way to run one.</summary>
internal sealed class JunctionType
{
    private readonly Type _type;
    private ObjectFactory? _create;

    private JunctionType(Type type)
    {
        var generic = type;
        while (!generic.IsGenericType || generic.GetGenericTypeDefinition() != typeof(Junction<,>))
        {
            generic = generic.BaseType
                ?? throw new InvalidOperationException($"{type.Name} must derive from Junction<TIn, TOut>.");
        }

        (_type, Name, Input, Output) =
            (type, TypeNames.Friendly(type), generic.GenericTypeArguments[0], generic.GenericTypeArguments[1]);
    }

    public string Name { get; }

    public string[] FormerNames => field ??=
        [.. _type.GetCustomAttributes<TraxFormerNameAttribute>().Select(former => former.Name.Split('.')[^1])];

    public Type Input { get; }

    public Type Output { get; }

    public static JunctionType Of<TJunction>() => Known<TJunction>.Type ??= new JunctionType(typeof(TJunction));

    public async Task<object?> RunAsync(TrainContext train, object? input)
    {
        using var activity = Telemetry.Source.StartActivity(Name);
        var junction = new JunctionContext(train, Name, input);
        foreach (var effect in train.JunctionEffects)
        {
            await effect.BeforeJunction(junction);
        }

        var started = Stopwatch.GetTimestamp();
        try
        {
            return junction.Output = await CreateAndRunAsync(train.Services, input);
        }
        catch (Exception error)
        {
            junction.Exception = error;
            activity?.SetStatus(ActivityStatusCode.Error, error.GetType().Name);
            throw;
        }
        finally
        {
            junction.Elapsed = Stopwatch.GetElapsedTime(started);
            foreach (var effect in train.JunctionEffects)
            {
                await effect.AfterJunction(junction);
            }
        }
    }

    private async Task<object?> CreateAndRunAsync(IServiceProvider services, object? input)
    {
        if (services.GetService(_type) is Junction registered)
        {
            return await registered.RunBoxed(input);
        }

        var created = (Junction)(_create ??= ActivatorUtilities.CreateFactory(_type, []))(services, null);
        try
        {
            return await created.RunBoxed(input);
        }
        finally
        {
            await Disposal.OfAsync(created);
        }
    }

    private static class Known<TJunction>
    {
        public static JunctionType? Type { get; set; }
    }
}
