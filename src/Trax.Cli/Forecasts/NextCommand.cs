using k8s.Models;
using NodaTime;
using Trax.Cli.Files;
using Trax.Cli.Shell;
using Trax.Cli.Validation;
using Trax.Schedules;
using Trax.Storage;

namespace Trax.Cli.Forecasts;

internal sealed class NextCommand : Command
{
    private const int MostTicks = 10_000;

    private readonly SourceOptions _sources = new(required: true);
    private readonly OutputOption _output = new();
    private readonly NamesArgument _names = new("Only these TrainManifests.");
    private readonly Option<int> _count = new("--count")
    {
        Description = "How many ticks of each.",
        DefaultValueFactory = _ => 5,
    };
    private readonly Option<string> _from = new("--from")
    {
        Description = "Start at a time such as 2027-01-01T09:00:00Z, not now.",
    };

    public NextCommand(Terminal terminal, Option<string> ns)
        : base("next", "Lists the ticks that the TrainManifests in files would have if they were created now, without a cluster.")
    {
        _sources.AddTo(this);
        Add(_names);
        Add(_count);
        Add(_from);
        Add(_output);
        SetAction(args => List(args, terminal, args.GetValue(ns)));
    }

    private int List(ParseResult args, Terminal terminal, string? ns)
    {
        var (from, count, names) = (From(args), args.GetValue(_count), args.GetValue(_names) ?? []);
        if (count is < 1 or > MostTicks)
        {
            throw new CommandException($"--count: {count} is out of range. Use 1 to {MostTicks}.");
        }

        var review = Review.Of(_sources.Read(args, terminal), ns);
        var manifests = review.Documents.Where(one => one.Resource is TrainManifestResource).ToList();
        var missing = string.Join(" or ", names.Except(manifests.Select(one => one.Document.Name)));
        if (review.Problems is [] && (manifests is [] || missing is not ""))
        {
            throw new CommandException($"the files hold no TrainManifest {missing}".TrimEnd() + ".");
        }

        var suspendedGroups = review.Documents.Select(one => one.Resource).OfType<ManifestGroupResource>()
            .Where(group => group.Spec.Suspend).Select(group => (group.Namespace(), (string?)group.Name())).ToHashSet();
        var forecasts = manifests
            .Where(one => one is { Definition: not null, Errors: [] } && (names is [] || names.Contains(one.Document.Name)))
            .Select(
                one =>
                    Foresee(
                        one.Definition!, suspendedGroups.Contains((one.Definition!.Scope, one.Definition.Group)), from, count))
            .ToList();
        if (!_output.TryPrint(args, terminal, new { items = forecasts }) && forecasts.Count > 0)
        {
            Print(terminal, forecasts);
        }

        review.Warnings.ForEach(warning => terminal.Warn($"{warning}"));
        foreach (var problem in review.Problems)
        {
            terminal.Note(problem.ToString());
        }

        return review.Problems is [] ? ExitCodes.Success : ExitCodes.Failure;
    }

    private DateTimeOffset From(ParseResult args)
    {
        try
        {
            return args.GetValue(_from) is { } text
                ? Moments.Parse(text)
                : DateTimeOffset.FromUnixTimeSeconds(DateTimeOffset.UtcNow.ToUnixTimeSeconds());
        }
        catch (FormatException error)
        {
            throw new CommandException($"--from: {error.Message}");
        }
    }

    private static Forecast Foresee(ManifestDefinition manifest, bool isGroupSuspended, DateTimeOffset from, int count)
    {
        var (ns, id) = (manifest.Scope, manifest.ExternalId);
        var forecast = new Forecast(ns, ResourceNames.NameOf(ns, id), []);
        if (manifest.IsEnabled == false || isGroupSuspended)
        {
            return forecast with { Note = "suspended" };
        }

        if (manifest.LacksCalendar)
        {
            return forecast with { Note = "held by an invalid calendar" };
        }

        if (manifest.Schedule is not { } schedule)
        {
            return forecast with
            {
                Note = manifest.After is { } parents
                    ? $"after {string.Join(", ", parents.Select(parent => ResourceNames.NameOf(ns, parent)))}"
                    : "on demand",
            };
        }

        if (Ticks.First(schedule, id, from, lastTick: null, Onset.Created) is not { } first)
        {
            return forecast with { Note = "no tick left" };
        }

        return forecast with
        {
            Ticks = [.. Ticks.Upcoming(schedule, id, first).Take(count).Select(tick => Describe(tick, schedule.Zone))],
            Schedule = schedule.InWords,
            Note = first.At < from ? "in the past, so it is due at once" : null,
        };
    }

    private static ComingTick Describe(Tick tick, DateTimeZone zone) =>
        new(Moments.Format(tick.At), Times.Local(tick.At, zone), Moments.Format(tick.RunAt));

    private static void Print(Terminal terminal, List<Forecast> forecasts)
    {
        List<(Forecast Of, ComingTick? Tick)> rows = [.. forecasts.SelectMany(
            one => one.Ticks.DefaultIfEmpty().Select(tick => (one, tick)))];
        Table.Print(
            terminal,
            rows,
            (forecasts.DistinctBy(one => one.Namespace).Count() > 1 ? "NAMESPACE" : null, row => row.Of.Namespace),
            ("NAME", row => row.Of.Name),
            ("TICK", row => row.Tick?.ScheduledTime),
            ("LOCAL TIME", row => row.Tick?.LocalTime),
            (rows.Exists(row => row.Tick?.RunAt != row.Tick?.ScheduledTime) ? "WITH JITTER" : null, row => row.Tick?.RunAt),
            (forecasts.Exists(one => one.Schedule is not null) ? "SCHEDULE" : null,
                row => row.Tick is not null && row.Tick == row.Of.Ticks[0] ? row.Of.Schedule : ""),
            (forecasts.Exists(one => one.Note is not null) ? "NOTE" : null, row => row.Of.Note ?? ""));
    }

    private sealed record Forecast(string Namespace, string Name, IReadOnlyList<ComingTick> Ticks, string? Note = null)
    {
        public string? Schedule { get; init; }
    }

    private sealed record ComingTick(string ScheduledTime, string LocalTime, string RunAt);
}
