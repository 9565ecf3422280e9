using System.Data.Common;

namespace Trax;

/// <summary>How to queue a run.</summary>
public sealed record QueueOptions
{
    /// <summary>0 to 31, higher first.</summary>
    public int Priority { get; init; }

    /// <summary>How long the run waits before it is due.</summary>
    public TimeSpan Delay { get; init; }

    /// <summary>The group whose limits and priority apply. It is created without limits if there is none.</summary>
    public string? Group { get; init; }

    /// <summary>
    /// Runs with one key start in the order that they were queued, and one at a time unless their group's
    /// <c>MaxActivePerKey</c> allows more. A key belongs to its group, or without one to the app or namespace.
    /// </summary>
    public string? ConcurrencyKey { get; init; }

    /// <summary>The pool that runs it, whatever pool its train is routed to.</summary>
    public string? WorkerPool { get; init; }

    /// <summary>The retries that it gets after its first attempt. By default the scheduler's <c>DefaultMaxRetries</c>.</summary>
    public int? MaxRetries { get; init; }

    /// <summary>The wait before its first retry, which doubles each time. By default <c>DefaultRetryDelay</c>.</summary>
    public TimeSpan? RetryDelay { get; init; }

    /// <summary>How long an attempt may take, up to 30 days. By default <c>DefaultJobTimeout</c>.</summary>
    public TimeSpan? Timeout { get; init; }

    /// <summary>
    /// While a run of the same train that was queued with this key is neither finished nor cancelled, that run is returned and
    /// no other is queued.
    /// </summary>
    public string? DeduplicationKey { get; init; }

    /// <summary>Texts of up to 16 KiB together, which are stored with the run for <see cref="TrainContext.Headers"/>.</summary>
    public IReadOnlyDictionary<string, string>? Headers { get; init; }

    /// <summary>An open Npgsql transaction on Trax's database. The run is queued if and when it commits.</summary>
    public DbTransaction? Transaction { get; init; }
}
