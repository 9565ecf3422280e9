using System.CommandLine.Help;
using Trax.Cli.Cluster;
using Trax.Cli.Completion;
using Trax.Cli.DeadLetters;
using Trax.Cli.Forecasts;
using Trax.Cli.Import;
using Trax.Cli.Manifests;
using Trax.Cli.Notifiers;
using Trax.Cli.Runs;
using Trax.Cli.Shell;
using Trax.Cli.Validation;

namespace Trax.Cli;

internal static class Plugin
{
    public static async Task<int> RunAsync(string[] args, Terminal terminal)
    {
        var cluster = new ClusterOptions();
        var root = new Command("kubectl-trax", "Runs, stops and checks the trains of Trax, with your own rights in the cluster.")
        {
            new HelpOption(),
            new VersionOption(),
            new RunCommand(terminal, cluster),
            new BackfillCommand(terminal, cluster),
            new SignalCommand(terminal, cluster),
            new CancelCommand(terminal, cluster),
            new SuspendCommand(terminal, cluster, suspend: true),
            new SuspendCommand(terminal, cluster, suspend: false),
            new RunsCommand(terminal, cluster),
            new LogsCommand(terminal, cluster),
            new WhyCommand(terminal, cluster),
            new ResolveCommand(terminal, cluster, DeadLetterAction.Retry),
            new ResolveCommand(terminal, cluster, DeadLetterAction.Acknowledge),
            new NotifyCommand(terminal, cluster),
            new ValidateCommand(terminal, cluster.Namespace),
            new NextCommand(terminal, cluster.Namespace),
            new ImportCommand(terminal, cluster),
            new CompletionCommand(terminal),
        };
        cluster.AddTo(root);
        if (args is [Completer.Verb, .. var words])
        {
            return await Completer.CompleteAsync(root, cluster, words, terminal);
        }

        // A note that starts with @ is a note, and not the name of a file with more arguments.
        var parsed = root.Parse(args is [] ? ["--help"] : args, new() { ResponseFileTokenReplacer = null });
        try
        {
            if (parsed.Errors is [var mistake, ..] && parsed.Action is not HelpAction)
            {
                var command = parsed.CommandResult.Command == root ? "" : $"{parsed.CommandResult.Command.Name} ";
                var cause = parsed.UnmatchedTokens is [var token, ..]
                    ? $"unknown command or argument \"{token}\"."
                    : mistake.Message;
                throw new CommandException($"{cause} See kubectl trax {command}--help.");
            }

            return await parsed.InvokeAsync(
                new() { Output = terminal.Out, Error = terminal.Error, EnableDefaultExceptionHandler = false });
        }
        catch (CommandException error)
        {
            terminal.Report(error);
            return ExitCodes.Failure;
        }
        catch (OperationCanceledException)
        {
            return ExitCodes.Interrupted;
        }
    }
}
