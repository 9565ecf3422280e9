using Trax.Records;
using Trax.Storage;

namespace Trax.Retries;

/// <summary>Decides what follows a failed attempt.</summary>
internal static class RetryPolicy
{
    public const int MostLosses = 5;

    private static readonly TimeSpan LongestRetryDelay = TimeSpan.FromHours(1);
    private static readonly TimeSpan LongestDispatchDelay = TimeSpan.FromSeconds(30);

    /// <summary>The outcome of an attempt that failed, with its follow-up.</summary>
    public static Outcome Failed(AttemptRef attempt, Failure failure, bool isSpread = true) =>
        new(attempt, TrainState.Failed, After(failure, attempt.Run, isSpread ? Random.Shared.NextDouble() : 0))
        {
            Failure = failure,
        };

    /// <param name="failure">What the attempt failed with.</param>
    /// <param name="run">Null for a train that was run directly, whose caller decides what to do.</param>
    /// <param name="chance">A random number from 0 to 1.</param>
    public static FollowUp After(Failure failure, RunBudget? run, double chance) => failure.Kind switch
    {
        _ when run is null => FollowUp.End,
        FailureKind.InvalidInput =>
            FollowUp.DeadLetter($"The train cannot take this input, so a retry would not help. {failure.Message}"),
        FailureKind.Final => FollowUp.DeadLetter("Failed in a way that a retry would not mend."),
        FailureKind.Postponed => FollowUp.Retry(Charge.None, failure.RetryAfter!.Value),
        FailureKind.WorkerLoss => AfterLoss(run, chance),
        _ when Excuse(failure, StoredJson.Read<NoRetryOn>(run.Policy.NoRetryOn)) is { } excuse =>
            FollowUp.DeadLetter($"Failed with {excuse}, which noRetryOn lists."),
        _ when run.Retries < run.Policy.MaxRetries => FollowUp.Retry(
            Charge.Retry, failure.RetryAfter ?? Spread(Backoff(run.Policy.RetryDelay, run.Retries, LongestRetryDelay), chance)),
        _ => FollowUp.DeadLetter(run.Retries switch
        {
            0 => "Failed, and has no retries.",
            1 => "Failed, and so did its retry.",
            var retries => $"Failed, and so did its {retries} retries.",
        }),
    };

    public static FollowUp AfterDispatchFailure(RunBudget? run, int maxDispatchAttempts, double chance) => run switch
    {
        null => FollowUp.End,
        _ when run.DispatchAttempts + 1 < maxDispatchAttempts => FollowUp.Retry(
            Charge.Dispatch, Spread(Backoff(TimeSpan.FromSeconds(1), run.DispatchAttempts, LongestDispatchDelay), chance)),
        _ => FollowUp.DeadLetter($"Could not be delivered to its destination in {run.DispatchAttempts + 1} dispatch attempt(s)."),
    };

    /// <summary>Doubles up to the cap. A first delay that is above the cap was asked for, and stays as it is.</summary>
    public static TimeSpan Backoff(TimeSpan first, int earlierRetries, TimeSpan cap) => first >= cap
        ? first
        : TimeSpan.FromTicks((long)Math.Min(cap.Ticks, first.Ticks * Math.Pow(2, Math.Min(earlierRetries, 64))));

    /// <summary>Adds up to a quarter, so that runs that failed together do not come back together.</summary>
    private static TimeSpan Spread(TimeSpan delay, double chance) => delay * (1 + (chance / 4));

    /// <summary>The entry that spares a failure its retries. An exception also goes by the names of its base types.</summary>
    private static string? Excuse(Failure failure, NoRetryOn? listed)
    {
        if (failure.ExitCode is { } code && listed?.ExitCodes?.Contains(code) == true)
        {
            return $"exit code {code}";
        }

        List<string?> names = [failure.Exception];
        for (var type = failure.Type; type is not null; type = type.BaseType)
        {
            names.AddRange(type.Name, type.FullName);
        }

        return listed?.Exceptions?.FirstOrDefault(names.Contains);
    }

    private static FollowUp AfterLoss(RunBudget run, double chance) => run switch
    {
        { Policy.MaxRetries: 0 } => FollowUp.DeadLetter("Its worker stopped in mid-run, and it has no retries."),
        { Losses: >= MostLosses - 1 } =>
            FollowUp.DeadLetter($"Its worker stopped in mid-run {MostLosses} times. The train itself may be the cause."),
        { Losses: 0 } => FollowUp.Retry(Charge.Loss, TimeSpan.Zero),

        // At random, so that a train that kills its process parts from those that ran beside it.
        _ => FollowUp.Retry(Charge.Loss, TimeSpan.FromSeconds(1 + (9 * chance))),
    };
}
