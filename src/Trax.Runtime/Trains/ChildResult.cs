namespace Trax;

/// <summary>How a child run of <c>ForEach</c> has ended.</summary>
/// <param name="RunId">Its id.</param>
/// <param name="IsCompleted">Whether it has completed. Otherwise it is a dead letter, or was cancelled.</param>
/// <param name="Output">Its result, if it has completed.</param>
/// <param name="Failure">Why it has not. A cancellation is the exception <c>Cancelled</c>.</param>
public sealed record ChildResult<TOutput>(
    string RunId, bool IsCompleted, TOutput? Output = default, TrainExceptionData? Failure = null);
