using k8s.Models;
using Trax.Pipelines;

namespace Trax.Resources;

[KubernetesEntity(Group = Group, ApiVersion = Version, Kind = KindName, PluralName = "deadletters")]
internal sealed class DeadLetterResource() : Resource<DeadLetterSpec, DeadLetterResourceStatus>(KindName)
{
    public const string KindName = "DeadLetter";
}

internal enum DeadLetterAction
{
    Retry,
    Acknowledge,
}

/// <summary>Which of the older open dead letters an action takes along.</summary>
internal enum DeadLetterReach
{
    Manifest,
    Namespace,
}

internal sealed record DeadLetterSpec
{
    public DeadLetterAction? Action { get; init; }

    public string? Note { get; init; }

    public DeadLetterReach? AndOlder { get; init; }

    public string? FromStep { get; init; }

    public bool? FromStart { get; init; }

    /// <summary>Why it cannot be carried out, or null if it can.</summary>
    public string? RefusalFor(IReadOnlyCollection<string> steps, string? failedAt) => this switch
    {
        { FromStep: null, FromStart: not true } or { Action: null } => null,
        { Action: DeadLetterAction.Acknowledge } => "fromStep and fromStart go with the action Retry.",
        { FromStep: null } => null,
        { FromStart: true } or { AndOlder: not null } => "fromStep cannot be combined with fromStart or andOlder.",
        _ => StoredSteps.RefusalOf(FromStep, steps, failedAt),
    };
}

internal sealed record DeadLetterResourceStatus : ResourceStatus
{
    public DeadLetterStatus? Phase { get; init; }

    public string? Manifest { get; init; }

    public string? Train { get; init; }

    public int? Attempts { get; init; }

    public string? Reason { get; init; }

    public FailureSummary? Failure { get; init; }

    public IReadOnlyList<string>? Steps { get; init; }

    public DateTime? DeadLetteredAt { get; init; }

    public DateTime? ResolvedAt { get; init; }
}

internal sealed record FailureSummary(string? Junction, string? Exception, string? Message, string? StackTrace);
