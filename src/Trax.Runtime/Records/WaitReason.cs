namespace Trax;

/// <summary>Why a run is not running. Where several hold, it has one of the last three, or else the first here.</summary>
public enum WaitReason
{
    /// <summary>It was queued for a later time.</summary>
    Delayed,

    /// <summary>An attempt has failed, and the next is not due yet.</summary>
    Retry,

    /// <summary>Its group is suspended, or does not exist.</summary>
    Suspended,

    /// <summary>Its manifest's runs go one by one, and an earlier one is unfinished.</summary>
    EarlierRun,

    /// <summary>Other runs with its concurrency key come first.</summary>
    KeyBusy,

    /// <summary>Its pool has no worker, or its destination cannot be reached.</summary>
    NoWorkers,

    /// <summary>No worker of its pool has its train.</summary>
    UnknownTrain,

    /// <summary>Its group is at its cap.</summary>
    GroupFull,

    /// <summary>Its group has used up its rate for now.</summary>
    RateLimited,

    /// <summary>The global cap is reached.</summary>
    InstallationFull,

    /// <summary>Nothing holds it back but the other work of its pool.</summary>
    PoolFull,

    /// <summary>Its durable route sleeps.</summary>
    Sleeping,

    /// <summary>Its durable route waits for a signal.</summary>
    Signal,

    /// <summary>Its durable route waits for its children.</summary>
    Children,
}
