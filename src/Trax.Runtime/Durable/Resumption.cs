using Trax.Records;
using Trax.Trains;

namespace Trax.Durable;

/// <summary>Checks a run's stored steps against its train's route, which a deploy may have changed since.</summary>
internal static class Resumption
{
    /// <summary>A line for each step, with its name and the types that it gives.</summary>
    public static string Describe(RoutePlan route) =>
        string.Join('\n', route.Stops.Select((stop, index) => string.Join('\t', [route.Names[index], .. NamesOf(stop.Output)])));

    /// <summary>The stored steps by the names that they have now.</summary>
    /// <exception cref="RouteChangedException">Going on might skip or repeat a step.</exception>
    public static Dictionary<string, Step> Match(IReadOnlyList<Step> steps, RoutePlan route, Action<string> blame)
    {
        var now = route.Names.ToList();
        var renamed = route.Renamings.Where(one => !now.Contains(one.Former)).DistinctBy(one => one.Former).ToDictionary();
        var stored = steps.DistinctBy(step => Current(step.Name)).ToDictionary(step => Current(step.Name));
        var described = (steps.Where(step => step.Route is not null).MaxBy(step => step.StoredAt)?.Route ?? Describe(route))
            .Split('\n').Select(line => line.Split('\t')).ToList();
        var then = described.ConvertAll(line => Current(line[0]));
        var gave = described.ToLookup(line => line[0], line => line[1..]);

        // A wait that has taken no signal has had no effect, so another may take its place.
        var passed = stored.Where(step => step.Value.IsDone || step.Value.Children is not null).ToDictionary();
        if (!then.SequenceEqual(now) && (FindMove(then, now, stored) ?? FindReplacement(then, now, passed)
            ?? FindLostValue(then, route, passed, gave)) is var (step, change))
        {
            blame(step);
            throw new RouteChangedException(change);
        }

        return stored;

        string Current(string name) => renamed.GetValueOrDefault(name, name);
    }

    /// <summary>This also finds that the first of a junction's two occurrences was removed, which renumbers the second.</summary>
    private static (string, string)? FindMove(List<string> then, List<string> now, Dictionary<string, Step> stored)
    {
        var kept = then.FindAll(now.Contains);
        var places = kept.ConvertAll(name => now.IndexOf(name));
        return (
            from first in Enumerable.Range(0, kept.Count)
            from second in Enumerable.Range(first + 1, kept.Count - first - 1)
            where places[first] > places[second] && (stored.ContainsKey(kept[first]) || stored.ContainsKey(kept[second]))
            select ((string, string)?)(
                kept[first],
                $"{kept[first]} came before {kept[second]} when this run passed it, and now comes after it."
                + (then.Concat(now).Any(name => name == $"{kept[first]}#2" || name == $"{kept[second]}#2")
                    ? " Adding or removing an earlier occurrence of a step renumbers the later ones."
                    : "")))
            .FirstOrDefault();
    }

    /// <summary>A new step in the place of a stored one of its kind may be that one under another name.</summary>
    private static (string, string)? FindReplacement(List<string> then, List<string> now, Dictionary<string, Step> stored) => (
        from gone in then.Except(now).Where(stored.ContainsKey)
        let before = then.Take(then.IndexOf(gone)).LastOrDefault(now.Contains)
        from added in now.Skip(before is null ? 0 : now.IndexOf(before) + 1).TakeWhile(name => !then.Contains(name))
        where KindOf(added) == KindOf(gone)
        select ((string, string)?)(
            gone,
            $"This run has passed {gone}, and the route now has {added} in its place. "
            + $"If that is a junction's new name, give it [TraxFormerName(\"{gone.Split('#')[0]}\")].")).FirstOrDefault();

    /// <summary>Without a removed step, a later one would get an older value of the same type in its place.</summary>
    private static (string, string)? FindLostValue(
        List<string> then, RoutePlan route, Dictionary<string, Step> passed, ILookup<string, string[]> gave) => (
        from gone in then.Except(route.Names).Where(passed.ContainsKey)
        let before = then.Take(then.IndexOf(gone)).LastOrDefault(route.Names.Contains)
        from type in gave[gone].SelectMany(types => types)
        let later = route.Stops.Zip(route.Names).Skip(Array.IndexOf(route.Names, before) + 1)
            .Select(step => (Name: step.Second, step.First.Input, step.First.Output))
            .Append((Name: "the train's result", Input: route.Result, Output: route.Result))
        let first = later.FirstOrDefault(
            step => NamesOf(step.Output).Contains(type) || Needs(step.Name, step.Input, type, passed))
        where first.Name is not null && Needs(first.Name, first.Input, type, passed)
        select ((string, string)?)(gone, $"{gone} has been removed, and the {type} that it stored is needed by {first.Name}."))
        .FirstOrDefault();

    private static bool Needs(string step, Type input, string type, Dictionary<string, Step> passed) =>
        !passed.ContainsKey(step) && NamesOf(input).Contains(type);

    private static IEnumerable<string> NamesOf(Type type) =>
        Cargo.Split(type, null).Where(part => part.Type != typeof(Unit)).Select(part => TypeNames.Friendly(part.Type));

    private static string KindOf(string step) =>
        step.Split('<', '#')[0] is var word and ("Sleep" or "WaitFor" or "ForEach") ? word : nameof(Junction);
}
