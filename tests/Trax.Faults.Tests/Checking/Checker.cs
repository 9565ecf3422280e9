namespace Trax.Faults.Checking;

/// <summary>Checks a history against docs/guarantees.md. No rule has a tolerance, so a slow machine cannot break one.</summary>
internal static class Checker
{
    private const int MostLosses = 5;

    public static List<Violation> Check(Evidence evidence) =>
        [.. Runs(evidence), .. Calls(evidence), .. Leftovers(evidence), .. TickRules.Check(evidence),
            .. CapRules.Check(evidence), .. LimitRules.Check(evidence), .. SagaRules.Check(evidence), .. Notifications(evidence)];

    /// <summary>A message may come twice, but only as the same one.</summary>
    private static IEnumerable<Violation> Notifications(Evidence evidence) =>
        evidence.Notified?.Distinct().Sum(message => message.DeadLetters) is { } told && told != evidence.DeadLetters.Count
            ? [new(Rule.EveryDeadLetterIsTold, $"Messages told of {told} dead letters, of {evidence.DeadLetters.Count}")]
            : [];

    private static IEnumerable<Violation> Runs(Evidence evidence)
    {
        var attempts = evidence.Attempts.OrderBy(attempt => attempt.Number).ToLookup(attempt => attempt.Run);
        var deadLetters = evidence.DeadLetters.ToLookup(run => run);
        var replacing =
            evidence.Lines.Where(line => line.Overlap == ConcurrencyPolicy.Replace).Select(line => line.Id).ToHashSet();
        var cancellable = evidence.Ticks.Where(tick => replacing.Contains(tick.Manifest)).Select(tick => tick.Run)
            .Concat(evidence.CancelsAsked).ToHashSet();
        var runs = evidence.Accepted.Union(evidence.Ticks.Select(tick => tick.Run)).Union(attempts.Select(run => run.Key));
        return runs.Select(run => Run(run, [.. attempts[run]], deadLetters[run].Count(), cancellable.Contains(run)))
            .OfType<Violation>();
    }

    private static Violation? Run(string run, List<Attempt> attempts, int deadLetters, bool mayBeCancelled)
    {
        if (attempts is not [.. var earlier, var last])
        {
            return Broken(Rule.EveryRunEnds, "was accepted, and has no attempt");
        }

        var losses = attempts.Count(attempt => attempt.IsLost);
        var failures = attempts.Count(attempt => attempt is { State: TrainState.Failed, IsLost: false });
        var isSpent = losses == MostLosses || failures == Timetable.MaxRetries + 1;

        // A run that fails while it is being cancelled is not tried again.
        var isCancelled = last is { State: TrainState.Cancelled } or { State: TrainState.Failed, CancelRequested: true };
        return last.State switch
        {
            _ when earlier.Exists(attempt => attempt.State != TrainState.Failed) =>
                Broken(Rule.FinishedIsFinal, "went on after its end"),
            _ when attempts.Where((attempt, index) => attempt.Number != index + 1).Any() =>
                Broken(Rule.RecordsAgree, "is misnumbered"),
            _ when losses > MostLosses || failures > Timetable.MaxRetries + 1 =>
                Broken(Rule.EveryEndHasItsReason, "had too many attempts"),
            _ when isCancelled && !mayBeCancelled =>
                Broken(Rule.EveryEndHasItsReason, "was cancelled, which nobody had asked for"),
            _ when deadLetters > (last.State == TrainState.Failed && isSpent ? 1 : 0) =>
                Broken(Rule.EveryEndHasItsReason, "has a dead letter that it has not earned"),
            TrainState.Failed when !isCancelled && deadLetters == 0 => Broken(Rule.EveryRunEnds, "failed, and nothing followed"),
            _ => null,
        };

        Violation Broken(Rule rule, string how) => new(rule, $"Run {run} {how}: {string.Join(", ", attempts)}");
    }

    private static IEnumerable<Violation> Calls(Evidence evidence)
    {
        var calls = evidence.Calls.ToLookup(call => call.AttemptId);
        var recorded = evidence.Attempts.Select(attempt => attempt.Id).ToHashSet();
        return
        [
            .. from attempt in calls
               where attempt.Count() > 1
               select new Violation(Rule.NoAttemptTwice, $"Attempt {attempt.Key} ran as {string.Join(" and ", attempt)}"),
            .. from call in evidence.Calls
               where !recorded.Contains(call.AttemptId)
               select new Violation(Rule.RecordsAgree, $"History has no record of {call}"),
            .. from attempt in evidence.Attempts
               let call = calls[attempt.Id].FirstOrDefault()
               where !Agree(attempt, call)
               select new Violation(
                   Rule.RecordsAgree, $"History has {attempt}, and the train says: {call?.ToString() ?? "nothing"}"),
            .. evidence.Rewritten.Select(
                id => new Violation(Rule.FinishedIsFinal, $"Attempt {id} changed after it had finished")),
        ];
    }

    private static bool Agree(Attempt attempt, Call? call) => (call is null || call.Run == attempt.Run) && attempt switch
    {
        { State: TrainState.Completed } => call?.How == CallEnd.Returned,
        { State: TrainState.Failed, IsLost: false } => call?.How == CallEnd.Threw,

        // What a lost or cancelled train went on to do is not history's concern.
        _ => true,
    };

    private static IEnumerable<Violation> Leftovers(Evidence evidence) =>
    [
        .. from attempt in evidence.Attempts
           where attempt.State is TrainState.Pending or TrainState.InProgress
           select new Violation(Rule.NothingIsLeft, $"{attempt} never finished"),
        .. evidence.Unfinished.Select(run => new Violation(Rule.NothingIsLeft, $"Run {run} is still in the queue")),
    ];
}
