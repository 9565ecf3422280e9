using System.Text.Json;
using k8s.Models;
using Trax.Records;

namespace Trax.Resources;

[KubernetesEntity(Group = Group, ApiVersion = Version, Kind = KindName, PluralName = "trainruns")]
internal sealed class TrainRunResource() : Resource<TrainRunSpec, TrainRunStatus>(KindName)
{
    public const string KindName = "TrainRun";
}

internal sealed record TrainRunSpec
{
    public string? Manifest { get; init; }

    public string? Train { get; init; }

    public JsonElement? Input { get; init; }

    public string? ScheduledTime { get; init; }

    public BackfillSpec? Backfill { get; init; }

    public SignalSpec? Signal { get; init; }

    public string? WorkerPool { get; init; }

    public string? Group { get; init; }

    public string? ConcurrencyKey { get; init; }

    public int? Priority { get; init; }

    public string? Timeout { get; init; }

    public int? MaxRetries { get; init; }

    public string? RetryDelay { get; init; }

    public NoRetryOn? NoRetryOn { get; init; }

    public string? TtlAfterFinished { get; init; }

    public bool Cancel { get; init; }

    /// <summary>With <see cref="Train"/>: the manifest that would run it in the same way, defaults included.</summary>
    public TrainManifestSpec AsManifest()
    {
        var defaults = new TrainManifestSpec();
        return defaults with
        {
            Train = Train ?? "",
            WorkerPool = WorkerPool,
            Group = Group,
            ConcurrencyKey = ConcurrencyKey,
            Priority = Priority ?? defaults.Priority,
            Timeout = Timeout ?? defaults.Timeout,
            MaxRetries = MaxRetries ?? defaults.MaxRetries,
            RetryDelay = RetryDelay ?? defaults.RetryDelay,
            NoRetryOn = NoRetryOn,
        };
    }
}

internal sealed record BackfillSpec(string? From = null, string? To = null, int? MaxActive = null);

internal sealed record SignalSpec(string? RunId = null, string? Name = null, JsonElement? Value = null, string? Key = null);

internal sealed record TrainRunStatus : ResourceStatus
{
    public RunState? Phase { get; init; }

    public string? Reason { get; init; }

    public string? Message { get; init; }

    public string? RunId { get; init; }

    public int? Attempts { get; init; }

    public string? Progress { get; init; }

    public JsonElement? Output { get; init; }

    public BackfillStatus? Backfill { get; init; }

    public DateTime? FinishedAt { get; init; }

    public bool IsFinished() => Phase is RunState.Completed or RunState.Failed or RunState.Cancelled;
}

internal sealed record BackfillStatus(int? Total = null, int? Completed = null, int? Failed = null, int? Cancelled = null);
