using Trax.Cli.Cluster;
using Trax.Cli.Files;
using Trax.Cli.Shell;

namespace Trax.Cli.Import;

internal sealed class ImportCommand : Command
{
    private static readonly Kind CronJob = new("CronJob", "cj", "batch", "v1");

    private readonly Terminal _terminal;
    private readonly Selection _selection;
    private readonly SourceOptions _sources = new(required: false, takesCalendars: true);
    private readonly OutputOption _output = new();

    private readonly Option<bool> _byReference = new("--by-reference")
    {
        Description = "Leave each pod in its CronJob, which stays suspended, and refer to it.",
    };

    private readonly Option<bool> _postRender = new("--post-render")
    {
        Description =
            "As Helm's post-renderer: read a chart from standard input, and print it with its CronJobs moved by reference.",
    };

    private readonly Option<bool> _warm = new("--warm")
    {
        Description = "Run each command in a pod that can stay up, beside a worker that is copied into its image.",
    };

    public ImportCommand(Terminal terminal, ClusterOptions cluster)
        : base(
            "import",
            "Prints a WorkerPool and a TrainManifest for each CronJob in files or in the cluster, "
            + "and a Calendar for each iCalendar file. It changes nothing.")
    {
        (_terminal, _selection) = (terminal, new(this, changes: false, CronJob));
        _sources.AddTo(this);
        Add(_output);
        Add(_byReference);
        Add(_postRender);
        Add(_warm);
        SetAction(async (args, ct) => args.GetValue(_postRender)
            ? PostRender(args)
            : Print(
                args,
                ModeOf(args),
                _sources.AreGiven(args) ? FromFiles(args, cluster) : await FromClusterAsync(args, cluster, ct)));
    }

    private ImportMode ModeOf(ParseResult args) =>
        (args.GetValue(_warm), args.GetValue(_byReference) || args.GetValue(_postRender)) switch
        {
            (true, true) =>
                throw new CommandException("--warm copies the pod, so it goes with neither --by-reference nor --post-render."),
            (true, _) => ImportMode.Warm,
            (_, true) => ImportMode.ByReference,
            _ => ImportMode.Copy,
        };

    private int PostRender(ParseResult args)
    {
        var mode = ModeOf(args);
        if (args.GetValue(_output) == OutputOption.Json || _selection.IsGivenBesidesNames(args))
        {
            throw new CommandException(
                "--post-render prints YAML, and chooses CronJobs only by name. Leave out -o, --selector and -A.");
        }

        var chart = new RenderedChart(_selection.NamesIn(args), cronJob => Convert(cronJob, mode), _terminal.Warn);
        var rewritten = chart.Rewrite(_sources.ReadOne(args, _terminal));

        // Half a chart would be installed as if it were whole.
        _terminal.Out.Write(rewritten);
        return rewritten is null ? ExitCodes.Failure : ExitCodes.Success;
    }

    private Found FromFiles(ParseResult args, ClusterOptions cluster)
    {
        if (_selection.IsGiven(args))
        {
            throw new CommandException("with -f, every CronJob in the files is imported. Leave out names, --selector and -A.");
        }

        var reading = _sources.Read(args, _terminal);
        reading.Problems.ForEach(problem => _terminal.Note(problem.ToString()));
        var cronJobs = reading.Documents.FindAll(CronJobs.IsOne);
        var ns = args.GetValue(cluster.Namespace).OrNull();
        if (ns is not null)
        {
            cronJobs.FindAll(cronJob => cronJob is { Namespace: null, Name: not null })
                .ForEach(cronJob => cronJob.Json!["metadata"]!["namespace"] = ns);
        }

        var calendars = reading.Calendars.Select(one => Convert(one.File, one.Text, ns)).OfType<JsonObject>().ToList();
        return new(cronJobs, reading.Problems is [] && calendars.Count == reading.Calendars.Count, "in the files")
        {
            Calendars = calendars,
        };
    }

    private async Task<Found> FromClusterAsync(ParseResult args, ClusterOptions cluster, CancellationToken ct)
    {
        _selection.Check(args);
        using var api = cluster.Connect(args);

        // Before Kubernetes 1.21, CronJob was in beta.
        var version = await api.ServesAsync(CronJob, ct) ? CronJob.Version : "v1beta1";
        var selected = await _selection.FindAsync(args, api, _terminal, ct, version);
        return new(
            [.. selected.Items.Select(item => new Document("", JsonObject.Create(item.Json), new()))],
            selected.IsComplete,
            selected.Where);
    }

    private int Print(ParseResult args, ImportMode mode, Found found)
    {
        if (found is { CronJobs: [], Calendars: [], IsComplete: true })
        {
            throw new CommandException($"there is no CronJob {found.Where}.");
        }

        var converted = found.CronJobs.Select(cronJob => Convert(cronJob, mode)).OfType<Conversion>().ToList();
        if (args.GetValue(_output) == OutputOption.Json)
        {
            var resources = converted.SelectMany(one => (JsonNode[])[one.Pool, one.Manifest]);
            _output.TryPrint(args, _terminal, OutputOption.ListOf([.. found.Calendars, .. resources]));
        }
        else
        {
            found.Calendars.ForEach(calendar => _terminal.Out.Write($"---\n{YamlWriter.Write(calendar)}"));
            converted.ForEach(one => _terminal.Out.Write(one.ToYaml()));
        }

        if (converted.Count > 0)
        {
            _terminal.Note(mode == ImportMode.ByReference
                ? "Suspend each CronJob when you apply this, and keep it. Its pool starts nothing until then."
                : "Suspend or delete each CronJob when you apply this, or its job will run twice.");
        }

        return found.IsComplete && converted.Count == found.CronJobs.Count ? ExitCodes.Success : ExitCodes.Failure;
    }

    private Conversion? Convert(Document cronJob, ImportMode mode)
    {
        var name = $"CronJob {(cronJob.Namespace is { } ns ? $"{ns}/" : "")}{cronJob.Name}";
        try
        {
            var conversion = CronJobs.Convert(cronJob, mode);
            conversion.Warnings.ForEach(warning => _terminal.Warn($"{name}: {warning}"));
            return conversion;
        }
        catch (CommandException error)
        {
            _terminal.Report(new($"{name} was left out: {error.Message}"));
            return null;
        }
    }

    private JsonObject? Convert(string file, string calendar, string? ns)
    {
        try
        {
            return ICalendars.Convert(
                file, calendar, ns, DateOnly.FromDateTime(DateTime.UtcNow), warning => _terminal.Warn($"{file}: {warning}"));
        }
        catch (CommandException error)
        {
            _terminal.Report(new($"{file} was left out: {error.Message}"));
            return null;
        }
    }

    private sealed record Found(List<Document> CronJobs, bool IsComplete, string Where)
    {
        public List<JsonObject> Calendars { get; init; } = [];
    }
}
