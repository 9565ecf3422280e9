using System.Text.RegularExpressions;
using Trax.Cli.Cluster;
using Trax.Cli.Shell;

namespace Trax.Cli.DeadLetters;

internal sealed partial class ResolveCommand : ChangeCommand
{
    /// <summary>How many open dead letters of a namespace the operator shows as resources.</summary>
    private const int MostShown = 1000;

    private readonly DeadLetterAction _action;
    private readonly Dictionary<string, DeadLetterReach> _reaches = [];
    private readonly Option<string> _note = new("--note") { Description = "Why, for the record." };
    private readonly Option<bool> _fromStart = new("--from-start") { Description = "Run every step of a durable run again." };
    private readonly Option<string> _fromStep = new("--from-step")
    {
        Description = "Run this step of a durable run again, and all that came after it.",
    };

    public ResolveCommand(Terminal terminal, ClusterOptions cluster, DeadLetterAction action)
        : base(
            action == DeadLetterAction.Retry ? "retry" : "ack",
            action == DeadLetterAction.Retry
                ? "Queues the runs of open DeadLetters again."
                : "Closes open DeadLetters without a new run.",
            terminal,
            cluster,
            Kind.DeadLetter)
    {
        _action = action;
        Add(_note);
        if (action == DeadLetterAction.Retry)
        {
            Add(_fromStep);
            Add(_fromStart);
        }
    }

    /// <summary>Older dead letters may not be resources, so the newest of each namespace takes them along.</summary>
    protected override List<Item> Narrow(List<Item> matched, string? selector)
    {
        var open = matched.FindAll(item => DecisionOn(item) is null);
        foreach (var ofNamespace in open.GroupBy(item => item.Namespace))
        {
            var isCut = ofNamespace.Count() >= MostShown;
            DeadLetterReach? reach = selector is null ? isCut ? DeadLetterReach.Namespace : null
                : OfOneManifest().IsMatch(selector) ? DeadLetterReach.Manifest
                : null;
            if (reach is not null)
            {
                _reaches[ofNamespace.MaxBy(IdOf)!.Path] = reach.Value;
            }
            else if (isCut)
            {
                Terminal.Warn(
                    $"only the newest {MostShown} open dead letters of {ofNamespace.Key} are resources. "
                    + $"Run this again for the older ones, or take them along with --all or -l {Marks.Manifest}=NAME.");
            }
        }

        return [.. open.OrderByDescending(item => _reaches.ContainsKey(item.Path))];
    }

    protected override async Task<(Item, string)> ChangeAsync(ParseResult args, Connection api, Item item, CancellationToken ct)
    {
        if (DecisionOn(item) is { } decision)
        {
            if ((decision, _action) is (DeadLetterAction.Retry, DeadLetterAction.Retry))
            {
                Terminal.Warn($"{item} was already retried. If that failed too, kubectl get deadletters shows a newer one.");
            }

            return decision == _action
                ? (item, "unchanged")
                : throw new CommandException($"{item} was already {Past(decision)}, and only the first action counts.");
        }

        var (step, status) = (args.GetValue(_fromStep), item.As<DeadLetterResource>().Status);
        DeadLetterReach? reach = step is null && _reaches.TryGetValue(item.Path, out var older) ? older : null;
        var spec = new DeadLetterSpec
        {
            Action = _action,
            Note = args.GetValue(_note),
            AndOlder = reach,
            FromStep = step,
            FromStart = args.GetValue(_fromStart) ? true : null,
        };
        if (spec.RefusalFor(status.Steps ?? [], status.Failure?.Junction) is { } refusal)
        {
            throw new CommandException($"{item} is not retried. {refusal}");
        }

        // A null removes what an earlier decision, which was refused, has left.
        var fields = JsonSerializer.SerializeToNode(spec, ResourceJson.Options)!;
        (fields["fromStep"], fields["fromStart"]) = (spec.FromStep, spec.FromStart);
        var changed = await api.PatchAsync(item, new JsonObject { ["spec"] = fields }, ct);
        if (changed.As<DeadLetterResource>().Spec.AndOlder != reach)
        {
            Terminal.Warn($"this cluster's Trax resolves only the newest {MostShown} of a namespace at a time. Run this again.");
            return (changed, Past(_action));
        }

        return (changed, reach == DeadLetterReach.Namespace ? $"{Past(_action)}, with all older ones" : Past(_action));
    }

    private static long IdOf(Item item) => long.TryParse(item.Name.AsSpan(item.Name.LastIndexOf('-') + 1), out var id) ? id : 0;

    private static string Past(DeadLetterAction action) => action == DeadLetterAction.Retry ? "retried" : "acknowledged";

    /// <summary>The phase comes first, since a dead letter can be resolved in the dashboard too.</summary>
    private static DeadLetterAction? DecisionOn(Item item) => item.As<DeadLetterResource>() switch
    {
        { Status.Phase: DeadLetterStatus.Retried } => DeadLetterAction.Retry,
        { Status.Phase: DeadLetterStatus.Acknowledged } => DeadLetterAction.Acknowledge,
        var open when open.Spec.RefusalFor(open.Status.Steps ?? [], open.Status.Failure?.Junction) is null => open.Spec.Action,
        _ => null,
    };

    [GeneratedRegex(@"^\s*trax\.dev/manifest\s*==?\s*[-.\w]+\s*\z")]
    private static partial Regex OfOneManifest();
}
