using System.Diagnostics;

namespace Trax.Testing;

/// <summary>A program to run to its end, from the root of the repository. Arguments never pass through a shell.</summary>
public sealed record Command(string File, params string[] Arguments)
{
    /// <summary>What the program reads from standard input. Nothing by default.</summary>
    public string Input { get; init; } = "";

    /// <summary>In place of <see cref="Input"/>, for what is not UTF-8.</summary>
    public byte[]? InputBytes { get; init; }

    /// <summary>Variables laid over this process's environment. A null value removes the variable.</summary>
    public IReadOnlyDictionary<string, string?> Environment { get; init; } = new Dictionary<string, string?>();

    /// <summary>How long the program may take before it is killed. Five minutes by default.</summary>
    public TimeSpan Deadline { get; init; } = TimeSpan.FromMinutes(5);

    /// <summary>Runs a program and returns its standard output. Throws, with all that it printed, if it fails.</summary>
    public static Task<string> RunAsync(string file, params string[] arguments) => new Command(file, arguments).RunAsync();

    /// <inheritdoc cref="RunAsync(string, string[])"/>
    public async Task<string> RunAsync()
    {
        var result = await TryRunAsync();
        return result.ExitCode == 0
            ? result.Output
            : throw new InvalidOperationException($"`{this}` exited with {result.ExitCode}:\n{result.Output}{result.Error}");
    }

    /// <summary>Runs the program and returns its outcome, whatever its exit code.</summary>
    public async Task<CommandResult> TryRunAsync()
    {
        using var process = Start();
        var output = process.StandardOutput.ReadToEndAsync();
        var error = process.StandardError.ReadToEndAsync();
        try
        {
            await Task.WhenAll(WriteInputAsync(process), process.WaitForExitAsync(), output, error).WaitAsync(Deadline);
        }
        catch (TimeoutException)
        {
            process.Kill(entireProcessTree: true);
            throw new TimeoutException($"`{this}` was killed after {Deadline.TotalSeconds:0} s:\n{await output}{await error}");
        }

        return new CommandResult(process.ExitCode, await output, await error);
    }

    /// <inheritdoc/>
    public override string ToString() => string.Join(' ', [File, .. Arguments]);

    /// <summary>Starts the program with all three of its standard streams redirected.</summary>
    internal Process Start()
    {
        var start = new ProcessStartInfo(File, Arguments)
        {
            WorkingDirectory = Repository.Root,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in Environment)
        {
            start.Environment[name] = value;
        }

        return Process.Start(start)!;
    }

    private async Task WriteInputAsync(Process process)
    {
        try
        {
            await using var input = process.StandardInput;
            await input.BaseStream.WriteAsync(InputBytes ?? input.Encoding.GetBytes(Input));
        }
        catch (IOException)
        {
            // The program ended without reading its input. Its exit code tells why.
        }
    }
}

/// <summary>How a <see cref="Command"/> ended, with its standard output and standard error.</summary>
public sealed record CommandResult(int ExitCode, string Output, string Error);
