namespace Trax.Records;

/// <summary>A process's lease. An attempt in progress whose lease has no row is lost.</summary>
internal sealed class Worker
{
    public Guid Id { get; set; }

    public string Scope { get; set; } = "";

    /// <summary>Null for a process that only runs trains directly.</summary>
    public string? WorkerPool { get; set; }

    /// <summary>Differs between the old and the new processes of a rollout.</summary>
    public string Version { get; set; } = "";

    public string Instance { get; set; } = "";

    public int Concurrency { get; set; }

    /// <summary>The pools that it serves beside its own. <see cref="FurtherSlots"/> has its slots for each.</summary>
    public IReadOnlyList<string> FurtherPools { get; set; } = [];

    public IReadOnlyList<int> FurtherSlots { get; set; } = [];

    /// <summary>The version of the schema that it was built for. One of version 1 cannot admit runs itself.</summary>
    public int SchemaVersion { get; set; }

    /// <summary>Whether this is a Job pool's lease, which no process holds and which never lapses.</summary>
    public bool RunsJobs { get; set; }

    public IReadOnlyList<string> Trains { get; set; } = [];

    public TimeSpan Lease { get; set; }

    public DateTime StartedAt { get; set; }

    public DateTime HeartbeatAt { get; set; }

    public DateTime ExpiresAt { get; set; }

    /// <summary>The last time that the worker or a reaper reached this row. A long gap means that nobody could.</summary>
    public DateTime WatchedAt { get; set; }

    public IEnumerable<(string Pool, int Slots)> SlotsByPool() =>
        WorkerPool is null ? [] : FurtherPools.Zip(FurtherSlots).Prepend((WorkerPool, Concurrency));
}

/// <summary>A train that a pool's workers have published. It outlives them, so a pool at zero still has its catalogue.</summary>
internal sealed class OfferedTrain
{
    public string Scope { get; set; } = "";

    public string WorkerPool { get; set; } = "";

    /// <summary>The full name.</summary>
    public string Name { get; set; } = "";

    /// <summary>Every name that these workers know the train by, the full name included.</summary>
    public IReadOnlyList<string> Aliases { get; set; } = [];

    public string InputSchema { get; set; } = "{}";

    /// <summary>What its attribute says, as options of <c>trax.queue_run</c>.</summary>
    public string? Defaults { get; set; }

    /// <summary>The JSON of a <see cref="PublishedRoute"/>.</summary>
    public string? Route { get; set; }
}
