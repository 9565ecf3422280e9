using System.CommandLine.Completions;
using Trax.Cli.Cluster;
using Trax.Cli.Shell;

namespace Trax.Cli.Completion;

/// <summary>
/// Completes a command line as kubectl asks a plugin to: one candidate on each line, and then a colon and a directive.
/// </summary>
internal static class Completer
{
    public const string Verb = "__complete";

    private const string WithFiles = ":0";
    private const string WithoutFiles = ":4";

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    /// <summary>The kinds that each command takes names of. A bare name is of the first.</summary>
    private static readonly Dictionary<string, Kind[]> KindsByCommand = new()
    {
        ["run"] = [Kind.Manifest],
        ["backfill"] = [Kind.Manifest],
        ["runs"] = [Kind.Manifest],
        ["why"] = [Kind.Manifest],
        ["logs"] = [Kind.Manifest, Kind.DeadLetter, Kind.TrainRun],
        ["cancel"] = [Kind.Manifest, Kind.TrainRun],
        ["suspend"] = [Kind.Manifest, Kind.ManifestGroup],
        ["resume"] = [Kind.Manifest, Kind.ManifestGroup],
        ["retry"] = [Kind.DeadLetter],
        ["ack"] = [Kind.DeadLetter],
    };

    /// <param name="words">What follows "kubectl trax". The last is the one to complete, and may be empty.</param>
    public static async Task<int> CompleteAsync(Command root, ClusterOptions cluster, string[] words, Terminal terminal)
    {
        var (args, word) = (root.Parse(words.SkipLast(1).ToList()), words.LastOrDefault() ?? "");
        var command = args.CommandResult.Command;
        var options = command.Options.Union(root.Options.Where(option => option.Recursive)).ToList();
        var valued = options.Find(option =>
            option.ValueType != typeof(bool) && option.Aliases.Append(option.Name).Contains(words.SkipLast(1).LastOrDefault()));
        var candidates = valued is not null ? valued.GetCompletions(CompletionContext.Empty).Select(item => item.Label)
            : word.StartsWith('-') ? options.Select(option => $"{option.Name}\t{option.Description}")
            : command == root ? root.Subcommands.Select(one => $"{one.Name}\t{one.Description}")
            : await NamesAsync(cluster, args, KindsByCommand.GetValueOrDefault(command.Name, []), word);
        foreach (var candidate in candidates.Where(candidate => candidate.StartsWith(word, StringComparison.Ordinal)))
        {
            await terminal.Out.WriteLineAsync(candidate);
        }

        await terminal.Out.WriteLineAsync(valued?.Name is "--filename" or "--kubeconfig" ? WithFiles : WithoutFiles);
        return ExitCodes.Success;
    }

    private static async Task<IEnumerable<string>> NamesAsync(ClusterOptions cluster, ParseResult args, Kind[] kinds, string word)
    {
        var prefix = word[..(word.IndexOf('/') + 1)];
        if (Array.Find(kinds, kind => prefix is "" || kind.IsCalled(prefix[..^1])) is not { } wanted)
        {
            return [];
        }

        try
        {
            using var deadline = new CancellationTokenSource(Patience);
            using var api = cluster.Connect(args);
            var names = new List<string>();
            foreach (var kind in prefix is "" && word is not "" ? kinds : [wanted])
            {
                // Of another kind, once its own name has been begun.
                var (label, isBare) = (prefix is "" ? $"{kind.Singular}/" : prefix, prefix is "" && kind == wanted);
                if (isBare || prefix is not "" || label.StartsWith(word, StringComparison.Ordinal))
                {
                    var items = await api.ListAsync(kind, api.Namespace, selector: null, deadline.Token);
                    names.AddRange(items.Select(item => isBare ? item.Name : label + item.Name));
                }
            }

            return names;
        }
        catch (Exception error) when (error is CommandException or OperationCanceledException or InvalidOperationException)
        {
            // An error would land in the middle of the line that is being typed.
            return [];
        }
    }
}
