namespace Trax.Resources;

/// <summary>The reasons of conditions and events. A pool also passes on the kubelet's, such as ImagePullBackOff.</summary>
internal static class Reasons
{
    public const string Applied = nameof(Applied);
    public const string Suspended = nameof(Suspended);
    public const string InvalidSpec = nameof(InvalidSpec);

    public const string Scheduled = nameof(Scheduled);
    public const string OnDemand = nameof(OnDemand);
    public const string Finished = nameof(Finished);
    public const string Paused = nameof(Paused);
    public const string InvalidSchedule = nameof(InvalidSchedule);
    public const string InvalidInput = nameof(InvalidInput);
    public const string UnknownTrain = nameof(UnknownTrain);
    public const string AmbiguousTrain = nameof(AmbiguousTrain);
    public const string WorkerPoolNotFound = nameof(WorkerPoolNotFound);
    public const string GroupNotFound = nameof(GroupNotFound);
    public const string GroupInvalid = nameof(GroupInvalid);
    public const string DependencyNotFound = nameof(DependencyNotFound);
    public const string DependencyCycle = nameof(DependencyCycle);
    public const string DeadLettered = nameof(DeadLettered);
    public const string TicksMissed = nameof(TicksMissed);
    public const string TicksSkipped = nameof(TicksSkipped);
    public const string DeadlineMissed = nameof(DeadlineMissed);
    public const string DeliveryFailed = nameof(DeliveryFailed);
    public const string CalendarNotFound = nameof(CalendarNotFound);
    public const string CalendarInvalid = nameof(CalendarInvalid);

    public const string ManifestNotFound = nameof(ManifestNotFound);
    public const string ManifestNotReady = nameof(ManifestNotReady);
    public const string InvalidBackfill = nameof(InvalidBackfill);
    public const string Queued = nameof(Queued);
    public const string Running = nameof(Running);
    public const string Completed = nameof(Completed);
    public const string Cancelled = nameof(Cancelled);
    public const string Signalled = nameof(Signalled);
    public const string SignalRefused = nameof(SignalRefused);
    public const string RunLost = nameof(RunLost);
    public const string Answered = nameof(Answered);

    public const string Available = nameof(Available);
    public const string ScaledToZero = nameof(ScaledToZero);
    public const string Progressing = nameof(Progressing);
    public const string SecretNotFound = nameof(SecretNotFound);
    public const string TrainClaimed = nameof(TrainClaimed);
    public const string DestinationNotAllowed = nameof(DestinationNotAllowed);
    public const string DestinationNotFound = nameof(DestinationNotFound);
    public const string DestinationRefused = nameof(DestinationRefused);
    public const string DestinationUnreachable = nameof(DestinationUnreachable);
    public const string NameTaken = nameof(NameTaken);
    public const string DeploymentRefused = nameof(DeploymentRefused);
    public const string WorkerNotReady = nameof(WorkerNotReady);
    public const string OldWorkers = nameof(OldWorkers);
    public const string CronJobNotFound = nameof(CronJobNotFound);
    public const string CronJobNotSuspended = nameof(CronJobNotSuspended);
    public const string JobRefused = nameof(JobRefused);
    public const string Scaled = nameof(Scaled);
}
