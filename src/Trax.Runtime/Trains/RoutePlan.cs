using System.Collections.Immutable;
using Trax.Inputs;
using Trax.Records;

namespace Trax.Trains;

/// <summary>A route as data: what it starts with, its steps, and what it has to give.</summary>
internal sealed class RoutePlan((Type Type, object? Value)[] start, ImmutableArray<Stop> stops, Type result, bool isDurable)
{
    public const int MostSteps = 1000;

    public ImmutableArray<Stop> Stops => stops;

    public Type Result => result;

    public bool IsDurable => isDurable;

    /// <summary>What each step is known by. The second occurrence of <c>Notify</c> is <c>Notify#2</c>.</summary>
    public string[] Names => field ??= Numbered();

    /// <summary>The name that each step has now, by a name that its junction has had.</summary>
    public IEnumerable<(string Former, string Name)> Renamings =>
        from step in stops.Zip(Names)
        from former in (step.First as JunctionStop)?.Junction.FormerNames ?? []
        select (former + step.Second[step.First.Name.Length..], step.Second);

    public RoutePlan With(Stop stop) => new(start, stops.Add(stop), result, isDurable);

    public Cargo LoadStart()
    {
        var cargo = new Cargo();
        foreach (var (type, value) in start)
        {
            cargo.Load(type, value);
        }

        return cargo;
    }

    /// <summary>Rehearses the route with types alone, so that one that is wired wrongly does nothing.</summary>
    /// <returns>Null if it is sound. Otherwise the step at fault, unless that is the end, and what is wrong.</returns>
    public (string? Step, string Message)? FindFault()
    {
        var cargo = LoadStart();
        foreach (var stop in stops)
        {
            if ((Lack(cargo, stop.Input, stop.Name) ?? Misuse(stop)) is { } fault)
            {
                return (stop.Name, fault);
            }

            if (stop is not JunctionStop { MayEnd: true })
            {
                cargo.Load(stop.Output, null);
            }
        }

        return isDurable && stops.Length > MostSteps ? (null, $"A durable route has {MostSteps} steps at most.")
            : stops.Any(stop => stop is JunctionStop { MayEnd: true }) ? null
            : LackOfResult(cargo) is { } lack ? (null, lack)
            : null;
    }

    public string? LackOfResult(Cargo cargo) => Lack(cargo, result, "The train's result");

    public PublishedRoute Publish() => new(
        Names, isDurable,
        stops.OfType<SignalStop>().DistinctBy(stop => stop.Signal.Name)
            .ToDictionary(stop => stop.Signal.Name, stop => InputSchema.For(stop.Signal)));

    private static string? Lack(Cargo cargo, Type wanted, string needer) => cargo.Missing(wanted) is { } missing
        ? $"{needer} needs a value of type {TypeNames.Friendly(missing)}, "
            + $"but all that comes before it is: {string.Join(", ", cargo.Types.Select(TypeNames.Friendly))}. "
            + $"Chain a junction that returns {TypeNames.Friendly(missing)} first."
        : null;

    private string? Misuse(Stop stop) => stop switch
    {
        JunctionStop { MayEnd: true }
            when (Nullable.GetUnderlyingType(stop.Output) ?? stop.Output) is { IsInterface: false } output
            && !output.IsAssignableTo(result) && !output.IsAssignableFrom(result) =>
            $"{stop.Name} returns {TypeNames.Friendly(output)}, which can never be the train's {TypeNames.Friendly(result)}. "
            + $"Make it return {TypeNames.Friendly(result)} or null, or add it with Chain instead of ShortCircuit.",
        not JunctionStop when !isDurable => $"{stop.Name} needs a route that starts with Durable().",
        _ when isDurable && ((stop as FanOutStop)?.Result ?? stop.Output) is var stored
            && StorableTypes.FlawOf(stored) is { } flaw =>
            $"{stop.Name} gives a {TypeNames.Friendly(stored)}, which a durable route cannot store: {flaw}",
        _ => null,
    };

    private string[] Numbered()
    {
        Dictionary<string, int> seen = [];
        return [.. stops.Select(stop => (seen[stop.Name] = seen.GetValueOrDefault(stop.Name) + 1) is > 1 and var occurrence
            ? $"{stop.Name}#{occurrence}"
            : stop.Name)];
    }
}
