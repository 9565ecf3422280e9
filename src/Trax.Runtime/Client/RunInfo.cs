using Trax.Inputs;
using Trax.Trains;

namespace Trax;

/// <summary>Where a run stands, over all of its attempts.</summary>
public enum RunState
{
    /// <summary>Its next attempt has not started. <see cref="RunInfo.WaitsFor"/> says what it waits for.</summary>
    Waiting,

    /// <summary>Its train is running.</summary>
    Running,

    /// <summary>Its train returned a result.</summary>
    Completed,

    /// <summary>Its last attempt failed, and none follows unless its dead letter is retried.</summary>
    Failed,

    /// <summary>It was cancelled, or its manifest was deleted while it waited.</summary>
    Cancelled,
}

/// <summary>A run, at the moment that it was looked up.</summary>
public sealed class RunInfo
{
    internal RunInfo()
    {
    }

    /// <summary>The run's id.</summary>
    public string ExternalId { get; internal init; } = "";

    /// <summary>The train's name.</summary>
    public string Train { get; internal init; } = "";

    /// <summary>The id of the run that queued this one as a child, or ran it from inside.</summary>
    public string? ParentRunId { get; internal init; }

    /// <summary>The tick that the run stands for, or the time that it was queued for.</summary>
    public DateTimeOffset ScheduledTime { get; internal init; }

    /// <summary>Where it stands.</summary>
    public RunState State { get; internal init; }

    /// <summary>Why it has not started, while it is <see cref="RunState.Waiting"/>.</summary>
    public RunWait? WaitsFor { get; internal init; }

    /// <summary>How many attempts it has had, a running one included. A durable run has a new one after each wait.</summary>
    public int Attempts { get; internal init; }

    /// <summary>What its latest attempt failed with, if that is how it ended.</summary>
    public TrainExceptionData? Failure { get; internal init; }

    /// <summary>What its latest attempt last reported with <see cref="TrainContext.ReportProgress"/>.</summary>
    public RunProgress? Progress { get; internal init; }

    internal string? Output { get; init; }

    /// <summary>Its result. As <see cref="object"/>, that is a <c>JsonElement</c>, or null if it has none.</summary>
    /// <exception cref="InvalidOperationException">It has not completed, or its result was not kept or does not fit.</exception>
    public TOutput GetOutput<TOutput>()
    {
        try
        {
            return State != RunState.Completed ? throw new InvalidInputException($"It is {State}.")
                : Output is null && typeof(TOutput) == typeof(object) ? default!
                : Outputs.Read(Output, typeof(TOutput)) is TOutput output ? output
                : default!;
        }
        catch (InvalidInputException cause)
        {
            throw new InvalidOperationException($"The result of the run {ExternalId} cannot be read. {cause.AboutValue}", cause);
        }
    }
}

/// <summary>How far a train says that it has come.</summary>
/// <param name="Percent">From 0 to 100.</param>
/// <param name="Message">Its own words.</param>
public sealed record RunProgress(double Percent, string? Message);
