using System.Diagnostics;
using System.Globalization;
using Trax.Cli.Cluster;
using Trax.Cli.Shell;
using Trax.Resources.Queries;
using Trax.Trains;

namespace Trax.Cli.Runs;

/// <summary>Prints a log page by page. The lines go to standard output, and what is said about them to standard error.</summary>
internal sealed class LogPrinter(Connection api, Terminal terminal, bool timestamps = false)
{
    private const int FullPage = 1000;

    /// <summary>Each question costs the cluster three writes, so a run that logs all the time is asked this often.</summary>
    private static readonly TimeSpan Spacing = TimeSpan.FromSeconds(1);

    private string? _said;

    public async Task PrintAsync(LogQuestion first, CancellationToken ct)
    {
        using var inquirer = new Inquirer(api);
        var (hasBegun, hasLines) = (false, false);
        for (var question = first; question is not null;)
        {
            var (asked, page) = (Stopwatch.GetTimestamp(), default(LogPage));
            try
            {
                page = (await inquirer.AskAsync(api.Namespace, new() { Log = question }, ct)).Log!;
                (question, hasBegun, hasLines) = (page.Next, true, hasLines || page.Lines.Count > 0);
                Print(page, first.Follow, hasLines);
            }
            catch (ApiException error) when (error.IsTransient && first.Follow && hasBegun)
            {
                SayOnce($"Still following, although {error.Message}");
            }

            if (question is { Follow: true } && page is not ({ IsComplete: true } or { Lines.Count: >= FullPage })
                && Spacing - Stopwatch.GetElapsedTime(asked) is { Ticks: > 0 } pause)
            {
                await Task.Delay(pause, ct);
            }
        }
    }

    private void Print(LogPage page, bool follows, bool hasLines)
    {
        foreach (var line in page.Lines)
        {
            var time = timestamps ? line.Time.ToString("yyyy-MM-dd'T'HH:mm:ss.fff'Z '", CultureInfo.InvariantCulture) : "";
            var level = line.Level is "Warning" or "Error" or "Critical" ? $"{line.Level}: " : "";
            var text = $"{level}{line.Message}{(line.Exception is null ? "" : $"\n{line.Exception}")}";
            foreach (var part in text.ReplaceLineEndings("\n").Split('\n'))
            {
                // A run's output must not send the terminal commands.
                terminal.Out.WriteLine(time + string.Join('\t', OutputLines.Plain(part).Split('\t').Select(Terminal.OneLine)));
            }
        }

        terminal.Out.Flush();
        if (page is { IsComplete: true, Attempt: { } attempt } && (attempt.State != nameof(TrainState.Completed) || !hasLines))
        {
            var outcome = attempt.State switch
            {
                nameof(TrainState.Failed) when hasLines => OutputLines.WithoutTail($"failed: {attempt.Message}"),
                nameof(TrainState.Failed) => $"failed: {attempt.Message}",
                nameof(TrainState.Cancelled) => "was cancelled.",
                nameof(TrainState.Yielded) => "ended where its run began to wait.",
                _ => "completed, and logged nothing.",
            };
            SayOnce($"Attempt {attempt.Attempt} (ID {attempt.MetadataId}) {outcome}");
        }

        if (page.Waits is { } waits && (follows || page.Attempt is null))
        {
            SayOnce($"The run waits. {waits}");
        }
    }

    private void SayOnce(string news)
    {
        if (news != _said)
        {
            terminal.Note(_said = news);
        }
    }
}
