namespace Trax.Records;

/// <summary>A step of a durable run that is done, or a wait that it has begun.</summary>
internal sealed class Step
{
    public string RunId { get; set; } = "";

    public string Name { get; set; } = "";

    public string Scope { get; set; } = "";

    /// <summary>The order in which the run came to its steps.</summary>
    public int Position { get; set; }

    /// <summary>The attempt that came to it first.</summary>
    public long MetadataId { get; set; }

    public bool IsDone { get; set; }

    /// <summary>Null if it gives nothing.</summary>
    public string? Value { get; set; }

    /// <summary>The dormant dependents that it has activated, which are queued once the run has completed.</summary>
    public string? Activations { get; set; }

    /// <summary>The end of a sleep, or of a wait for a signal.</summary>
    public DateTime? WakeAt { get; set; }

    public int? Children { get; set; }

    /// <summary>On the first step that an attempt stores: the names of all steps of its route, one on each line.</summary>
    public string? Route { get; set; }

    public DateTime StoredAt { get; set; }
}

internal sealed class Signal
{
    public long Id { get; set; }

    public string Scope { get; set; } = "";

    public string RunId { get; set; } = "";

    public string Name { get; set; } = "";

    public string? Key { get; set; }

    public string Value { get; set; } = "{}";

    /// <summary>The step that took it. Empty if it was dropped, because it did not fit.</summary>
    public string? TakenBy { get; set; }

    public DateTime SentAt { get; set; }
}

/// <summary>How a child run has ended.</summary>
internal sealed class Child
{
    /// <summary>The attempt that fanned out.</summary>
    public long ParentId { get; set; }

    public int ChildIndex { get; set; }

    public string Scope { get; set; } = "";

    public string RunId { get; set; } = "";

    public long? MetadataId { get; set; }

    public TrainState TrainState { get; set; }

    public string? Output { get; set; }

    public string? FailureException { get; set; }

    public string? FailureJunction { get; set; }

    public string? FailureReason { get; set; }
}

/// <summary>A train's route, for those who lack its code.</summary>
/// <param name="Steps">Their names, in order.</param>
/// <param name="IsDurable">Whether they are stored.</param>
/// <param name="Signals">The JSON Schema of each signal that it waits for, by name.</param>
internal sealed record PublishedRoute(IReadOnlyList<string> Steps, bool IsDurable, IReadOnlyDictionary<string, string> Signals);
