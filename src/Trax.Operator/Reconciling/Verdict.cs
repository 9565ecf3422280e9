using Trax.Resources;

namespace Trax.Operator.Reconciling;

internal enum Health
{
    Ready,

    /// <summary>It will become ready without an edit, once something else has happened.</summary>
    Waiting,

    /// <summary>It stays as it is until a person changes something.</summary>
    Stalled,
}

/// <summary>The outcome of a reconcile, from which the kstatus conditions follow.</summary>
internal sealed record Verdict(Health Health, string Reason, string Message)
{
    private const int LongestMessage = 2000;

    public static Verdict Ready(string reason, string message) => new(Health.Ready, reason, message);

    public static Verdict Waiting(string reason, string message) => new(Health.Waiting, reason, message);

    public static Verdict Stalled(string reason, string message) => new(Health.Stalled, reason, message);

    public static Verdict Invalid(IReadOnlyList<SpecError> errors) => Stalled(errors[0].Reason, string.Join(" ", errors));

    /// <summary>The one that a status was written from, if any was.</summary>
    public static Verdict? Of(ResourceStatus status) => status.Find(Condition.Ready) is not { } ready ? null : new(
        ready.Status == Condition.True ? Health.Ready : status.IsTrue(Condition.Stalled) ? Health.Stalled : Health.Waiting,
        ready.Reason,
        ready.Message);

    /// <summary>Ready is always there. The others are there only while they are true, as kstatus expects.</summary>
    public IReadOnlyList<Condition> ToConditions(long generation, ResourceStatus before, DateTime now, Condition? also = null)
    {
        var ready = new Condition(
            Condition.Ready, Health == Health.Ready ? Condition.True : Condition.False, Reason, Message.Cut(LongestMessage));
        var why = Health switch
        {
            Health.Waiting => ready with { Type = Condition.Reconciling, Status = Condition.True },
            Health.Stalled => ready with { Type = Condition.Stalled, Status = Condition.True },
            _ => null,
        };
        return [.. new[] { ready, why, also }.OfType<Condition>().Select(Stamp)];

        Condition Stamp(Condition condition) => condition with
        {
            ObservedGeneration = generation,
            LastTransitionTime = before.Find(condition.Type) is { } earlier && earlier.Status == condition.Status
                ? earlier.LastTransitionTime
                : now.ToSeconds(),
        };
    }
}
