using System.Reflection;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Trax.Trains;

namespace Trax.Catalogue;

/// <summary>Registers the trains of an assembly, each under its class and under its interface.</summary>
internal static class TrainScanner
{
    public static void Register(IServiceCollection services, IEnumerable<Assembly> assemblies, ServiceLifetime lifetime) =>
        Register(services, assemblies.Distinct().SelectMany(assembly => assembly.GetTypes()), lifetime);

    public static void Register(IServiceCollection services, IEnumerable<Type> types, ServiceLifetime lifetime)
    {
        AdoptRegistered(services);
        var trains = types.Where(type => type is { IsClass: true, IsAbstract: false, ContainsGenericParameters: false }
            && TrainInterfaceOf(type) is not null);
        var chosen = services.Select(known => known.ServiceType).ToHashSet();
        foreach (var classes in trains.GroupBy(ServiceTypeOf).Where(classes => !chosen.Contains(classes.Key)))
        {
            if (classes.Skip(1).Any())
            {
                throw new InvalidOperationException(
                    $"{string.Join(" and ", classes.Select(type => type.Name))} implement the same train, {classes.Key.Name}. " +
                    "Give each its own interface, or choose one before AddTrax(): " +
                    $"services.AddScoped<{classes.Key.Name}, {classes.First().Name}>().");
            }

            var train = new ScannedTrain(classes.Single());
            services.TryAdd(new ServiceDescriptor(train.Type, train.Create, lifetime));
            services.TryAdd(new ServiceDescriptor(classes.Key, train.Forward, lifetime));
        }
    }

    public static void Register(IServiceCollection services, Type service, Type type, ServiceLifetime lifetime)
    {
        var train = new ScannedTrain(type);
        services.Replace(new ServiceDescriptor(type, train.Create, lifetime));
        if (service != type)
        {
            services.Add(new ServiceDescriptor(service, train.Forward, lifetime));
        }
    }

    /// <summary>The <see cref="IServiceTrain{TIn, TOut}"/> that a type is or implements.</summary>
    public static Type? TrainInterfaceOf(Type type) =>
        IsTrainInterface(type) ? type : Array.Find(type.GetInterfaces(), IsTrainInterface);

    public static Type? ImplementationOf(ServiceDescriptor service) =>
        service.ImplementationType
        ?? service.ImplementationInstance?.GetType()
        ?? (service.ImplementationFactory?.Target as ScannedTrain)?.Type;

    /// <summary>
    /// A train that the container constructs by itself would not know its scope, and so run without services or record.
    /// </summary>
    private static void AdoptRegistered(IServiceCollection services)
    {
        for (var index = 0; index < services.Count; index++)
        {
            var service = services[index];
            if (service is { IsKeyedService: false, ImplementationType: { ContainsGenericParameters: false } type }
                && type.IsAssignableTo(typeof(IHostedTrain)))
            {
                services[index] = new ServiceDescriptor(service.ServiceType, new ScannedTrain(type).Create, service.Lifetime);
            }
        }
    }

    private static bool IsTrainInterface(Type type) =>
        type.IsConstructedGenericType && type.GetGenericTypeDefinition() == typeof(IServiceTrain<,>);

    /// <summary>The most derived of the interfaces that the class itself adds, or the class.</summary>
    private static Type ServiceTypeOf(Type train)
    {
        var inherited = train.BaseType is { IsAbstract: false } parent ? parent.GetInterfaces() : [];
        return train.GetInterfaces().Except(inherited)
            .Where(type => !IsTrainInterface(type) && TrainInterfaceOf(type) is not null)
            .MaxBy(type => type.GetInterfaces().Length) ?? train;
    }

    /// <summary>
    /// A factory, so that the train learns its scope, and so that a process need not have the services of trains it only queues.
    /// </summary>
    private sealed class ScannedTrain(Type type)
    {
        private ObjectFactory? _create;

        public Type Type => type;

        public object Create(IServiceProvider services) =>
            Attach((_create ??= ActivatorUtilities.CreateFactory(type, []))(services, null), services);

        public object Forward(IServiceProvider services) => Attach(services.GetRequiredService(type), services);

        private static object Attach(object train, IServiceProvider services)
        {
            (train as IHostedTrain)?.Services ??= services;
            return train;
        }
    }
}
