namespace Trax.Faults.Checking;

/// <summary>Checks the client's three groups: one with keys, one with a rate, and one whose cap it keeps editing.</summary>
internal static class LimitRules
{
    public const string Keyed = "keyed";
    public const string Paced = "paced";
    public const string Edited = "edited";

    public static readonly RateLimit Rate = new(3, TimeSpan.FromMilliseconds(400));

    public static IEnumerable<Violation> Check(Evidence evidence)
    {
        var byRun = evidence.Attempts.ToLookup(attempt => attempt.Run);
        var byGroup = evidence.Limited.SelectMany(run => byRun[run.Run], (run, attempt) => (run.Group, attempt))
            .ToLookup(pair => pair.Group, pair => pair.attempt);
        return [.. Keys(evidence, byRun), .. Starts(byGroup[Paced]), .. Edits([.. byGroup[Edited]], evidence.CapEdits)];
    }

    /// <summary>A key's runs never overlap, and each has had all of its attempts before the next has its first.</summary>
    private static IEnumerable<Violation> Keys(Evidence evidence, ILookup<string, Attempt> byRun)
    {
        var (accepted, calls) = (evidence.Accepted.ToHashSet(), evidence.Calls.ToLookup(call => call.AttemptId));
        foreach (var key in evidence.Limited.Where(run => run.Key is not null).GroupBy(run => run.Key))
        {
            var leased = key.SelectMany(run => byRun[run.Run]).Where(attempt => !attempt.IsLost);
            if (CapRules.FirstBeyond(1, leased.SelectMany(attempt => calls[attempt.Id])) is { } call)
            {
                yield return new Violation(Rule.KeysHold, $"The key {key.Key} had two runs at once with {call}");
            }

            // One whose queueing was not confirmed may have committed after later ones.
            var inOrder = key.Where(run => accepted.Contains(run.Run))
                .SelectMany(run => byRun[run.Run].OrderBy(attempt => attempt.Id)).ToList();
            foreach (var (earlier, later) in inOrder.Zip(inOrder.Skip(1)).Where(pair => pair.First.Id > pair.Second.Id))
            {
                yield return new Violation(Rule.KeysHold, $"Under the key {key.Key}, {later} overtook {earlier}");
            }
        }
    }

    private static IEnumerable<Violation> Starts(IEnumerable<Attempt> attempts)
    {
        var started = attempts.Where(attempt => attempt.Start is not null).OrderBy(attempt => attempt.Start).ToList();
        return from window in started.Zip(started.Skip(Rate.Starts))
               where window.Second.Start - window.First.Start < Rate.Per
               select new Violation(Rule.RatesHold, $"More than {Rate.Starts} started from {window.First} to {window.Second}");
    }

    /// <summary>Those that were certainly active at an admission must fit the highest cap that it can have seen.</summary>
    private static IEnumerable<Violation> Edits(List<Attempt> attempts, IReadOnlyList<CapEdit> edits) =>
        from attempt in attempts
        let active = 1 + attempts.Count(other => other.Id < attempt.Id && other.End > attempt.Admitted.To)
        let cap = edits
            .Where((edit, index) => edit.At <= attempt.Admitted.To
                && !(edits.ElementAtOrDefault(index + 1)?.SeenAt < attempt.Admitted.From))
            .Max(edit => (int?)edit.Cap)
        where active > cap
        select new Violation(Rule.EditsHold, $"{attempt} made {active} under a cap of {cap}");
}
