namespace Trax.Records;

/// <summary>The failures that become a dead letter at once.</summary>
/// <param name="ExitCodes">Of a command or a container.</param>
/// <param name="Exceptions">Short or full names of exception types, and the causes that Trax names, such as Timeout.</param>
internal sealed record NoRetryOn(IReadOnlyList<int>? ExitCodes = null, IReadOnlyList<string>? Exceptions = null)
{
    /// <summary>Null if it names nothing.</summary>
    public string? ToJson() => ExitCodes is [_, ..] || Exceptions is [_, ..] ? StoredJson.Write(this) : null;
}
