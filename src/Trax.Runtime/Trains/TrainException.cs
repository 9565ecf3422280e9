namespace Trax;

/// <summary>A train failed. If it ran in this process, <see cref="Exception.InnerException"/> is what it threw.</summary>
public sealed class TrainException : Exception
{
    /// <summary>Describes a failure, which also goes into <see cref="Exception.Data"/> under <c>TrainExceptionData</c>.</summary>
    public TrainException(TrainExceptionData failure, Exception? inner = null)
        : base(
            $"{failure.TrainName} failed{(failure.Junction is null ? "" : $" at {failure.Junction}")}: {failure.Message}",
            inner) =>
        Data[nameof(TrainExceptionData)] = Failure = failure;

    /// <summary>What went wrong, and where.</summary>
    public TrainExceptionData Failure { get; }
}

/// <summary>A train's failure, in a form that survives the way from another machine.</summary>
/// <param name="TrainName">The train's full name.</param>
/// <param name="MetadataId">The attempt, or 0 if none was recorded.</param>
/// <param name="Exception">The exception's type, or a cause such as <c>Timeout</c>.</param>
/// <param name="Junction">The junction that was running.</param>
/// <param name="Message">The exception's message.</param>
/// <param name="StackTrace">The exception's stack trace.</param>
public sealed record TrainExceptionData(
    string TrainName, long MetadataId, string Exception, string? Junction, string Message, string? StackTrace)
{
    internal static TrainExceptionData Of(TrainContext train, Exception error) =>
        new(train.Metadata.Name, train.Metadata.Id, error.GetType().Name, train.Junction, error.Message, error.StackTrace);

    internal static TrainExceptionData Of(Metadata failed) =>
        new(
            failed.Name,
            failed.Id,
            failed.FailureException ?? "",
            failed.FailureJunction,
            failed.FailureReason ?? "",
            failed.StackTrace);
}
