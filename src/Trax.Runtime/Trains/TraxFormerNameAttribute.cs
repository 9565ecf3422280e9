namespace Trax;

/// <summary>
/// A name that a train or junction had before. Runs that were queued under it reach the train, and a durable run that has stored
/// the junction's step does not repeat it. A train that has only moved to another namespace needs none.
/// </summary>
/// <param name="name">That of its interface or class then: in full for a train, and short for a junction.</param>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Interface, AllowMultiple = true, Inherited = false)]
public sealed class TraxFormerNameAttribute(string name) : Attribute
{
    /// <summary>The former name.</summary>
    public string Name { get; } = name;
}
