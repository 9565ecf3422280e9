using Trax.Operator.Reconciling;
using Trax.Retries;
using Trax.Storage;
using Trax.Trains;

namespace Trax.Operator.Pools.Jobs;

/// <summary>How an attempt in a Job has ended, or is going to.</summary>
internal sealed record Ending(TrainState State, Failure? Failure = null)
{
    private const int LongestLastLine = 300;
    private const int LongestLastLines = 700;

    public static Ending Cancelled { get; } = new(TrainState.Cancelled);

    /// <summary>The termination message of a container that has succeeded.</summary>
    public string? Message { get; init; }

    /// <summary>The container whose log tells the rest, if one has exited with an error.</summary>
    public string? ToldBy { get; init; }

    /// <summary>What the attempt's log should warn of.</summary>
    public string? Note { get; init; }

    public static Ending Failed(string cause, string message, string? container = null) =>
        new(TrainState.Failed, Failures.Of(cause, message, container));

    /// <summary>An ending that is no fault of the run's, and uses up no retry.</summary>
    public static Ending Lost(string cause, string message) =>
        new(TrainState.Failed, Failures.Of(cause, message) with { Kind = FailureKind.WorkerLoss });

    /// <summary>The last line comes first, because a column of kubectl shows only the start of a message.</summary>
    public Ending With(IEnumerable<string> lastLines)
    {
        var lines = lastLines.Select(line => OutputLines.Plain(line).TrimEnd()).Where(line => line is not "").ToList();
        if (Failure is null || lines is not [.., var last])
        {
            return this;
        }

        while (lines.Sum(line => line.Length + 1) > LongestLastLines)
        {
            lines.RemoveAt(0);
        }

        var message = $"{Failure.Message.TrimEnd('.')}: {last.Trim().Cut(LongestLastLine)}";
        var more = lines.Count > 1 ? OutputLines.TailHeading + string.Join('\n', lines) : "";
        return this with { Failure = Failure with { Message = message + more } };
    }
}
