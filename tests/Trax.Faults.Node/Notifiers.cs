namespace Trax.Faults;

/// <summary>Apart from the program, which also runs on the first release, where there are none.</summary>
internal static class Notifiers
{
    [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.NoInlining)]
    public static SchedulerConfigurationBuilder Add(SchedulerConfigurationBuilder scheduler, string url) =>
        scheduler.AddNotifier("harness", notifier => notifier.ToWebhook(url).Events = [NotificationEvent.DeadLettered]);
}
