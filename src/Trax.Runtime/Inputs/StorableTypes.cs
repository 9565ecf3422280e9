using System.Collections.Concurrent;
using System.Reflection;
using System.Text.Json.Serialization.Metadata;

namespace Trax.Inputs;

/// <summary>Tells from a type alone that its values cannot be stored as JSON and read back.</summary>
internal static class StorableTypes
{
    private static readonly ConcurrentDictionary<Type, string?> Known = new();

    private static readonly Type[] NoData =
        [typeof(Stream), typeof(Delegate), typeof(MemberInfo), typeof(Task), typeof(IQueryable), typeof(Exception)];

    /// <summary>Null if the type shows nothing wrong. A value still may.</summary>
    public static string? FlawOf(Type type) => Known.GetOrAdd(type, static type => type == typeof(object)
        ? "an object would come back as a JsonElement. Name its type."
        : FlawOf(type, []));

    private static string? FlawOf(Type given, HashSet<Type> seen)
    {
        var type = Nullable.GetUnderlyingType(given) ?? given;
        try
        {
            if (!seen.Add(type) || InputShape.Of(type) is not { IsOpaque: false, Contract: var contract } shape)
            {
                return null;
            }

            return contract switch
            {
                _ when Array.Exists(NoData, type.IsAssignableTo) || type.Name == typeof(IAsyncEnumerable<>).Name =>
                    $"a {type.Name} is not data. Pass on what it takes to get it again, such as a path or an id.",
                { ElementType: { } item } => FlawOf(item, seen),
                { Kind: JsonTypeInfoKind.None } or { PolymorphismOptions: not null } => null,
                _ when type.IsAbstract => $"{type.Name} is abstract. Use a class, or list its kinds with [JsonDerivedType].",
                { CreateObject: null, ConstructorAttributeProvider: null } when !type.IsValueType =>
                    $"{type.Name} has no constructor that JSON could call. Give it one, or mark one [JsonConstructor].",
                _ => shape.Carried.Select(member => FlawOf(member.PropertyType, seen)).FirstOrDefault(flaw => flaw is not null),
            };
        }
        catch (Exception error) when (error is InvalidOperationException or NotSupportedException or ArgumentException)
        {
            return error.Message;
        }
    }
}
