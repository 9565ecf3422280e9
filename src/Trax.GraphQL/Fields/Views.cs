using System.ComponentModel;
using System.Text.Json;

namespace Trax.GraphQL.Fields;

// The API's own types. They are kept apart from the stored records, so that a new column is never published by accident.

internal sealed record TraxQueuedRun(
    long WorkQueueId, string ExternalId,
    [property: Description("Whether this is an earlier run with the same deduplicationKey.")] bool IsDuplicate = false);

[Description("A run, over all of its attempts. Its output is there if it has completed and that was kept.")]
internal sealed record TraxRunInfo(
    string ExternalId, string Train, string? ParentRunId, DateTime ScheduledTime, RunState State, TraxRunWait? WaitsFor,
    int Attempts, TraxRunProgress? Progress, TraxFailure? Failure, JsonElement? Output)
{
    public static TraxRunInfo Of(RunInfo run) => new(
        run.ExternalId, run.Train, run.ParentRunId, run.ScheduledTime.UtcDateTime, run.State,
        run.WaitsFor is { } wait ? new(wait.Reason, wait.Message) : null, run.Attempts,
        run.Progress is { } progress ? new(progress.Percent, progress.Message) : null,
        TraxFailure.Of(run.Failure?.Exception, run.Failure?.Junction, run.Failure?.Message), Stored.Json(run.Output));
}

internal sealed record TraxRunWait(WaitReason Reason, string Message);

internal sealed record TraxRunProgress(double Percent, string? Message);

internal sealed record TraxFailure(string Exception, string? Junction, string Message)
{
    public static TraxFailure? Of(string? exception, string? junction, string? message) =>
        exception is null ? null : new(exception, junction, message ?? "");
}

[Description("An attempt has started or ended. After FAILED, its run may yet be retried.")]
internal sealed record TraxEvent(
    TrainState State, string Train, string ExternalId, long MetadataId, int Attempt, DateTime Time, TraxFailure? Failure)
{
    public static TraxEvent Of(TrainEvent happened, TrainRegistration train) => new(
        happened.State, train.Name, happened.ExternalId, happened.MetadataId, happened.Attempt, happened.Time,
        TraxFailure.Of(happened.FailureException, happened.FailureJunction, happened.FailureReason));
}

internal sealed record TraxTrain(string Name, string InputType, string OutputType, bool RequiresAuthorization, bool IsInApi);

[Description("One attempt. The attempts of a run share its externalId.")]
internal sealed record TraxRun(
    long MetadataId, string ExternalId, long? WorkQueueId, long? ManifestId, string Train, TrainState State, int Attempt,
    DateTime? ScheduledTime, DateTime? StartTime, DateTime? EndTime, JsonElement? Input, JsonElement? Output,
    TraxFailure? Failure)
{
    public static TraxRun Of(Metadata run) => new(
        run.Id, run.ExternalId, run.WorkQueueId, run.ManifestId, run.Name, run.TrainState, run.Attempt, run.ScheduledTime,
        run.StartTime, run.EndTime, Stored.Json(run.Input), Stored.Json(run.Output),
        TraxFailure.Of(run.FailureException, run.FailureJunction, run.FailureReason));
}

internal sealed record TraxManifest(
    long Id, string ExternalId, string Train, JsonElement? Input, JsonElement? Schedule, IReadOnlyList<string>? After,
    string? Group, bool IsEnabled, DateTime? NextRunTime, DateTime? LastSuccessTime, int ConsecutiveFailures)
{
    public static TraxManifest Of(Manifest manifest) => new(
        manifest.Id, manifest.ExternalId, manifest.Train, Stored.Json(manifest.Input), Stored.Json(manifest.Schedule),
        manifest.After, manifest.Group, manifest.IsEnabled, manifest.NextRunTime, manifest.LastSuccessTime,
        manifest.ConsecutiveFailures);
}

internal sealed record TraxDeadLetter(
    long Id, long? ManifestId, long MetadataId, string Train, JsonElement? Input, int Attempts, string Reason,
    TraxFailure? Failure, DeadLetterStatus Status, DateTime DeadLetteredAt, DateTime? ResolvedAt, string? Note)
{
    public static TraxDeadLetter Of(DeadLetter letter) => new(
        letter.Id, letter.ManifestId, letter.MetadataId, letter.Train, Stored.Json(letter.Input), letter.Attempts, letter.Reason,
        TraxFailure.Of(letter.FailureException, letter.FailureJunction, letter.FailureReason),
        letter.Status, letter.DeadLetteredAt, letter.ResolvedAt, letter.ResolutionNote);
}

internal sealed record Page<T>(
    IReadOnlyList<T> Items,
    [property: Description("Pass it as `after` for the next page. Null on the last one.")] string? NextCursor)
    where T : notnull;

file static class Stored
{
    public static JsonElement? Json(string? text) => text is null ? null : JsonElement.Parse(text);
}
