using Trax.Operator.DeadLetters;
using Trax.Operator.Reconciling;
using Trax.Resources;

namespace Trax.Operator.Manifests;

internal static class ManifestStatuses
{
    private const int LongestSchedule = 80;
    private const int LongestWords = 500;

    public static TrainManifestStatus Of(
        ReadManifest manifest, Surroundings around, ManifestState? state, RunRequest? request, DateTime now)
    {
        var resource = manifest.Resource;
        var verdict = ManifestVerdicts.Judge(manifest, around, state);
        var row = state?.Row is { Source: Source.Resource } ours ? ours : null;
        var degraded = row is null ? null : Degraded(manifest, state!);
        var status = new TrainManifestStatus
        {
            ObservedGeneration = resource.Generation,
            Conditions = verdict.ToConditions(resource.Generation, resource.Status, now, degraded),
        };
        var isStopped = ManifestVerdicts.IsPaused(state) || around.Group is { Spec.Suspend: true };
        return row is null ? status : status with
        {
            Schedule = Describe(row).Cut(LongestSchedule),
            ScheduleInWords = row.Schedule is null ? null : Schedule.FromJson(row.Schedule).InWords.Cut(LongestWords),
            WorkerPool = manifest.Definition is null ? resource.Status.WorkerPool : around.PoolName,
            NextRunTime = isStopped || row.Schedule is null ? null : row.NextRunTime?.ToSeconds(),
            LastSuccessTime = row.LastSuccessTime?.ToSeconds(),
            ConsecutiveFailures = row.ConsecutiveFailures,
            RecentRuns = state!.RecentRuns is [] ? null : state.RecentRuns,
            WaitsFor = state.Wait is { } wait ? new WaitStatus($"{wait.Reason}", wait.Message) : null,
            LastRequest = request,
        };
    }

    /// <summary>A manifest that goes on after a dead letter has recovered once a later run has completed.</summary>
    private static Condition? Degraded(ReadManifest manifest, ManifestState state) =>
        (state.PausingDeadLetter ?? state.OpenDeadLetter) is { } id
            && (ManifestVerdicts.IsPaused(state) || !(state.Row.LastSuccessTime > state.LastDeadLetteredAt))
            ? new(
                Condition.Degraded,
                Condition.True,
                Reasons.DeadLettered,
                $"The DeadLetter {DeadLetterView.NameOf(manifest.Key.Name, id)} is open. Retry or acknowledge it.")
            : null;

    /// <summary>From the row rather than the spec, so that after an invalid edit it shows what is really in force.</summary>
    private static string Describe(Manifest row) => row switch
    {
        { Schedule: { } json } => Schedule.FromJson(json).ToString(),
        { After: { } parents } => $"after {string.Join(", ", parents.Select(parent => ResourceNames.NameOf(row.Scope, parent)))}",
        _ => "on demand",
    };
}
