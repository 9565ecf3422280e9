using Trax.Storage;

namespace Trax.Trains;

/// <summary>What a durable route needs to know of its queued run, and what it tells the attempt's outcome.</summary>
/// <param name="Ref">The attempt.</param>
/// <param name="HasSteps">Whether earlier attempts have stored any.</param>
internal sealed record QueuedAttempt(AttemptRef Ref, bool HasSteps)
{
    public bool HasBegunRoute { get; set; }

    /// <summary>Whether this attempt has stored one, which has given the run all of its retries again.</summary>
    public bool HasStoredStep { get; set; }

    /// <summary>Set once the run has begun to wait.</summary>
    public FollowUp? Yield { get; set; }
}
