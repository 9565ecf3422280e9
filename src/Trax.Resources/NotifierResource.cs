using k8s.Models;

namespace Trax.Resources;

[KubernetesEntity(Group = Group, ApiVersion = Version, Kind = KindName, PluralName = "notifiers")]
internal sealed class NotifierResource() : Resource<NotifierSpec, NotifierStatus>(KindName)
{
    public const string KindName = "Notifier";
}

internal sealed record NotifierSpec
{
    public LabelSelector? Selector { get; init; }

    public IReadOnlyList<NotificationEvent>? Events { get; init; }

    public SlackSpec? Slack { get; init; }

    public WebhookSpec? Webhook { get; init; }

    public EmailSpec? Email { get; init; }
}

internal sealed record SecretKeyRef(string? Name = null, string? Key = null);

internal sealed record SlackSpec(SecretKeyRef? UrlSecretRef = null);

internal sealed record WebhookSpec(SecretKeyRef? UrlSecretRef = null, SecretKeyRef? SigningSecretRef = null);

internal sealed record EmailSpec(IReadOnlyList<string>? To = null);

internal enum LabelOperator
{
    In,
    NotIn,
    Exists,
    DoesNotExist,
}

internal sealed record LabelRequirement(string? Key = null, LabelOperator? Operator = null, IReadOnlyList<string>? Values = null);

internal sealed record LabelSelector(
    IReadOnlyDictionary<string, string>? MatchLabels = null, IReadOnlyList<LabelRequirement>? MatchExpressions = null)
{
    public bool Matches(Func<string, string?> labelOf) =>
        MatchLabels?.All(wanted => labelOf(wanted.Key) == wanted.Value) != false
        && MatchExpressions?.All(rule => (rule.Operator, labelOf(rule.Key ?? "")) switch
        {
            (LabelOperator.In, var value) => rule.Values?.Contains(value) == true,
            (LabelOperator.NotIn, var value) => rule.Values?.Contains(value) != true,
            (var presence, var value) => presence == (value is null ? LabelOperator.DoesNotExist : LabelOperator.Exists),
        }) != false;
}

internal sealed record NotifierStatus : ResourceStatus
{
    public DateTime? LastDeliveryTime { get; init; }

    public string? LastError { get; init; }

    public NotifierTest? LastTest { get; init; }
}

/// <param name="Value">That of the annotation.</param>
/// <param name="Error">Null if it was delivered.</param>
internal sealed record NotifierTest(string? Value = null, string? Error = null);
