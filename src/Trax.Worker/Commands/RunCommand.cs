using System.Diagnostics;
using System.Globalization;
using Trax.Schedules;
using Trax.Trains;

namespace Trax.Worker.Commands;

internal sealed class RunCommand(IConfiguration configuration, LocalWorkerOptions worker, ILoggerFactory loggers)
    : Junction<CommandInput, CommandOutput>
{
    /// <summary>From SIGTERM to SIGKILL for what a command has left behind, and that its run has to wait for.</summary>
    private static readonly TimeSpan ForLeftovers = TimeSpan.FromSeconds(4);

    /// <summary>A process that got away from the tree could hold the pipes open for ever.</summary>
    private static readonly TimeSpan LastOutput = TimeSpan.FromSeconds(5);

    public override async Task<CommandOutput> Run(CommandInput input)
    {
        var mark = Guid.NewGuid().ToString("N");
        using var process = await Launcher.StartAsync(Invocation.Of(input, configuration["Trax:Database"], AboutRun(mark)));
        using var stopReading = new CancellationTokenSource();
        var (output, errors) = (new OutputLog(loggers.CreateLogger("stdout")), new OutputLog(loggers.CreateLogger("stderr")));
        var reading = Task.Factory.StartNew(
            () => OutputLog.Copy(process, output, errors, stopReading.Token),
            CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        try
        {
            await process.WaitForExitAsync(CancellationToken);
        }
        finally
        {
            // Also after a clean exit, as the end of a container would: nothing of one run is left for the next.
            await new ProcessTree(process, mark).EndAsync(process.HasExited ? ForLeftovers : worker.CleanUpTime);
            stopReading.CancelAfter(LastOutput);
            await reading;
        }

        return process.ExitCode == 0
            ? new(output.LastLines)
            : throw new CommandFailedException(
                Explain(input.Command[0], process.ExitCode, errors.LastLines is [] ? output : errors), process.ExitCode);
    }

    // The last line comes first, because a status shows only the start of a message.
    private static string Explain(string program, int code, OutputLog log) =>
        $"{program} exited with code {code}{(code == 137 ? ", which means killed, perhaps for want of memory" : "")}"
        + (log.LastLines.Select(OutputLines.Plain)
            .LastOrDefault(line => line.Trim() is not "") is { } last
            ? $": {last}"
            : ".");

    private Dictionary<string, string?> AboutRun(string mark) => new()
    {
        [ProcessTree.MarkVariable] = mark,
        ["TRAX_SCHEDULED_TIME"] = Moments.Format(Context.ScheduledTime),
        ["TRAX_ATTEMPT"] = Context.Attempt.ToString(CultureInfo.InvariantCulture),
        ["TRAX_RUN_ID"] = Context.IdempotencyKey,
        ["TRAX_IDEMPOTENCY_KEY"] = Context.IdempotencyKey,
        ["TRACEPARENT"] = Activity.Current?.Id,
    };
}
