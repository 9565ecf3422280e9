using Trax.Cli.Cluster;
using Trax.Cli.Shell;
using Trax.Inputs;

namespace Trax.Cli.Runs;

internal sealed class SignalCommand : Command
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly Argument<string> _run = new("RUN") { Description = "A run's id, from runs -o wide, or trainrun/NAME." };
    private readonly Argument<string> _name = new("NAME") { Description = "The short name of the signal's type." };
    private readonly Argument<string> _json = new("JSON") { Description = "Its value.", DefaultValueFactory = _ => "{}" };
    private readonly Option<string> _key = new("--key") { Description = "Drop it if the run has had a signal with this key." };

    public SignalCommand(Terminal terminal, ClusterOptions cluster)
        : base("signal", "Sends a signal to a run of a durable train.")
    {
        Add(_run);
        Add(_name);
        Add(_json);
        Add(_key);
        SetAction((args, ct) => SignalAsync(args, terminal, cluster, ct));
    }

    private static JsonNode? Parse(string json)
    {
        try
        {
            return JsonNode.Parse(TrainInput.Storable(json)) ?? throw new CommandException("JSON: a signal cannot be null.");
        }
        catch (InvalidInputException refusal)
        {
            throw new CommandException($"JSON: {refusal.Message}");
        }
    }

    private static async Task<string> RunIdAsync(Connection api, string given, CancellationToken ct)
    {
        if (!given.Contains('/'))
        {
            return given;
        }

        var item = await api.GetAsync(Kind.TrainRun, api.Namespace, Selection.Parse(given, Kind.TrainRun).Name, ct);
        var status = item.As<TrainRunResource>().Status;
        return status.RunId ?? throw new CommandException($"{item} has no run to signal. {status.Message}".TrimEnd());
    }

    private async Task<int> SignalAsync(ParseResult args, Terminal terminal, ClusterOptions cluster, CancellationToken ct)
    {
        var signal = new JsonObject { ["name"] = args.GetRequiredValue(_name), ["value"] = Parse(args.GetRequiredValue(_json)) };
        if (args.GetValue(_key) is { } key)
        {
            signal["key"] = key;
        }

        using var api = cluster.Connect(args);
        signal["runId"] = await RunIdAsync(api, args.GetRequiredValue(_run), ct);
        var created = await api.CreateAsync(
            Kind.TrainRun, api.Namespace, "signal", new JsonObject { ["signal"] = signal, ["ttlAfterFinished"] = "1h" }, ct);

        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(ct);
        deadline.CancelAfter(Patience);
        try
        {
            var status = await new Watcher(terminal).WatchAsync(
                api, created,
                one => Task.FromResult(one.As<TrainRunResource>().Status is var seen && seen.IsFinished() ? seen : null),
                deadline.Token);
            terminal.Say(status.Phase == RunState.Completed ? status.Message! : throw new CommandException(status.Message!));
            return ExitCodes.Success;
        }
        catch (OperationCanceledException) when (!ct.IsCancellationRequested)
        {
            terminal.Report(new($"the operator has not taken the signal yet, and will when it can. See kubectl get {created}"));
            return ExitCodes.OutcomeUnknown;
        }
    }
}
