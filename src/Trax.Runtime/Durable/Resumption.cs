using Trax.Records;
using Trax.Trains;

namespace Trax.Durable;

/// <summary>Holds a run's stored steps against its train's route, which a deploy may have changed since.</summary>
internal static class Resumption
{
    /// <summary>The stored steps by the names that they have now.</summary>
    /// <exception cref="RouteChangedException">Going on might skip or repeat a step.</exception>
    public static Dictionary<string, Step> Match(IReadOnlyList<Step> steps, RoutePlan route, Action<string> blame)
    {
        var now = route.Names.ToList();
        var renamed = route.Renamings.Where(one => !now.Contains(one.Former)).DistinctBy(one => one.Former).ToDictionary();
        var stored = steps.DistinctBy(step => Current(step.Name)).ToDictionary(step => Current(step.Name));
        var then = steps.Where(step => step.Route is not null).MaxBy(step => step.StoredAt)?.Route!.Split('\n')
            .Select(Current).ToList() ?? now;
        if (!then.SequenceEqual(now) && (FindMove(then, now, stored) ?? FindReplacement(then, now, stored)) is var (step, change))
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
                kept[first], $"{kept[first]} came before {kept[second]} when this run passed it, and now comes after it."))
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

    private static string KindOf(string step) =>
        step.Split('<', '#')[0] is var word and ("Sleep" or "WaitFor" or "ForEach") ? word : nameof(Junction);
}
