using Trax.Storage;

namespace Trax;

/// <summary>How a process runs queued work.</summary>
public sealed class LocalWorkerOptions
{
    private static readonly TimeSpan Longest = TimeSpan.FromDays(30);

    /// <summary>How many trains of its own pool it runs at once. At least 1. By default, the number of processors.</summary>
    public int WorkerCount
    {
        get;
        set => field = value >= 1
            ? value
            : throw new ArgumentOutOfRangeException(nameof(WorkerCount), value, "It must be at least 1.");
    } = Environment.ProcessorCount;

    /// <summary>
    /// Further pools that it serves, each with its own number of slots. <c>WorkerPools["slow"] = 2</c> runs up to two trains of
    /// the pool "slow" beside the <see cref="WorkerCount"/> of its own pool. None by default.
    /// </summary>
    public IDictionary<string, int> WorkerPools { get; } = new Dictionary<string, int>();

    /// <summary>How often an idle worker looks for work that no notification told it of. 1 second by default.</summary>
    public TimeSpan PollingInterval
    {
        get;
        set => field = Within(TimeSpan.FromMilliseconds(1), value, nameof(PollingInterval));
    } = TimeSpan.FromSeconds(1);

    /// <summary>
    /// The lease: how long the process may be silent before its attempts count as lost. It is renewed for as long as the
    /// process lives, so it does not limit how long a train may run. At least 1 second, and 30 by default.
    /// </summary>
    public TimeSpan VisibilityTimeout
    {
        get;
        set => field = Within(TimeSpan.FromSeconds(1), value, nameof(VisibilityTimeout));
    } = TimeSpan.FromSeconds(30);

    /// <summary>How long trains may go on after the host begins to stop. 30 seconds by default.</summary>
    public TimeSpan ShutdownTimeout
    {
        get;
        set => field = Within(TimeSpan.Zero, value, nameof(ShutdownTimeout));
    } = TimeSpan.FromSeconds(30);

    /// <summary>Whether retries get a random part. On a test's clock they do not.</summary>
    internal bool SpreadsRetries { get; set; } = true;

    /// <summary>Whether the process belongs to a pool, and so publishes its trains.</summary>
    internal bool ServesPool { get; set; }

    /// <summary>How long a train that has been told to stop may rightly go on for, as a command does after SIGTERM.</summary>
    internal TimeSpan CleanUpTime { get; set; }

    /// <summary>In a runner, which claims nothing, the pool that it publishes its trains under.</summary>
    internal string? RunnerPool { get; set; }

    /// <summary>Whether it serves <see cref="WorkerPools"/> although its other work goes through a submitter.</summary>
    internal bool ServesFurtherPools { get; set; }

    /// <summary>The pools that it claims from, its own first, with its slots for each.</summary>
    internal List<KeyValuePair<string, int>> SlotsByPool(string ownPool)
    {
        foreach (var (pool, slots) in WorkerPools)
        {
            Limits.AtLeast(1, slots, $"{nameof(WorkerPools)}[\"{Limits.Name(pool, nameof(WorkerPools))}\"]");
        }

        return !ServesPool ? [.. WorkerPools.Where(_ => ServesFurtherPools)]
            : WorkerPools.ContainsKey(ownPool) ? throw new ArgumentException(
                $"WorkerPools names \"{ownPool}\", which is this process's own pool. Set WorkerCount for that instead.")
            : [new(ownPool, WorkerCount), .. WorkerPools];
    }

    private static TimeSpan Within(TimeSpan least, TimeSpan value, string name) => value >= least && value <= Longest
        ? value
        : throw new ArgumentOutOfRangeException(name, value, $"It must be from {least} to {Longest.Days} days.");
}
