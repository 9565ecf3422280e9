using System.Diagnostics;
using System.Text.RegularExpressions;
using static Trax.Spelling.Quoting;

namespace Trax.Worker.Commands;

/// <summary>Works out which program to start, and with what.</summary>
internal static partial class Invocation
{
    private const string DefaultPath = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";

    /// <param name="database">The worker's address of PostgreSQL, which is withheld under whatever name it goes.</param>
    /// <param name="aboutRun">Variables that neither the pod nor the input can override.</param>
    public static ProcessStartInfo Of(CommandInput input, string? database, IReadOnlyDictionary<string, string?> aboutRun)
    {
        input.Check();
        var start = new ProcessStartInfo
        {
            WorkingDirectory = Path.GetFullPath(input.WorkingDirectory is null or "" ? "." : input.WorkingDirectory),
        };
        if (!Directory.Exists(start.WorkingDirectory))
        {
            throw new ArgumentException(
                $"workingDirectory: there is no folder {Quote(start.WorkingDirectory)} in this container.");
        }

        var variables = start.Environment;
        foreach (var (name, value) in variables.Concat(CommandVariables.Aside).ToList())
        {
            variables[name] = value;
            if (WorkerSetting().IsMatch(name) || (database is not (null or "") && value?.Contains(database) == true))
            {
                variables.Remove(name);
            }
        }

        foreach (var (name, value) in input.Env.Concat(aboutRun.Where(variable => variable.Value is not null)!))
        {
            variables[name] = value;
        }

        var words = input.Command.Select(word => input.ExpandVariables ? Expand(word, variables) : word).ToList();
        start.FileName = Locate(
            words[0], start.WorkingDirectory, variables.TryGetValue("PATH", out var path) ? path! : DefaultPath);
        words[1..].ForEach(start.ArgumentList.Add);
        return start;
    }

    private static string Expand(string word, IDictionary<string, string?> variables) => Reference().Replace(
        word, match =>
            match.Value == "$$" ? "$" : variables.TryGetValue(match.Groups[1].Value, out var value) ? value! : match.Value);

    // Process would look beside the worker and in the worker's folder first, and would not use the command's own PATH.
    private static string Locate(string program, string folder, string path)
    {
        var isPath = program.Contains('/');
        var hint = program.Contains(' ')
            ? "No shell splits it: give each argument as an item of its own."
            : "Check the pool's spec.image.";
        return (isPath ? [""] : path.Split(':', StringSplitOptions.RemoveEmptyEntries))
            .Select(place => Path.Combine(folder, place, program))
            .FirstOrDefault(file => File.Exists(file) && (isPath || IsExecutable(file)))
            ?? throw new ArgumentException(
                $"command: there is no program {Quote(program)} {(isPath ? "in this container" : "on PATH")}. {hint}");
    }

    private static bool IsExecutable(string file) => OperatingSystem.IsWindows()
        || (File.GetUnixFileMode(file) & (UnixFileMode.UserExecute | UnixFileMode.GroupExecute | UnixFileMode.OtherExecute)) != 0;

    // Every spelling under which configuration reads the section Trax, and the port that the worker has taken.
    [GeneratedRegex(@"^((ASPNETCORE_|DOTNET_)?Trax(__|:)|ASPNETCORE_(HTTP_PORTS|URLS)\z)", RegexOptions.IgnoreCase)]
    private static partial Regex WorkerSetting();

    [GeneratedRegex(@"\$\$|\$\(([^)]*)\)")]
    private static partial Regex Reference();
}
