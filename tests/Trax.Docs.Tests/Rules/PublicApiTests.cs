using System.Reflection;
using System.Text.RegularExpressions;
using Trax.Testing;

namespace Trax.Docs.Tests.Rules;

/// <summary>The build fails where a member of PublicAPI.Shipped.txt is gone. These are the breaks that it cannot see.</summary>
public sealed class PublicApiTests
{
    private const BindingFlags Declared =
        BindingFlags.DeclaredOnly | BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    public static TheoryData<string> Libraries => ["Trax.Runtime", "Trax.Aws", "Trax.Dashboard", "Trax.GraphQL", "Trax.RabbitMq"];

    [Theory]
    [MemberData(nameof(Libraries))]
    public async Task Every_line_of_the_first_release_is_still_listed_as_shipped(string library) => Assert.Empty(
        (await FirstReleaseAsync(library))
            .Except(await File.ReadAllLinesAsync(Repository.PathOf($"src/{library}/PublicAPI.Shipped.txt"))));

    [Theory]
    [MemberData(nameof(Libraries))]
    public async Task No_type_of_the_first_release_has_gained_a_member_that_a_users_class_would_have_to_implement(string library)
    {
        // Without type parameters, arguments and modifiers, a line is the name of a type or of a member.
        var shipped = (await FirstReleaseAsync(library))
            .Select(line => Regex.Replace(
                line, @"^((abstract|virtual|override|static) )+|<[^(]*?>(?=[.(]|$)|(\.get|\.set|\(| ->).*", ""))
            .CountBy(name => Regex.Replace(name, @"this\[.*", "Item")).ToDictionary();

        var demanded =
            from type in Assembly.Load(library).GetExportedTypes()
            let name = Regex.Replace(type.FullName!, "`[0-9]+", "").Replace('+', '.')
            where shipped.ContainsKey(name)
            from member in type.GetMethods(Declared)
            where member.IsAbstract && (member.IsPublic || member.IsFamily)
            select $"{name}.{Regex.Replace(member.Name, "^[gs]et_", "")}";

        Assert.All(
            demanded.CountBy(name => name), member => Assert.InRange(member.Value, 0, shipped.GetValueOrDefault(member.Key)));
    }

    private static async Task<string[]> FirstReleaseAsync(string library) =>
        (await Command.RunAsync("git", "-C", Repository.Root, "show", $"de11b1c:src/{library}/PublicAPI.Shipped.txt"))
            .Split('\n', StringSplitOptions.RemoveEmptyEntries);
}
