using k8s.Models;
using Trax.Cli.Cluster;
using Trax.Cli.Manifests;
using Trax.Cli.Shell;
using Trax.Schedules;
using Trax.Trains;

namespace Trax.Cli.Runs;

internal sealed class RunCommand : Command
{
    private readonly Terminal _terminal;
    private readonly Waiting _waiting;
    private readonly InputOptions _input;
    private readonly Argument<string> _name = new("NAME") { Description = "The TrainManifest." };
    private readonly Option<string> _at = new("--at") { Description = "The scheduled time that the run stands for." };
    private readonly Option<bool> _follow = new("--follow") { Description = "As --wait, and print its log meanwhile." };

    public RunCommand(Terminal terminal, ClusterOptions cluster)
        : base("run", "Runs a TrainManifest now, whatever its schedule. With --input, --set or --at, it creates a TrainRun.")
    {
        Add(_name);
        _input = new(this);
        Add(_at);
        Add(_follow);
        (_terminal, _waiting) = (terminal, new(this, terminal));
        SetAction((args, ct) => RunAsync(args, cluster, ct));
    }

    private async Task<int> RunAsync(ParseResult args, ClusterOptions cluster, CancellationToken ct)
    {
        var follows = args.GetValue(_follow);
        var (patience, (kind, name)) =
            (_waiting.PatienceOf(args, isImplied: follows), Selection.Parse(args.GetRequiredValue(_name), Kind.Manifest));
        if (follows && args.GetValue(_waiting.Output) is not null)
        {
            throw new CommandException("--follow prints the log, so it does not go with -o. Use --wait.");
        }

        // A mistake in the flags is told before anything is sent.
        _input.Read(args, declared: null);
        using var api = cluster.Connect(args);
        var item = await api.GetAsync(kind, api.Namespace, name, ct);
        Requests.EnsureRunnable(item);
        var spec = SpecOf(args, item);
        if (spec is null && item.As<TrainManifestResource>().Spec is { Schedule.Join: JoinRule.SameTick, InputFrom: { } sources }
            && sources.Any(source => source.Output is not null))
        {
            throw new CommandException(
                $"{item} takes its input from its parents' runs of the same tick, and now is none. Give a tick with --at.");
        }

        var requested = spec is null
            ? await Requests.MakeAsync(api, item, Marks.RunRequested, ct)
            : await TrainRuns.CreateAsync(api, item, spec, ct);
        await WarnAsync(api, item, isChecked: spec is not null, ct);
        if (patience is null)
        {
            return _waiting.Report(
                args,
                spec is null ? new(requested, "run requested") : await TrainRuns.AcceptedAsync(api, requested, _waiting, ct));
        }

        return await _waiting.ConcludeAsync(
            args,
            patience.Value,
            spec is null ? $"kubectl trax runs -n {item.Namespace} {name}" : $"kubectl get -n {item.Namespace} {requested}",
            AwaitAsync,
            ct);

        async Task<Conclusion> AwaitAsync(CancellationToken ct)
        {
            var conclusion = spec is null
                ? await AwaitRequestAsync(api, requested, follows, ct)
                : await AwaitTrainRunAsync(api, requested, follows, ct);
            return follows ? conclusion with { Done = OutputLines.WithoutTail(conclusion.Done) } : conclusion;
        }
    }

    /// <summary>Null if the manifest is to run as it is.</summary>
    private JsonObject? SpecOf(ParseResult args, Item manifest)
    {
        var spec = new JsonObject();
        if (_input.Read(args, JsonObject.Create(manifest.Json)!["spec"]?["input"]) is { } input)
        {
            spec["input"] = input;
        }

        if (args.GetValue(_at) is { } at)
        {
            spec["scheduledTime"] = Moments.Format(Times.Parse("--at", at, () => throw new FormatException(
                $"{at} is a day, and a run stands for a moment. Give its tick, as in {at}T02:00:00Z, or use backfill.")));
        }

        return spec.Count == 0 ? null : spec;
    }

    /// <param name="isChecked">A TrainRun says itself what it waits for, and may have the input that its manifest lacks.</param>
    private async Task WarnAsync(Connection api, Item item, bool isChecked, CancellationToken ct)
    {
        if (!isChecked && item.As<TrainManifestResource>().Status.Find(Condition.Ready) is { Status: Condition.False } obstacle)
        {
            _terminal.Warn($"{item} is not ready: {obstacle.Message}");
        }

        if (await Requests.PoolWarningAsync(api, item, ct) is { } warning)
        {
            _terminal.Warn(warning);
        }
    }

    private async Task<Conclusion> AwaitTrainRunAsync(Connection api, Item created, bool follows, CancellationToken ct)
    {
        if (follows && (await TrainRuns.QueuedAsync(api, created, _waiting, ct)).As<TrainRunResource>().Status.RunId is { } runId)
        {
            await new LogPrinter(api, _terminal).PrintAsync(new() { After = new(runId, 0, 0), Follow = true }, ct);
        }

        return await TrainRuns.FinishedAsync(api, created, _waiting, isQuiet: follows, ct);
    }

    private async Task<Conclusion> AwaitRequestAsync(Connection api, Item requested, bool follows, CancellationToken ct)
    {
        var value = requested.As<TrainManifestResource>().GetAnnotation(Marks.RunRequested);
        var earlier = requested.As<TrainManifestResource>().Status.LastRequest?.Value;
        if (follows)
        {
            await new LogPrinter(api, _terminal)
                .PrintAsync(new() { Manifest = requested.Name, Request = value, Follow = true }, ct);
        }

        return await _waiting.WatchAsync(api, requested, JudgeAsync, ct);

        async Task<Conclusion?> JudgeAsync(Item item)
        {
            Requests.EnsureRunnable(item);
            var manifest = item.As<TrainManifestResource>();
            if (manifest.Status.LastRequest is not { } request || request.Value != value)
            {
                return manifest.Status.LastRequest?.Value != earlier || manifest.GetAnnotation(Marks.RunRequested) is null
                    ? throw new CommandException("its request was replaced, and a manifest's status follows only the latest.")
                    : null;
            }

            if (!request.IsFinished() && !follows)
            {
                _waiting.SayOnce(request.State != RunRequest.Queued ? $"{item} is running"
                    : manifest.Status.WaitsFor is not { } wait ? $"{item} is queued"
                    : $"{item} is queued: {await Requests.PoolWarningAsync(api, item, ct) ?? wait.Message}");
            }

            return request.State switch
            {
                _ when !request.IsFinished() => null,
                nameof(TrainState.Completed) => new(item, "run completed"),
                nameof(TrainState.Failed) => new(item, $"run failed: {request.Message}", ExitCodes.Failure),
                nameof(TrainState.Cancelled) => new(item, "run cancelled", ExitCodes.RunCancelled),
                _ => throw new CommandException("it is no longer in the history."),
            };
        }
    }
}
