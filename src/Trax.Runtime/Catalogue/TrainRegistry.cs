using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Trax.Spelling;
using Trax.Trains;

namespace Trax.Catalogue;

/// <summary>The only way from a name to a type, so a name in a payload can never load anything.</summary>
internal sealed class TrainRegistry : ITrainDiscoveryService
{
    private readonly List<TrainRegistration> _trains;
    private readonly Dictionary<string, TrainRegistration[]> _byName = [];
    private readonly ConcurrentDictionary<Type, TrainRegistration> _byType = new();
    private readonly ILookup<Type, TrainRegistration> _byInput;

    public TrainRegistry(IServiceCollection services)
    {
        var all = (
            from service in services
            where !service.IsKeyedService && !service.ServiceType.ContainsGenericParameters
            let train = TrainScanner.TrainInterfaceOf(service.ServiceType)
            where train is not null
            group new TrainRegistration(
                service.ServiceType, TrainScanner.ImplementationOf(service) ?? service.ServiceType, train, service.Lifetime)
                by service.ServiceType into registrations
            select registrations.Last()).ToList();

        // A class that stands behind a train's interface, or did until it was replaced, is not a train of its own.
        var interfaces = all.Where(train => train.ServiceType.IsInterface).ToList();
        var behind = services
            .Where(service => !service.IsKeyedService && interfaces.Exists(train => train.ServiceType == service.ServiceType))
            .Select(TrainScanner.ImplementationOf).ToHashSet();
        all.RemoveAll(train => behind.Contains(train.ServiceType));
        _trains = [.. all.OrderBy(train => train.Name, StringComparer.Ordinal)];

        // Full names go in first, so that no train's short name can hide another's full one.
        Func<TrainRegistration, string>[] namings = [t => t.Name, t => t.ServiceTypeName, t => t.ServiceType.Name];
        foreach (var nameOf in namings)
        {
            foreach (var named in _trains.GroupBy(nameOf))
            {
                _byName.TryAdd(named.Key, [.. named]);
            }
        }

        foreach (var named in _trains.SelectMany(train => train.FormerNames.Distinct(), (train, name) => (train, name))
            .GroupBy(former => former.name, former => former.train))
        {
            _byName[named.Key] = named.Union(_byName.GetValueOrDefault(named.Key, [])).ToList() is [var only] ? [only]
                : throw new InvalidOperationException($"[TraxFormerName(\"{named.Key}\")] gives that name to a second train.");
        }

        _byInput = _trains.ToLookup(train => train.InputType);
        FullNameByAlias = _byName.Where(named => named.Value.Length == 1)
            .ToDictionary(named => named.Key, named => named.Value[0].Name);
    }

    /// <summary>Every name that means exactly one train here.</summary>
    public IReadOnlyDictionary<string, string> FullNameByAlias { get; }

    public IReadOnlyList<TrainRegistration> DiscoverTrains() => _trains.AsReadOnly();

    public TrainRegistration Named(string name) => _byName.GetValueOrDefault(name) switch
    {
        [var train] => train,
        { } several =>
            throw new UnknownTrainException($"\"{name}\" could be any of these trains: {Names(several)}. Use the full name."),
        null => throw new UnknownTrainException(
            $"No train is registered under the name \"{name}\". {Suggestion(name)}" +
            "ITrainDiscoveryService.DiscoverTrains() lists the trains that AddMediator() found."),
    };

    public TrainRegistration Taking(Type input)
    {
        for (var type = input; type is not null; type = type.BaseType)
        {
            switch (_byInput[type].ToArray())
            {
                case [var train]:
                    return train;
                case [_, ..] several:
                    throw new UnknownTrainException(
                        $"Several trains take a {TypeNames.Friendly(type)}: {Names(several)}. " +
                        "Resolve the one you mean by its interface and call Run().");
            }
        }

        throw new UnknownTrainException(
            $"No train takes a {TypeNames.Friendly(input)}. Pass the assembly of its train to AddMediator().");
    }

    /// <summary>The train with this interface or class.</summary>
    public TrainRegistration? Find(Type type) =>
        _trains.Find(train => train.ServiceType == type) ?? _trains.Find(train => train.ImplementationType == type);

    /// <summary>The train with this interface or class, which need not be registered here if it runs elsewhere.</summary>
    public TrainRegistration For(Type type) => _byType.GetOrAdd(type, _ => Find(type) ?? new(
        type, type,
        TrainScanner.TrainInterfaceOf(type) ?? throw new UnknownTrainException($"{type.Name} is no IServiceTrain<TIn, TOut>."),
        ServiceLifetime.Transient));

    /// <summary>The name to store for a type, which need not be registered here if its train runs elsewhere.</summary>
    public string NameOf(Type type) => Find(type)?.Name ?? TypeNames.Full(type);

    private static string Names(TrainRegistration[] trains) => string.Join(", ", trains.Select(train => train.Name));

    private string Suggestion(string name) =>
        NearestNames.To(name, _byName.Keys) is [var nearest, ..] ? $"Did you mean {nearest}? " : "";
}

internal sealed class UnknownTrainException(string message) : InvalidOperationException(message);
