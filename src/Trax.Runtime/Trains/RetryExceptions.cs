using Trax.Storage;

namespace Trax;

/// <summary>Thrown by a train or junction, it makes the run a dead letter at once, whatever retries it has left.</summary>
/// <param name="message">Why no retry would help.</param>
/// <param name="innerException">The cause.</param>
public class NonRetryableException(string message, Exception? innerException = null) : Exception(message, innerException);

/// <summary>Thrown by a train or junction, it has the same run tried again after a delay, which uses up no retry.</summary>
/// <param name="delay">From zero to 100 years.</param>
/// <param name="message">Why.</param>
/// <param name="innerException">The cause.</param>
public sealed class RetryAfterException(TimeSpan delay, string? message = null, Exception? innerException = null)
    : Exception(message ?? $"The train asked to be tried again in {delay}.", innerException)
{
    /// <summary>How long the run waits.</summary>
    public TimeSpan Delay { get; } = Limits.Delay(delay);

    /// <summary>For a train that has been put off so often that it should become a dead letter in the end.</summary>
    internal bool UsesRetry { get; init; }
}

/// <summary>A durable run cannot go on, because its route has changed since its steps were stored.</summary>
internal sealed class RouteChangedException(string change, Exception? cause = null) : NonRetryableException(
    $"{change} Roll the change back and retry the dead letter, or retry it from the start or from a step.", cause);

/// <summary>Ends an attempt whose run begins to wait. It passes through a <c>RunInternal</c>, and no further.</summary>
internal sealed class RunYieldedException() : Exception("The run waits, and goes on in a later attempt.");
