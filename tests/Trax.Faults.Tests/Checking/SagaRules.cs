namespace Trax.Faults.Checking;

/// <summary>What is known of one run of <see cref="SagaTrain"/>.</summary>
/// <param name="Run">Its id.</param>
/// <param name="Results">One for each attempt that completed.</param>
/// <param name="Children">Every run that was ever queued as its child, in the order of the items.</param>
internal sealed record SagaRecord(string Run, IReadOnlyList<SagaResult> Results, IReadOnlyList<string> Children)
{
    /// <summary>Whether it is a dead letter for having lost five workers at one step.</summary>
    public bool IsGivenUp { get; init; }

    /// <summary>Each time that a step was written as done.</summary>
    public IReadOnlyList<StepMark> Stored { get; init; } = [];

    /// <summary>Each time that a junction began, by its own account.</summary>
    public IReadOnlyList<StepMark> Begun { get; init; } = [];

    /// <summary>Its children that were still in the queue as it went on past them.</summary>
    public int LeftBehind { get; init; }
}

internal static class SagaRules
{
    /// <summary>Each is sent twice at once, and again until that is confirmed.</summary>
    public static readonly string[] Votes = ["a", "b"];

    public static IEnumerable<Violation> Check(Evidence evidence) =>
        from saga in evidence.Sagas
        from broken in Check(saga)
        select new Violation(broken.Rule, $"Saga {saga.Run} {broken.How}");

    private static IEnumerable<(Rule Rule, string How)> Check(SagaRecord saga)
    {
        foreach (var stored in saga.Stored)
        {
            if (saga.Begun.Concat(saga.Stored).Any(other => other.Step == stored.Step && other.AttemptId > stored.AttemptId))
            {
                yield return (Rule.NoStoredStepAgain, $"did {stored.Step} again after attempt {stored.AttemptId} had stored it");
            }
        }

        if (saga.Results is not [var result])
        {
            if (saga is not { Results: [], IsGivenUp: true })
            {
                yield return (Rule.ParentsGoOnOnce, $"completed {saga.Results.Count} times");
            }

            yield break;
        }

        if (!result.Votes.Order().SequenceEqual(Votes))
        {
            yield return (Rule.EverySignalOnce, $"took the signals {string.Join(", ", result.Votes)}");
        }

        if (saga.Children.Count != SagaTrain.Children || !saga.Children.SequenceEqual(result.Children) || saga.LeftBehind > 0)
        {
            yield return (Rule.ParentsGoOnOnce, $"had the children {string.Join(", ", saga.Children)}, and went on with "
                + $"{string.Join(", ", result.Children)} while {saga.LeftBehind} were unfinished");
        }
    }
}
