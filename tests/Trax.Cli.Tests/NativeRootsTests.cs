using System.Text.Json;
using k8s.Models;
using Trax.Cli.Cluster;
using Trax.Cli.Files;
using Trax.Pipelines;
using Trax.Records;
using Trax.Resources;
using Trax.Resources.Queries;
using Trax.Schedules;

namespace Trax.Cli.Tests;

/// <summary>
/// A native build has only the code that its compiler sees in use, and System.Text.Json finds its own by reflection. rd.xml names
/// each type that the plugin reads or writes as JSON, and the serializer's generic classes for each value type among them.
/// Anonymous types cannot be named there, so those that are written as JSON must hold no value type.
/// </summary>
public sealed class NativeRootsTests
{
    private const string Json = "System.Text.Json.Serialization";

    private static readonly Type[] Roots =
    [
        typeof(TrainManifestResource), typeof(ManifestGroupResource), typeof(WorkerPoolResource), typeof(DeadLetterResource),
        typeof(TrainRunResource), typeof(CalendarResource), typeof(RunQueryResource), typeof(Answer), typeof(V1PodTemplateSpec),
        typeof(ScheduleSpec), typeof(InputSource), typeof(NoRetryOn), typeof(DateTimeOffset), typeof(double),
        typeof(ExecCredential), typeof(Problem), typeof(NotifierResource),
    ];

    [Fact]
    public void The_native_build_is_told_of_every_type_that_is_reached_as_json()
    {
        HashSet<Type> reached = [];
        Array.ForEach(Roots, root => Reach(root, reached));
        var assemblies =
            from entry in reached.SelectMany(Needs).Distinct().Order()
            group $"      <Type Name=\"{entry.Type}\" Dynamic=\"Required All\" />\n" by entry.Assembly into types
            select $"    <Assembly Name=\"{types.Key}\">\n{string.Concat(types)}    </Assembly>\n";
        var expected = $"<!-- Made by {nameof(NativeRootsTests)}. -->\n"
            + $"<Directives>\n  <Application>\n{string.Concat(assemblies)}  </Application>\n</Directives>\n";
        File.WriteAllText(Repository.PathOf("artifacts/rd.xml"), expected);

        Assert.True(
            expected == File.ReadAllText(Repository.PathOf("src/Trax.Cli/rd.xml")), "Run: cp artifacts/rd.xml src/Trax.Cli/");
    }

    private static void Reach(Type given, HashSet<Type> reached)
    {
        var type = Nullable.GetUnderlyingType(given) ?? given;
        if (reached.Add(type) && JsonSerializerOptions.Default.GetTypeInfo(type) is var info)
        {
            info.Properties.Select(property => property.PropertyType).Append(info.ElementType).OfType<Type>()
                .ToList().ForEach(inner => Reach(inner, reached));
            if (type.BaseType is { } parent && parent.Assembly == type.Assembly && parent.Assembly != typeof(object).Assembly)
            {
                Reach(parent, reached);
            }
        }
    }

    private static IEnumerable<(string Assembly, string Type)> Needs(Type type)
    {
        if (type.Namespace?.StartsWith("System", StringComparison.Ordinal) == false && !type.IsArray)
        {
            yield return (type.Assembly.GetName().Name!, NameOf(type));
        }

        Type[] forms = type.IsValueType ? [type, typeof(Nullable<>).MakeGenericType(type)] : [];
        var generics = forms.Select(form => Closed("Metadata.JsonPropertyInfo", form))
            .Concat(type.IsValueType ? [Closed("Converters.NullableConverter", type)] : [])
            .Concat(type.IsEnum ? [Closed("Converters.EnumConverter", type)] : []);
        var converter = JsonSerializerOptions.Default.GetConverter(type).GetType();
        if (converter.Assembly == typeof(JsonSerializer).Assembly && converter.GenericTypeArguments.Any(one => one.IsValueType))
        {
            generics = generics.Append(NameOf(converter));
        }

        foreach (var generic in generics)
        {
            yield return (typeof(JsonSerializer).Assembly.GetName().Name!, generic);
        }
    }

    private static string Closed(string generic, Type argument) => $"{Json}.{generic}`1[{Argument(argument)}]";

    private static string Argument(Type type) => $"[{NameOf(type)},{type.Assembly.GetName().Name}]";

    private static string NameOf(Type type) => type.IsConstructedGenericType
        ? $"{type.GetGenericTypeDefinition().FullName}[{string.Join(',', type.GenericTypeArguments.Select(Argument))}]"
        : type.FullName!;
}
