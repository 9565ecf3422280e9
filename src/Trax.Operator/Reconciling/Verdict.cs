using Trax.Resources;

namespace Trax.Operator.Reconciling;

internal enum Standing
{
    Ready,

    /// <summary>It will become ready without an edit, once something else has happened.</summary>
    Waiting,

    /// <summary>It stays as it is until a person changes something.</summary>
    Stalled,
}

/// <summary>The outcome of a reconcile, from which the kstatus conditions follow.</summary>
internal sealed record Verdict(Standing Standing, string Reason, string Message)
{
    private const int LongestMessage = 2000;

    public static Verdict Ready(string reason, string message) => new(Standing.Ready, reason, message);

    public static Verdict Waiting(string reason, string message) => new(Standing.Waiting, reason, message);

    public static Verdict Stalled(string reason, string message) => new(Standing.Stalled, reason, message);

    public static Verdict Invalid(IReadOnlyList<SpecError> errors) => Stalled(errors[0].Reason, string.Join(" ", errors));

    /// <summary>The one that a status was written from, if any was.</summary>
    public static Verdict? Of(ResourceStatus status) => status.Find(Condition.Ready) is not { } ready ? null : new(
        ready.Status == Condition.True ? Standing.Ready : status.Holds(Condition.Stalled) ? Standing.Stalled : Standing.Waiting,
        ready.Reason,
        ready.Message);

    /// <summary>Ready is always there. The others are there only while they are true, as kstatus expects.</summary>
    public IReadOnlyList<Condition> ToConditions(long generation, ResourceStatus before, DateTime now, Condition? also = null)
    {
        var ready = new Condition(
            Condition.Ready, Standing == Standing.Ready ? Condition.True : Condition.False, Reason, Message.Cut(LongestMessage));
        var why = Standing switch
        {
            Standing.Waiting => ready with { Type = Condition.Reconciling, Status = Condition.True },
            Standing.Stalled => ready with { Type = Condition.Stalled, Status = Condition.True },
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
