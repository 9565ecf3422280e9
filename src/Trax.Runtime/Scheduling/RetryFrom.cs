using Trax.Storage;

namespace Trax;

/// <summary>Where the retry of a durable run's dead letter begins, if not after its last stored step.</summary>
public sealed class RetryFrom
{
    private RetryFrom(string stepName) => StepName = stepName;

    /// <summary>Every step runs again.</summary>
    public static RetryFrom Start { get; } = new("");

    /// <summary>Empty for the start.</summary>
    internal string StepName { get; }

    /// <summary>This step runs again, and all that came after it.</summary>
    /// <param name="name">Such as <c>ChargeCard</c>, <c>Notify#2</c> or <c>WaitFor&lt;Confirmed&gt;</c>.</param>
    public static RetryFrom Step(string name) => new(Limits.Name(name));
}
