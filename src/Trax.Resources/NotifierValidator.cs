using Trax.Notifications;
using static Trax.Spelling.Quoting;

namespace Trax.Resources;

/// <summary>Checks all that can be known from a Notifier alone.</summary>
internal static class NotifierValidator
{
    public static IReadOnlyList<SpecError> Validate(NotifierResource notifier)
    {
        var (errors, spec) = (new SpecErrors(notifier), notifier.Spec);
        if (errors.All is [] && new object?[] { spec.Slack, spec.Webhook, spec.Email }.Count(one => one is not null) != 1)
        {
            errors.Add("spec", "needs exactly one of slack, webhook and email. For several, make a Notifier for each.");
        }

        errors.Reference("spec.slack.urlSecretRef.name", spec.Slack?.UrlSecretRef?.Name, "Secret");
        errors.Reference("spec.webhook.urlSecretRef.name", spec.Webhook?.UrlSecretRef?.Name, "Secret");
        errors.Reference("spec.webhook.signingSecretRef.name", spec.Webhook?.SigningSecretRef?.Name, "Secret");
        foreach (var (index, address) in (spec.Email?.To ?? []).Index().Where(one => !EmailChannel.IsAddress(one.Item)))
        {
            errors.Add($"spec.email.to[{index}]", $"{Quote(address)} is not one plain address, such as oncall@example.com.");
        }

        foreach (var (index, rule) in (spec.Selector?.MatchExpressions ?? []).Index())
        {
            if ((rule.Operator is LabelOperator.In or LabelOperator.NotIn) != (rule.Values is [_, ..]))
            {
                errors.Add($"spec.selector.matchExpressions[{index}].values", "go with In and NotIn, and only with those.");
            }
        }

        return errors.All;
    }
}
