namespace Trax;

/// <summary>What a notifier can be told of.</summary>
public enum NotificationEvent
{
    /// <summary>A run has become a dead letter.</summary>
    DeadLettered,

    /// <summary>A tick has had no completed run within its manifest's deadline.</summary>
    DeadlineMissed,

    /// <summary>A manifest is not in force, or no worker has been able to take a train's runs for ten minutes.</summary>
    Stalled,

    /// <summary>One of the other three is over: the manifest has completed a run, or the stall has ended.</summary>
    Recovered,
}
