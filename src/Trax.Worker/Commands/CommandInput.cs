using System.ComponentModel;
using static Trax.Spelling.Quoting;

namespace Trax.Worker.Commands;

/// <summary>The operator compiles this too, since a Job pool runs commands without the worker.</summary>
internal sealed record CommandInput : IManifestProperties
{
    [Description("The program and its arguments. No shell reads them.")]
    public required IReadOnlyList<string> Command { get; init; }

    [Description("Variables to add to those of the pod.")]
    public Dictionary<string, string> Env { get; init; } = [];

    [Description("The container's own if left out.")]
    public string? WorkingDirectory { get; init; }

    [Description(
        "Replaces $(NAME) in the command with that variable, and $$ with $, as Kubernetes does in a container's command.")]
    public bool ExpandVariables { get; init; }

    /// <exception cref="ArgumentException">No program could be started with it.</exception>
    public void Check()
    {
        if (Command is not [{ Length: > 0 }, ..] || Command.Any(word => word?.Contains('\0') != false))
        {
            throw new ArgumentException(
                "command: give the program and its arguments as a list of texts, such as [pg_dump, --verbose].");
        }

        if (Env.FirstOrDefault(
            variable => variable.Key is "" || variable.Key.ContainsAny('=', '\0') || variable.Value?.Contains('\0') != false)
            .Key is { } name)
        {
            throw new ArgumentException($"env: {Quote(name)} needs a name without =, and a text as its value.");
        }
    }
}
