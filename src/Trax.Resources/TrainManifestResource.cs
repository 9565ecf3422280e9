using System.Text.Json;
using k8s.Models;
using Trax.Pipelines;
using Trax.Records;
using Trax.Schedules;

namespace Trax.Resources;

[KubernetesEntity(Group = Group, ApiVersion = Version, Kind = KindName, PluralName = "trainmanifests")]
internal sealed class TrainManifestResource() : Resource<TrainManifestSpec, TrainManifestStatus>(KindName)
{
    public const string KindName = "TrainManifest";
}

internal sealed record TrainManifestSpec
{
    public const string NoTimeout = "none";

    public string Train { get; init; } = "";

    public JsonElement? Input { get; init; }

    public IReadOnlyList<InputSource>? InputFrom { get; init; }

    public ManifestSchedule? Schedule { get; init; }

    public bool Dormant { get; init; }

    public string? WorkerPool { get; init; }

    public string? Group { get; init; }

    public string? ConcurrencyKey { get; init; }

    public int Priority { get; init; }

    public ConcurrencyPolicy ConcurrencyPolicy { get; init; }

    public string Timeout { get; init; } = "20m";

    public int MaxRetries { get; init; } = 3;

    public string RetryDelay { get; init; } = "1m";

    public NoRetryOn? NoRetryOn { get; init; }

    public string? Deadline { get; init; }

    public DeadLetterPolicy OnDeadLetter { get; init; }

    public bool Suspend { get; init; }
}

internal sealed record ManifestSchedule
{
    public string? Cron { get; init; }

    public IReadOnlyList<string>? Crons { get; init; }

    public string? Every { get; init; }

    public string? At { get; init; }

    public IReadOnlyList<string>? After { get; init; }

    public JoinRule? Join { get; init; }

    public string? NotBefore { get; init; }

    public string? NotAfter { get; init; }

    public string? TimeZone { get; init; }

    public string? Jitter { get; init; }

    public ExcludeSpec? Exclude { get; init; }

    public MisfirePolicy MisfirePolicy { get; init; } = MisfirePolicy.FireOnceNow;
}

internal sealed record TrainManifestStatus : ResourceStatus
{
    public string? Schedule { get; init; }

    public string? ScheduleInWords { get; init; }

    public string? WorkerPool { get; init; }

    public DateTime? NextRunTime { get; init; }

    public DateTime? LastSuccessTime { get; init; }

    public int? ConsecutiveFailures { get; init; }

    public IReadOnlyList<RunSummary>? RecentRuns { get; init; }

    public WaitStatus? WaitsFor { get; init; }

    public RunRequest? LastRequest { get; init; }
}

/// <param name="Reason">A <see cref="WaitReason"/>.</param>
internal sealed record WaitStatus(string? Reason = null, string? Message = null);

internal sealed record RunSummary
{
    public long? MetadataId { get; init; }

    public string? State { get; init; }

    public int? Attempt { get; init; }

    public DateTime? ScheduledTime { get; init; }

    public DateTime? StartTime { get; init; }

    public DateTime? EndTime { get; init; }

    public string? Message { get; init; }
}

/// <param name="State"><see cref="Queued"/> or a <see cref="TrainState"/>. Null if the run is no longer in the history.</param>
internal sealed record RunRequest(string? Value = null, string? State = null, string? Message = null)
{
    public const string Queued = nameof(Queued);

    public bool IsFinished() => State is not (Queued or nameof(TrainState.InProgress));
}
