using Trax.Cli.Cluster;
using Trax.Cli.Shell;
using Trax.Schedules;

namespace Trax.Cli.Manifests;

internal sealed class RunsCommand : Command
{
    private readonly Selection _selection;
    private readonly OutputOption _output = new();

    public RunsCommand(Terminal terminal, ClusterOptions cluster)
        : base("runs", "Lists the last five attempts of TrainManifests, newest first.")
    {
        _selection = new(this, changes: false, Kind.Manifest);
        Add(_output);
        SetAction((args, ct) => ListAsync(args, terminal, cluster, ct));
    }

    private async Task<int> ListAsync(ParseResult args, Terminal terminal, ClusterOptions cluster, CancellationToken ct)
    {
        _selection.Check(args);
        using var api = cluster.Connect(args);
        var selected = await _selection.FindAsync(args, api, terminal, ct);
        var runs = (
            from item in selected.Items
            from run in item.As<TrainManifestResource>().Status.RecentRuns ?? []
            orderby run.MetadataId descending
            select new
            {
                item.Namespace,
                Manifest = item.Name,
                run.MetadataId,
                run.State,
                run.Attempt,
                run.ScheduledTime,
                run.StartTime,
                run.EndTime,
                run.Message,
            }).ToList();

        var isPrinted = _output.TryPrint(args, terminal, new { items = runs });
        if (!isPrinted && runs.Count > 0)
        {
            Table.Print(
                terminal,
                runs,
                (selected.Namespace is null ? "NAMESPACE" : null, run => run.Namespace),
                ("MANIFEST", run => run.Manifest),
                ("ID", run => run.MetadataId),
                ("STATE", run => run.State),
                ("ATTEMPT", run => run.Attempt),
                ("STARTED", run => run.StartTime is { } start ? Moments.Format(start) : null),
                ("DURATION", run => run.EndTime - run.StartTime is { } took ? Durations.Format(took) : null),
                ("MESSAGE", run => run.Message ?? ""));
        }
        else if (!isPrinted && selected.IsComplete)
        {
            terminal.Note($"No runs found {selected.Where}.");
        }

        return selected.IsComplete ? ExitCodes.Success : ExitCodes.Failure;
    }
}
