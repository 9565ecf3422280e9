using System.Reflection;
using Microsoft.Extensions.DependencyInjection;
using Trax.Catalogue;

namespace Trax;

/// <summary>The step <c>AddMediator</c>.</summary>
public static class TraxMediator
{
    /// <summary>Registers every train in the assemblies, as a transient service under its interface and its class.</summary>
    public static TraxBuilderWithMediator AddMediator(this TraxBuilderWithEffects builder, params Assembly[] assemblies) =>
        builder.AddMediator(mediator => mediator.ScanAssemblies(assemblies));

    /// <summary>Registers one train by hand, as a scoped service under its interface and its class.</summary>
    public static IServiceCollection AddScopedTraxRoute<TService, TImplementation>(this IServiceCollection services)
        where TService : class
        where TImplementation : class, TService
    {
        _ = TrainScanner.TrainInterfaceOf(typeof(TService)) ?? throw new ArgumentException(
            $"{typeof(TService).Name} is not a train. Let it extend IServiceTrain<TIn, TOut>.");
        TrainScanner.Register(services, typeof(TService), typeof(TImplementation), ServiceLifetime.Scoped);
        return services;
    }

    /// <summary>Registers trains, with a lifetime and limits of your choice.</summary>
    public static TraxBuilderWithMediator AddMediator(
        this TraxBuilderWithEffects builder, Func<TraxMediatorBuilder, TraxMediatorBuilder> configure)
    {
        var mediator = new TraxMediatorBuilder(builder.Setup);
        configure(mediator);
        TrainScanner.Register(builder.Setup.Services, mediator.Assemblies, mediator.Lifetime);
        return new TraxBuilderWithMediator(builder.Setup);
    }
}
