using Trax.Cli.Cluster;
using Trax.Cli.Manifests;
using Trax.Cli.Shell;
using Trax.Pipelines;
using Trax.Resources.Queries;
using Trax.Schedules;
using Trax.Storage;

namespace Trax.Cli.Runs;

internal sealed class BackfillCommand : Command
{
    private const string TimeOrDate = "a time such as 2027-01-01T00:00:00Z, or a date, which begins in the schedule's zone.";

    private readonly Terminal _terminal;
    private readonly Waiting _waiting;
    private readonly InputOptions _input;
    private readonly Argument<string> _name = new("NAME") { Description = "The TrainManifest." };
    private readonly Option<string> _from = new("--from") { Description = $"The start: {TimeOrDate}", Required = true };
    private readonly Option<string> _to = new("--to") { Description = "The end, which is not included.", Required = true };
    private readonly Option<int?> _maxActive = new("--max-active") { Description = "How many ticks run at once. 1 by default." };
    private readonly Option<bool> _dryRun = new("--dry-run") { Description = "List the ticks, and create nothing." };

    public BackfillCommand(Terminal terminal, ClusterOptions cluster)
        : base("backfill", "Creates a TrainRun that runs each tick of a TrainManifest in a range, oldest first.")
    {
        Add(_name);
        Add(_from);
        Add(_to);
        Add(_maxActive);
        Add(_dryRun);
        _input = new(this);
        (_terminal, _waiting) = (terminal, new(this, terminal));
        SetAction((args, ct) => BackfillAsync(args, cluster, ct));
    }

    private async Task<int> BackfillAsync(ParseResult args, ClusterOptions cluster, CancellationToken ct)
    {
        var (patience, (kind, name)) = (_waiting.PatienceOf(args), Selection.Parse(args.GetRequiredValue(_name), Kind.Manifest));
        if (args.GetValue(_maxActive) is (< 1 or > IBacklogStore.MostActive) and var maxActive)
        {
            throw new CommandException($"--max-active: {maxActive} is out of range. Use 1 to {IBacklogStore.MostActive}.");
        }

        using var api = cluster.Connect(args);
        var item = await api.GetAsync(kind, api.Namespace, name, ct);
        Requests.EnsureRunnable(item);
        var manifest = item.As<TrainManifestResource>();
        var (from, to) = (TimeOf(_from), TimeOf(_to));
        if (Backfills.RefusalOf(from, to) is { } refusal)
        {
            throw new CommandException($"--from and --to: {refusal}");
        }

        if (manifest.Status.NextRunTime < to)
        {
            _terminal.Warn("the range has ticks that are still to come. They run now, and again when they are due.");
        }

        if (BoundOf(manifest.Spec.Schedule?.NotBefore) > from || BoundOf(manifest.Spec.Schedule?.NotAfter) < to)
        {
            _terminal.Warn("the range reaches past the schedule's notBefore or notAfter, where it has no ticks.");
        }

        if (args.GetValue(_maxActive) > 1
            && manifest.Spec is not { ConcurrencyPolicy: ConcurrencyPolicy.Allow, ConcurrencyKey: null })
        {
            _terminal.Warn("its ticks run one at a time: --max-active needs concurrencyPolicy Allow and no concurrencyKey.");
        }

        var input = _input.Read(args, JsonObject.Create(item.Json)!["spec"]?["input"]);
        if (args.GetValue(_dryRun))
        {
            using var inquirer = new Inquirer(api);
            Print(args, (await inquirer.AskAsync(api.Namespace, new() { Ticks = new(name, from, to) }, ct)).Ticks!);
            return ExitCodes.Success;
        }

        var range = new BackfillSpec(Moments.Format(from), Moments.Format(to), args.GetValue(_maxActive));
        var spec = new JsonObject { ["backfill"] = JsonSerializer.SerializeToNode(range, ResourceJson.Options) };
        if (input is not null)
        {
            spec["input"] = input;
        }

        var created = await TrainRuns.CreateAsync(api, item, spec, ct);
        return patience is null
            ? _waiting.Report(args, await TrainRuns.AcceptedAsync(api, created, _waiting, ct))
            : await _waiting.ConcludeAsync(
                args, patience.Value, $"kubectl get -n {item.Namespace} {created}",
                ct => TrainRuns.FinishedAsync(api, created, _waiting, isQuiet: false, ct), ct);

        DateTimeOffset TimeOf(Option<string> flag) =>
            Times.Parse(flag.Name, args.GetRequiredValue(flag), () => Times.ZoneOf(manifest));
    }

    private static DateTimeOffset? BoundOf(string? text) =>
        DateTimeOffset.TryParse(text, System.Globalization.CultureInfo.InvariantCulture, out var moment) ? moment : null;

    private void Print(ParseResult args, TickList ticks)
    {
        var list = new { total = (object)ticks.Total, items = ticks.First, last = (object)ticks.Last };
        if (_waiting.Output.TryPrint(args, _terminal, list))
        {
            return;
        }

        var zone = TimeZones.Find(ticks.TimeZone);
        Table.Print(
            _terminal, ticks.First, ("TICK", tick => Moments.Format(tick)), ("LOCAL TIME", tick => Times.Local(tick, zone)));
        var rest = ticks.Total > ticks.First.Count ? $", of which the last is {Moments.Format(ticks.Last)}" : "";
        _terminal.Note($"{ticks.Total} tick{(ticks.Total == 1 ? "" : "s")} would run{rest}. Nothing was created.");
    }
}
