using System.Globalization;
using System.Text.RegularExpressions;
using k8s.Models;
using Trax.Operator.Reconciling;
using Trax.Resources;

namespace Trax.Operator.DeadLetters;

/// <summary>What is needed of a row of trax.dead_letter to tell whether its resource is up to date.</summary>
/// <param name="ExternalId">Its manifest's, if it has one.</param>
internal sealed record DeadLetterEntry(
    long Id,
    string Scope,
    string? ExternalId,
    string Train,
    DeadLetterStatus Status,
    DateTime DeadLetteredAt,
    DateTime? ResolvedAt)
{
    public bool IsOpen => Status == DeadLetterStatus.AwaitingIntervention;

    /// <summary>The name of a TrainManifest, or else the id that an app gave its manifest in code.</summary>
    public string? Manifest => ExternalId is null ? null : ResourceNames.NameOf(Scope, ExternalId);

    public string Name => DeadLetterView.NameOf(Manifest ?? TrainNames.Short(Train), Id);
}

/// <summary>How a dead letter looks as a resource.</summary>
internal static partial class DeadLetterView
{
    private const int LongestStem = 200;
    private const int LongestName = 500;
    private const int LongestMessage = 1000;
    private const int LongestStackTrace = 4000;

    public static string NameOf(string subject, long id)
    {
        var stem = NotInNames().Replace(subject.ToLowerInvariant(), "-");
        stem = stem[..Math.Min(stem.Length, LongestStem)].Trim('-');
        return string.Create(CultureInfo.InvariantCulture, $"{(stem is "" ? "run" : stem)}-{id}");
    }

    public static long? IdOf(string name) =>
        long.TryParse(name.AsSpan(name.LastIndexOf('-') + 1), CultureInfo.InvariantCulture, out var id) ? id : null;

    /// <summary>The time tells it from a namesake that an earlier database left behind, whose action must not count.</summary>
    public static bool Shows(this DeadLetterResource resource, DeadLetterEntry entry) =>
        resource.Name() == entry.Name && (resource.Status.DeadLetteredAt is not { } at || at == entry.DeadLetteredAt.ToSeconds());

    public static V1ObjectMeta Metadata(DeadLetterEntry entry, TrainManifestResource? manifest)
    {
        var labels = new Dictionary<string, string> { [Marks.ManagedBy] = Marks.Operator };
        if (entry.Manifest is { } name && ResourceNames.IsValid(name))
        {
            labels[Marks.Manifest] = Marks.LabelValue(name);
        }

        return new()
        {
            Name = entry.Name,
            Labels = labels,
            OwnerReferences = manifest is { Metadata.DeletionTimestamp: null } ? [manifest.AsOwner()] : null,
        };
    }

    public static DeadLetterResourceStatus Status(
        DeadLetterResource resource, DeadLetterEntry entry, DeadLetter row, List<string> steps, DateTime now)
    {
        var verdict = row.Status switch
        {
            DeadLetterStatus.Retried => Verdict.Ready($"{row.Status}", "Its run was queued again."),
            DeadLetterStatus.Acknowledged => Verdict.Ready($"{row.Status}", "It was closed without a new run."),
            _ when resource.Spec.RefusalFor(steps, row.FailureJunction) is { } refusal =>
                Verdict.Stalled(Reasons.InvalidSpec, $"Its action was not carried out. {refusal}".Cut(LongestStackTrace)),
            _ => Verdict.Stalled($"{row.Status}", $"{row.Reason.Cut(LongestMessage)} Set spec.action to Retry or Acknowledge."),
        };
        return new()
        {
            ObservedGeneration = resource.Generation,
            Conditions = verdict.ToConditions(resource.Generation, resource.Status, now),
            Phase = row.Status,
            Manifest = entry.Manifest?.Cut(LongestName),
            Train = row.Train.Cut(LongestName),
            Attempts = row.Attempts,
            Reason = row.Reason.Cut(LongestMessage),
            Failure = new(
                row.FailureJunction?.Cut(LongestName),
                row.FailureException?.Cut(LongestName),
                row.FailureReason?.Cut(LongestMessage),
                row.StackTrace?.Cut(LongestStackTrace)),
            Steps = steps is [] ? null : steps,
            DeadLetteredAt = row.DeadLetteredAt.ToSeconds(),
            ResolvedAt = row.ResolvedAt?.ToSeconds(),
        };
    }

    [GeneratedRegex("[^a-z0-9]+")]
    private static partial Regex NotInNames();
}
