using Trax.Inputs;
using Trax.Storage;

namespace Trax.Retries;

/// <summary>The failures that attempts are recorded with, fit to be stored.</summary>
internal static class Failures
{
    public const string Timeout = "Timeout";
    public const string WorkerLost = "WorkerLost";
    public const string WorkerShutdown = "WorkerShutdown";
    public const string InvalidInput = "InvalidInput";
    public const string UnknownTrain = "UnknownTrain";
    public const string StalePendingTimeout = "StalePendingTimeout";
    public const string StaleInProgressTimeout = "StaleInProgressTimeout";

    public const int LongestMessage = 16 * 1024;
    public const int LongestStackTrace = 64 * 1024;

    public static Failure Lost { get; } = new(
        WorkerLost, "The worker stopped renewing its lease. It crashed, was killed, or lost the database.")
    {
        Kind = FailureKind.WorkerLoss,
    };

    /// <summary>For the stored failure of a train that would not stop, which is never that train's own exception.</summary>
    public static Failure OfStuck(Failure stored) =>
        stored with { Kind = stored.Exception is WorkerLost or WorkerShutdown ? FailureKind.WorkerLoss : FailureKind.Error };

    public static Failure Of(string cause, string message, string? junction = null, string? stackTrace = null) => new(
        StorableText.Clean(cause, LongestMessage)!,
        StorableText.Clean(message, LongestMessage) ?? "",
        StorableText.Clean(junction, LongestMessage),
        StorableText.Clean(stackTrace, LongestStackTrace));

    public static Failure Of(Exception error, string? junction = null)
    {
        var cause = Unwrapped(error);
        return Describe(error, junction) with
        {
            Type = error.GetType(),
            ExitCode = (error as IExitFailure)?.ExitCode,
            RetryAfter = (cause as RetryAfterException)?.Delay,
            Kind = cause switch
            {
                NonRetryableException => FailureKind.Final,
                RetryAfterException { UsesRetry: false } => FailureKind.Postponed,
                _ => FailureKind.Error,
            },
        };
    }

    /// <summary>What a train that was run from inside has thrown counts as the outer train's.</summary>
    private static Exception Unwrapped(Exception error) =>
        error is TrainException or AggregateException { InnerExceptions.Count: 1 } && error.InnerException is { } inner
            ? Unwrapped(inner)
            : error;

    private static Failure Describe(Exception error, string? junction)
    {
        try
        {
            // ToString() has the inner exceptions too. The message at its head is cut apart, so it cannot crowd out the frames.
            var trace = error.ToString();
            return Of(error.GetType().Name, error.Message, junction, error.Message.Length > LongestMessage
                ? trace.Replace(error.Message, StorableText.Clean(error.Message, LongestMessage), StringComparison.Ordinal)
                : trace);
        }
        catch (Exception unreadable)
        {
            return Of(error.GetType().Name, $"Reading the exception's message threw {unreadable.GetType().Name}.", junction);
        }
    }
}

/// <summary>An exception that stands for a process's exit.</summary>
internal interface IExitFailure
{
    int ExitCode { get; }
}
