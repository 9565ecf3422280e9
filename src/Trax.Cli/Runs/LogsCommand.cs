using Trax.Cli.Cluster;
using Trax.Cli.Shell;
using Trax.Resources.Queries;

namespace Trax.Cli.Runs;

internal sealed class LogsCommand : Command
{
    private readonly Argument<string?> _name = new("NAME")
    {
        Description = "A TrainManifest, or deadletter/NAME or trainrun/NAME.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<bool> _follow = new("--follow", "-f")
    {
        Description = "Go on until the run has ended, through its retries.",
    };

    private readonly Option<string> _run = new("--run") { Description = "An ID from kubectl trax runs, or the id of a run." };
    private readonly Option<bool> _timestamps = new("--timestamps") { Description = "Start each line with its time." };

    public LogsCommand(Terminal terminal, ClusterOptions cluster)
        : base("logs", "Prints the log of the latest attempt.")
    {
        Add(_name);
        Add(_follow);
        Add(_run);
        Add(_timestamps);
        SetAction(async (args, ct) =>
        {
            var question = QuestionOf(args);
            using var api = cluster.Connect(args);
            if (question is { Follow: true, TrainRun: { } name })
            {
                // The operator would wait for a TrainRun that will never queue anything.
                TrainRuns.EnsureNotRefused(await api.GetAsync(Kind.TrainRun, api.Namespace, name, ct));
            }

            await new LogPrinter(api, terminal, args.GetValue(_timestamps)).PrintAsync(question, ct);
        });
    }

    private LogQuestion QuestionOf(ParseResult args)
    {
        var question = new LogQuestion { Follow = args.GetValue(_follow), Run = args.GetValue(_run) };
        if (args.GetValue(_name) is not { } given)
        {
            return question.Run is null ? throw new CommandException("name a TrainManifest, or give --run.") : question;
        }

        var (kind, name) = Selection.Parse(given, Kind.Manifest, Kind.DeadLetter, Kind.TrainRun);
        return kind == Kind.Manifest ? question with { Manifest = name }
            : kind == Kind.DeadLetter ? question with { DeadLetter = name }
            : question with { TrainRun = name };
    }
}
