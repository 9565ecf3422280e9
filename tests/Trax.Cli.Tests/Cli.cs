using System.Text;
using Trax.Cli.Shell;

namespace Trax.Cli.Tests;

/// <summary>Runs the plugin in this process, or the build of it that TRAX_PLUGIN names.</summary>
internal static class Cli
{
    public static Task<CommandResult> RunAsync(params string[] args) => PipeAsync([], args);

    public static Task<CommandResult> PipeAsync(string input, params string[] args) =>
        PipeAsync(Encoding.UTF8.GetBytes(input), args);

    public static async Task<CommandResult> PipeAsync(byte[] input, params string[] args)
    {
        if (Environment.GetEnvironmentVariable("TRAX_PLUGIN") is { } program)
        {
            return await new Command(program, args) { InputBytes = input }.TryRunAsync();
        }

        var (output, error) = (new StringWriter(), new StringWriter());
        var code = await Plugin.RunAsync(args, new Terminal(new MemoryStream(input), output, error));
        return new(code, output.ToString(), error.ToString());
    }

    public static string[] Lines(this string text) => text.Split('\n', StringSplitOptions.RemoveEmptyEntries);

    public static string Resource(string kind, string name, string spec) =>
        $"---\napiVersion: trax.dev/v1alpha1\nkind: {kind}\nmetadata: {{name: {name}}}\nspec: {spec}\n";

    public static string Manifest(string spec, string name = "report") =>
        Resource("TrainManifest", name, $"{{train: IReportTrain, {spec}}}");
}

internal sealed class Folder : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("trax-cli-").FullName;

    public string Write(string name, string text)
    {
        var path = Path.Combine(Root, name);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.WriteAllText(path, text);
        return path;
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
