using Trax.Cli.Cluster;
using Trax.Cli.Shell;
using Trax.Schedules;
using Trax.Storage;

namespace Trax.Cli.Runs;

/// <summary>How a run or a backfill has ended.</summary>
/// <param name="Done">What to say of the resource, as in "run completed".</param>
internal sealed record Conclusion(Item Item, string Done, int ExitCode = ExitCodes.Success);

/// <summary>The flags with which a command waits for an outcome, and how it reports one.</summary>
internal sealed class Waiting : Watcher
{
    private readonly Terminal _terminal;
    private readonly OutputOption _output = new(OutputOption.NameOnly);
    private readonly Option<string> _timeout = new("--timeout") { Description = "Stop waiting after a time such as 10m." };
    private readonly Option<bool> _wait = new("--wait")
    {
        Description = "Wait for it and its retries. "
            + "Exits with 0 if it completed, 1 if it failed, 2 if it was cancelled, 3 if unknown.",
    };

    public Waiting(Command command, Terminal terminal) : base(terminal)
    {
        _terminal = terminal;
        command.Add(_wait);
        command.Add(_timeout);
        command.Add(_output);
    }

    public OutputOption Output => _output;

    /// <summary>How long to wait. Null for not at all.</summary>
    public TimeSpan? PatienceOf(ParseResult args, bool isImplied = false) => args.GetValue(_timeout) switch
    {
        null => isImplied || args.GetValue(_wait) ? Timeout.InfiniteTimeSpan : null,
        _ when !isImplied && !args.GetValue(_wait) =>
            throw new CommandException("--timeout limits the wait, so it needs --wait."),
        var text => !Durations.TryParse(text, out var timeout, out var error) ? throw new CommandException($"--timeout: {error}")
            : timeout == TimeSpan.Zero || timeout > Limits.LongestTimeout ? Timeout.InfiniteTimeSpan
            : timeout,
    };

    /// <param name="look">The command that shows more, if the outcome stays unknown.</param>
    public async Task<int> ConcludeAsync(
        ParseResult args, TimeSpan patience, string look, Func<CancellationToken, Task<Conclusion>> wait, CancellationToken ct)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(ct);
        deadline.CancelAfter(patience);
        try
        {
            return Report(args, await wait(deadline.Token));
        }
        catch (Exception error) when (error is CommandException or OperationCanceledException && !ct.IsCancellationRequested)
        {
            var cause = error is CommandException ? error.Message : $"it has not ended after {Durations.Format(patience)}";
            _terminal.Report(new($"the outcome of the run is unknown: {cause.TrimEnd('.')}. See {look}"));
            return ExitCodes.OutcomeUnknown;
        }
    }

    public int Report(ParseResult args, Conclusion conclusion)
    {
        var (item, done, exitCode) = conclusion;
        if (!_output.TryPrint(args, _terminal, item.Json))
        {
            foreach (var line in args.GetValue(_output) is null ? $"{item} {done}".Split('\n') : [$"{item}"])
            {
                _terminal.Say(line);
            }
        }

        return exitCode;
    }
}
