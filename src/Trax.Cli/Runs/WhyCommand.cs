using Trax.Cli.Cluster;
using Trax.Cli.Manifests;
using Trax.Cli.Shell;
using Trax.Resources.Queries;
using Trax.Trains;

namespace Trax.Cli.Runs;

internal sealed class WhyCommand : Command
{
    private const int LongestDetail = 160;

    private readonly Argument<string> _name = new("NAME") { Description = "The TrainManifest." };
    private readonly OutputOption _output = new();

    public WhyCommand(Terminal terminal, ClusterOptions cluster)
        : base("why", "Says what became of a TrainManifest's last ticks, and what it waits for now.")
    {
        Add(_name);
        Add(_output);
        SetAction((args, ct) => ExplainAsync(args, terminal, cluster, ct));
    }

    private async Task ExplainAsync(ParseResult args, Terminal terminal, ClusterOptions cluster, CancellationToken ct)
    {
        using var api = cluster.Connect(args);
        using var inquirer = new Inquirer(api);
        var (kind, name) = Selection.Parse(args.GetRequiredValue(_name), Kind.Manifest);
        var item = await api.GetAsync(kind, api.Namespace, name, ct);
        var manifest = item.As<TrainManifestResource>();
        var status = manifest.Status;
        var ready = status.ObservedGeneration == manifest.Generation ? status.Find(Condition.Ready) : null;

        // One that has never been valid has no ticks. What the resource says is shown even if the operator does not answer.
        var asking = ready is not null && status.Schedule is null
            ? Task.FromResult(new Answer { Why = new([], []) })
            : inquirer.AskAsync(api.Namespace, new() { Why = name }, ct);
        var state = ready is null ? "The operator has not read this version of it." : $"{ready.Reason}: {ready.Message}";
        var warnings = new[] { status.Find(Condition.Degraded)?.Message, await Requests.PoolWarningAsync(api, item, ct) }
            .OfType<string>().ToArray();
        if (args.GetValue(_output) is not null)
        {
            var (ticks, waits) = (await asking).Why!;
            _output.TryPrint(
                args, terminal, new { name, status.Schedule, state, status.NextRunTime, waits = warnings.Concat(waits), ticks });
            return;
        }

        terminal.Say($"Schedule:  {status.ScheduleInWords ?? status.Schedule ?? "<none>"}");
        terminal.Say($"State:     {state}");
        terminal.Say($"Next tick: {(status.NextRunTime is { } next ? Times.InSeconds(next) : "<none>")}");
        Array.ForEach(warnings, warning => terminal.Say($"Warning:   {warning}"));
        Print(terminal, (await asking).Why!);
    }

    private static void Print(Terminal terminal, Explanation why)
    {
        foreach (var wait in why.Waits)
        {
            terminal.Say($"Waits:     {wait}");
        }

        terminal.Say("");
        if (why.Ticks is [])
        {
            terminal.Say("It has had no tick, or none is left in the history.");
            return;
        }

        Table.Print(
            terminal,
            why.Ticks,
            ("TICK", tick => Times.InSeconds(tick.ScheduledTime)),
            ("OUTCOME", tick => tick.Outcome),
            ("ID", tick => $"{tick.MetadataId}"),
            ("DETAIL", tick => Shortened(OutputLines.WithoutTail(tick.Detail))));
    }

    private static string Shortened(string detail) => detail.Length > LongestDetail ? $"{detail[..LongestDetail]}…" : detail;
}
