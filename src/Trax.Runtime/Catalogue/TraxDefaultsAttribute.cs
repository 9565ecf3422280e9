using Trax.Records;
using Trax.Schedules;
using Trax.Storage;

namespace Trax;

/// <summary>
/// Gives a train's runs retries, a timeout, a group and a pool of their own, wherever code or SQL queues or schedules them
/// without saying otherwise. Put it on the train's interface if other processes have only that.
/// </summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Interface)]
public sealed class TraxDefaultsAttribute : Attribute
{
    private int? _maxRetries;

    /// <summary>The retries after the first attempt. If it is not set, it reads as -1 and the scheduler's applies.</summary>
    public int MaxRetries
    {
        get => _maxRetries ?? -1;
        set => _maxRetries = value;
    }

    /// <summary>The wait before the first retry, such as <c>10s</c>.</summary>
    public string? RetryDelay { get; set; }

    /// <summary>How long an attempt may take, such as <c>1h30m</c>.</summary>
    public string? Timeout { get; set; }

    /// <summary>The group whose limits apply.</summary>
    public string? Group { get; set; }

    /// <summary>The pool that runs it.</summary>
    public string? WorkerPool { get; set; }

    internal QueueOptions ToOptions(string train)
    {
        try
        {
            return new()
            {
                MaxRetries = _maxRetries is { } retries ? Limits.AtLeast(0, retries, nameof(MaxRetries)) : null,
                RetryDelay = RetryDelay is null ? null : Limits.Delay(Durations.Parse(RetryDelay), nameof(RetryDelay)),
                Timeout = Timeout is null ? null : Limits.Timeout(Durations.Parse(Timeout), nameof(Timeout)),
                Group = Group is null ? null : Limits.Name(Group),
                WorkerPool = WorkerPool is null ? null : Limits.Name(WorkerPool),
            };
        }
        catch (Exception error) when (error is FormatException or ArgumentException)
        {
            throw new InvalidOperationException($"[TraxDefaults] on {train}: {error.Message}", error);
        }
    }

    /// <summary>As options of <c>trax.queue_run</c>.</summary>
    internal static string ToJson(QueueOptions options) => StoredJson.Write(new
    {
        options.MaxRetries,
        RetryDelay = options.RetryDelay is { } delay ? FormattableString.Invariant($"{delay.TotalMilliseconds:F0}ms") : null,
        Timeout = options.Timeout is { } timeout ? FormattableString.Invariant($"{timeout.TotalMilliseconds:F0}ms") : null,
        options.Group,
        options.WorkerPool,
    });
}
