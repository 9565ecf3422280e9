using System.ComponentModel;
using System.Reflection;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace Trax.GraphQL.Mapping;

/// <summary>What C#'s types and members are called in the schema.</summary>
internal static partial class Names
{
    /// <summary>An app may well have types of its own by these names.</summary>
    private static readonly Dictionary<Type, string> Prefixed = new()
    {
        [typeof(RunState)] = "TraxRunState",
        [typeof(WaitReason)] = "TraxWaitReason",
    };

    /// <summary>
    /// A nested or generic type takes in the names around it, since <c>Order.Input</c> is not the only <c>Input</c>.
    /// </summary>
    public static string Of(Type type) => Legal(
        type.GetCustomAttribute<DisplayNameAttribute>(inherit: false)?.DisplayName
        ?? Prefixed.GetValueOrDefault(type)
        ?? (type.IsArray ? $"ListOf{Of(type.GetElementType()!)}"
            : string.Concat([
                type.DeclaringType?.Name.Split('`')[0],
                type.Name.Split('`')[0],
                .. type.GenericTypeArguments.Select(argument => $"Of{Of(argument)}"),
            ])));

    /// <summary>A type can be both input and output, and GraphQL wants two names for that.</summary>
    public static string OfObject(Type type, bool isInput) => (Of(type), isInput) switch
    {
        (var name, true) => name.EndsWith("Input", StringComparison.Ordinal) ? name : $"{name}Input",
        (var name, false) => name.EndsWith("Input", StringComparison.Ordinal) ? $"{name}Output" : name,
    };

    public static string OfEnumValue(string member) => Legal(JsonNamingPolicy.SnakeCaseUpper.ConvertName(member));

    /// <summary>GraphQL allows ASCII letters, digits and underscores, and keeps two leading underscores for itself.</summary>
    public static string Legal(string name) => IllegalStart().Replace(Illegal().Replace(name, "_"), "_");

    public static string? DescriptionOf(ICustomAttributeProvider? described) =>
        described?.GetCustomAttributes(inherit: false).OfType<DescriptionAttribute>().FirstOrDefault()?.Description;

    [GeneratedRegex("[^_0-9A-Za-z]")]
    private static partial Regex Illegal();

    [GeneratedRegex("^(__+|(?=[0-9]|$))")]
    private static partial Regex IllegalStart();
}
