using System.Runtime.CompilerServices;

namespace Trax.Trains;

/// <summary>
/// The values that a route carries, found by type. Tuples are split on the way in and put together on the way out.
/// </summary>
internal sealed class Cargo
{
    private readonly List<(Type Type, object? Value)> _items = [];

    public IEnumerable<Type> Types => _items.Select(item => item.Type).Where(type => !IsTuple(type)).Distinct();

    public void Load(Type type, object? value)
    {
        _items.Add((type, value));
        if (IsTuple(type))
        {
            var index = 0;
            foreach (var part in PartsOf(type))
            {
                Load(part, value as Spoilt ?? (value as ITuple)?[index++]);
            }
        }
    }

    /// <summary>The type, or the part of a tuple, that nothing on board can stand for.</summary>
    public Type? Missing(Type wanted) =>
        IsTuple(wanted) ? PartsOf(wanted).Select(Missing).FirstOrDefault(missing => missing is not null)
        : wanted == typeof(Unit) || Latest(wanted) >= 0 ? null
        : wanted;

    public object? Take(Type wanted)
    {
        if (wanted == typeof(Unit))
        {
            return Unit.Default;
        }

        // Only its place tells one part from another of the same type, so such a tuple is handed on as it came.
        var index = Latest(wanted);
        return IsTuple(wanted) && (index < 0 || PartsOf(wanted).CountBy(part => part).All(part => part.Value == 1))
            ? Activator.CreateInstance(wanted, [.. wanted.GenericTypeArguments.Select(Take)])
            : Unpack(_items[index].Value);
    }

    /// <summary>A value by itself, or the parts of a tuple.</summary>
    public static IEnumerable<(Type Type, object? Value)> Split(Type type, object? value) => IsTuple(type)
        ? PartsOf(type).SelectMany((part, index) => Split(part, (value as ITuple)?[index]))
        : [(type, value)];

    public static object? Unpack(object? value) => value is Spoilt spoilt ? throw spoilt.Error : value;

    private int Latest(Type wanted)
    {
        var index = _items.Count - 1;
        while (index >= 0 && !wanted.IsAssignableFrom(_items[index].Type))
        {
            index--;
        }

        return index;
    }

    private static bool IsTuple(Type type) => type.IsGenericType && typeof(ITuple).IsAssignableFrom(type);

    /// <summary>From the eighth on, a tuple's parts are a tuple in its last place.</summary>
    private static IEnumerable<Type> PartsOf(Type tuple) =>
        tuple.GenericTypeArguments is { Length: 8 } parts ? parts[..7].Concat(PartsOf(parts[7])) : tuple.GenericTypeArguments;

    /// <summary>In place of a stored value that cannot be read.</summary>
    internal sealed record Spoilt(Exception Error);
}
