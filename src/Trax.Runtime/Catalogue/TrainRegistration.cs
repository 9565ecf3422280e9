using System.Reflection;
using Microsoft.Extensions.DependencyInjection;
using Trax.Catalogue;
using Trax.Records;
using Trax.Trains;

namespace Trax;

/// <summary>Lists the trains that this process has.</summary>
public interface ITrainDiscoveryService
{
    /// <summary>Every registered train, once, whether it was found by <c>AddMediator</c> or registered by hand.</summary>
    IReadOnlyList<TrainRegistration> DiscoverTrains();
}

/// <summary>A train that this process has.</summary>
public sealed class TrainRegistration
{
    private readonly Lazy<RoutePlan?> _route;

    internal TrainRegistration(Type serviceType, Type implementationType, Type trainInterface, ServiceLifetime lifetime)
    {
        (ServiceType, ImplementationType, Lifetime) = (serviceType, implementationType, lifetime);
        (InputType, OutputType) = (trainInterface.GenericTypeArguments[0], trainInterface.GenericTypeArguments[1]);
        (Name, ServiceTypeName) = (TypeNames.Full(serviceType), TypeNames.Friendly(serviceType));
        Authorization = [.. Attributes<TraxAuthorizeAttribute>()];
        Defaults = Attributes<TraxDefaultsAttribute>().FirstOrDefault()?.ToOptions(Name) ?? new();
        _route = new(() => RouteInspection.Of(implementationType));
        Invoke = typeof(TrainRegistration).GetMethod(nameof(InvokeAsync), BindingFlags.NonPublic | BindingFlags.Static)!
            .MakeGenericMethod(InputType, OutputType).CreateDelegate<Func<object, object, CancellationToken, Task<object?>>>();
    }

    /// <summary>The train's interface, or its class if it has none.</summary>
    public Type ServiceType { get; }

    /// <summary>The train's class.</summary>
    public Type ImplementationType { get; }

    /// <summary>What it takes.</summary>
    public Type InputType { get; }

    /// <summary>What it returns.</summary>
    public Type OutputType { get; }

    /// <summary>Its lifetime in the container.</summary>
    public ServiceLifetime Lifetime { get; }

    /// <summary>The full name of <see cref="ServiceType"/>, under which its runs are stored.</summary>
    public string Name { get; }

    /// <summary>The name of <see cref="ServiceType"/> as C# writes it, without its namespace.</summary>
    public string ServiceTypeName { get; }

    /// <summary>The requirements on its interface and on its class.</summary>
    public IReadOnlyList<TraxAuthorizeAttribute> Authorization { get; }

    internal QueueOptions Defaults { get; }

    /// <summary>Null if it cannot be known without a run.</summary>
    internal RoutePlan? Route => _route.Value;

    internal PublishedRoute? Published => field ??= Route?.Publish();

    internal IEnumerable<string> FormerNames => Attributes<TraxFormerNameAttribute>().Select(former => former.Name);

    /// <summary>Runs an instance on an input, inside a context that is already set up.</summary>
    internal Func<object, object, CancellationToken, Task<object?>> Invoke { get; }

    /// <summary>Those on the class first, then those on the interfaces.</summary>
    internal IEnumerable<T> Attributes<T>() where T : Attribute =>
        new[] { ImplementationType, ServiceType }.Concat(ServiceType.GetInterfaces()).Distinct()
            .SelectMany(type => type.GetCustomAttributes<T>());

    /// <summary>
    /// Whether a name from a message, with or without its assembly, is that of the input's type. Nothing is loaded.
    /// </summary>
    internal bool Takes(string typeName) => Bare(typeName) == InputType.Name || Bare(typeName) == Bare(InputType.FullName!);

    /// <summary>Without the assembly, and without a generic type's arguments, which name their assemblies' versions.</summary>
    private static string Bare(string typeName) => typeName.Split(['[', ','], 2)[0].Trim();

    private static async Task<object?> InvokeAsync<TIn, TOut>(object train, object input, CancellationToken ct) =>
        await (train is ServiceTrain<TIn, TOut> own
            ? own.InvokeAsync((TIn)input)
            : ((IServiceTrain<TIn, TOut>)train).Run((TIn)input, ct));
}
