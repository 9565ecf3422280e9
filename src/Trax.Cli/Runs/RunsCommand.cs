using Trax.Cli.Cluster;
using Trax.Cli.Shell;
using Trax.Resources.Queries;
using Trax.Schedules;
using Trax.Trains;

namespace Trax.Cli.Runs;

internal sealed class RunsCommand : Command
{
    private const int DefaultLimit = 100;
    private const int HighestLimit = 100_000;

    private static readonly Dictionary<string, TrainState> States = new(StringComparer.OrdinalIgnoreCase)
    {
        ["completed"] = TrainState.Completed,
        ["failed"] = TrainState.Failed,
        ["cancelled"] = TrainState.Cancelled,
        ["running"] = TrainState.InProgress,
        ["inprogress"] = TrainState.InProgress,
        ["pending"] = TrainState.Pending,
        ["yielded"] = TrainState.Yielded,
    };

    private readonly Selection _selection;
    private readonly OutputOption _output = new(OutputOption.Wide);
    private readonly Option<string> _since = new("--since") { Description = "Only those of the last 7d, or from a time." };
    private readonly Option<string> _state = new("--state") { Description = "Only those in this state." };
    private readonly Option<int?> _limit = new("--limit") { Description = $"At most this many. {DefaultLimit} by default." };

    public RunsCommand(Terminal terminal, ClusterOptions cluster)
        : base("runs", "Lists attempts, newest first: the last five of each TrainManifest, or with a flag from all history.")
    {
        _selection = new(this, changes: false, Kind.Manifest);
        _state.CompletionSources.Add("completed", "failed", "cancelled", "running", "pending", "yielded");
        Add(_since);
        Add(_state);
        Add(_limit);
        Add(_output);
        SetAction((args, ct) => ListAsync(args, terminal, cluster, ct));
    }

    private async Task<int> ListAsync(ParseResult args, Terminal terminal, ClusterOptions cluster, CancellationToken ct)
    {
        _selection.Check(args);
        var question = QuestionOf(args);
        using var api = cluster.Connect(args);

        // History needs no resource to be looked up, and outlasts one.
        var selected = question is not null && !_selection.IsGivenBesidesNames(args)
            ? new Selected([], ByName: true, IsComplete: true, api.Namespace)
            : await _selection.FindAsync(args, api, terminal, ct);
        var (attempts, hasMore) =
            question is null ? (Recent(selected), false) : await HistoryAsync(api, args, selected, question, ct);

        var isPrinted = args.GetValue(_output) is not null && _output.TryPrint(args, terminal, new { items = attempts });
        if (!isPrinted && attempts.Count > 0)
        {
            Print(terminal, attempts, isEverywhere: selected.Namespace is null, isHistory: question is not null, IsWide(args));
        }
        else if (!isPrinted && selected.IsComplete)
        {
            terminal.Note($"No runs found {selected.Where}.");
        }

        if (hasMore && args.GetValue(_limit) is null)
        {
            terminal.Note($"These are the newest {DefaultLimit}. For more, raise --limit.");
        }

        return selected.IsComplete ? ExitCodes.Success : ExitCodes.Failure;
    }

    private bool IsWide(ParseResult args) => args.GetValue(_output) == OutputOption.Wide;

    /// <summary>Null if no flag asks for the history. Only that has the ids of runs.</summary>
    private HistoryQuestion? QuestionOf(ParseResult args)
    {
        var (since, state, limit) = (args.GetValue(_since), args.GetValue(_state), args.GetValue(_limit));
        if (limit is < 1 or > HighestLimit)
        {
            throw new CommandException($"--limit: {limit} is out of range. Use 1 to {HighestLimit}.");
        }

        if (state is not null && !States.ContainsKey(state))
        {
            throw new CommandException(
                $"--state: \"{state}\" is not one of completed, failed, cancelled, running, pending and yielded.");
        }

        if (since is not null && !Durations.TryParse(since, out _, out var error))
        {
            since = since.LastIndexOf('-') > 0
                ? Moments.Format(Times.Parse("--since", since, () => NodaTime.DateTimeZone.Utc))
                : throw new CommandException($"--since: {error}");
        }

        return (since, state, limit) is (null, null, null) && !IsWide(args)
            ? null
            : new(null, since, state is null ? null : States[state], limit ?? DefaultLimit);
    }

    private static List<AttemptRow> Recent(Selected selected) =>
    [
        .. from item in selected.Items
           from one in item.As<TrainManifestResource>().Status.RecentRuns ?? []
           orderby one.MetadataId descending
           select new AttemptRow
           {
               Namespace = item.Namespace,
               Manifest = item.Name,
               MetadataId = one.MetadataId,
               State = one.State,
               Attempt = one.Attempt,
               ScheduledTime = one.ScheduledTime,
               StartTime = one.StartTime,
               EndTime = one.EndTime,
               Message = one.Message,
           },
    ];

    private async Task<(List<AttemptRow> Attempts, bool HasMore)> HistoryAsync(
        Connection api, ParseResult args, Selected selected, HistoryQuestion question, CancellationToken ct)
    {
        // One that has never been in force has no history, and is unknown to the operator.
        IEnumerable<(string Namespace, string[]? Names)> wanted = selected.ByName
            ? [(api.Namespace, _selection.NamesIn(args) is [_, ..] names ? names : null)]
            : selected.Items.Where(item => item.As<TrainManifestResource>().Status.Schedule is not null)
                .GroupBy(item => item.Namespace, item => item.Name)
                .Select(here => (here.Key, _selection.SelectorOf(args) is null ? null : here.ToArray()));
        using var inquirer = new Inquirer(api);
        var (attempts, hasMore) = (new List<AttemptRow>(), false);
        foreach (var (ns, manifests) in wanted)
        {
            for (var next = question with { Manifests = manifests }; next is not null;)
            {
                var page = (await inquirer.AskAsync(ns, new() { History = next }, ct)).History!;
                attempts.AddRange(page.Attempts);
                var left = next.Limit - page.Attempts.Count;
                hasMore |= page.Next is not null && left == 0;
                next = page.Next is not null && left > 0 ? next with { Before = page.Next, Limit = left } : null;
            }
        }

        attempts.Sort((one, other) => Nullable.Compare(other.MetadataId, one.MetadataId));
        return (attempts[..Math.Min(attempts.Count, question.Limit)], hasMore || attempts.Count > question.Limit);
    }

    private static void Print(Terminal terminal, List<AttemptRow> rows, bool isEverywhere, bool isHistory, bool isWide) =>
        Table.Print(
            terminal,
            rows,
            (isEverywhere ? "NAMESPACE" : null, one => one.Namespace),
            ("MANIFEST", one => one.Manifest),
            (isWide || rows.Exists(one => one.Manifest is null) ? "TRAIN" : null, one => one.Train),
            (isWide ? "RUN" : null, one => one.RunId),
            ("ID", one => one.MetadataId),
            ("STATE", one => one.State),
            ("ATTEMPT", one => one.Attempt),
            (isHistory ? "SCHEDULED" : null, one => one.ScheduledTime is { } time ? Times.InSeconds(time) : null),
            ("STARTED", one => one.StartTime is { } start ? Times.InSeconds(start) : null),
            ("DURATION", one => one.EndTime - one.StartTime is { } took ? Durations.Format(Durations.Rounded(took)) : null),
            ("MESSAGE", one => OutputLines.WithoutTail(one.Message ?? "")));
}
