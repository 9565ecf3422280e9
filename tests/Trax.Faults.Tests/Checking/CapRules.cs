namespace Trax.Faults.Checking;

/// <summary>Counts what really ran at once, by the trains' own account.</summary>
internal static class CapRules
{
    public static IEnumerable<Violation> Check(Evidence evidence)
    {
        var attempts = evidence.Attempts.ToDictionary(attempt => attempt.Id);

        // A worker that was declared lost may run on unseen, so it counts only against its own slots.
        var leased = evidence.Calls.Where(call => attempts.GetValueOrDefault(call.AttemptId) is { IsLost: false }).ToList();
        var byManifest = leased.ToLookup(call => attempts[call.AttemptId].Manifest);

        var caps =
            evidence.Calls.GroupBy(call => call.Process)
                .Select(calls => (Of: $"Process {calls.Key}", Cap: evidence.WorkerConcurrency, Calls: calls.AsEnumerable()))
            .Concat(leased.GroupBy(call => call.Run).Select(calls => ($"Run {calls.Key}", 1, calls.AsEnumerable())))
            .Concat(evidence.Lines.Where(line => line.Overlap != ConcurrencyPolicy.Allow)
                .Select(line => ($"Manifest {line.Id}", 1, byManifest[line.Id])))
            .Append(("The group", Timetable.GroupCap,
                evidence.Lines.Where(line => line.Group is not null).SelectMany(line => byManifest[line.Id])));
        foreach (var (of, cap, calls) in caps)
        {
            if (FirstBeyond(cap, calls) is { } call)
            {
                yield return new Violation(Rule.CapsHold, $"{of} had more than {cap} at once with {call}");
            }
        }
    }

    public static Call? FirstBeyond(int cap, IEnumerable<Call> calls)
    {
        var running = new List<Call>();
        foreach (var call in calls.OrderBy(call => call.Start))
        {
            // One without an end was killed at some point, and certainly lasted only as long as its process did.
            running.RemoveAll(other => other.End is null ? other.Process != call.Process : other.End <= call.Start);
            running.Add(call);
            if (running.Count > cap)
            {
                return call;
            }
        }

        return null;
    }
}
