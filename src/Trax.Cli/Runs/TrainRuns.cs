using Trax.Cli.Cluster;
using Trax.Cli.Shell;

namespace Trax.Cli.Runs;

/// <summary>The TrainRuns that the plugin creates.</summary>
internal static class TrainRuns
{
    /// <summary>Long enough to look at one the next morning, or after a weekend. Its runs stay in the history.</summary>
    private const string Ttl = "7d";

    private static readonly TimeSpan UntilAccepted = TimeSpan.FromSeconds(5);

    public static Task<Item> CreateAsync(Connection api, Item manifest, JsonObject spec, CancellationToken ct)
    {
        (spec["manifest"], spec["ttlAfterFinished"]) = (manifest.Name, Ttl);
        return api.CreateAsync(Kind.TrainRun, manifest.Namespace, manifest.Name, spec, ct);
    }

    public static void EnsureNotRefused(Item item)
    {
        if (item.As<TrainRunResource>().Status is { RunId: null, Backfill: null } status && status.IsFinished())
        {
            throw new CommandException($"{item} has queued nothing: {status.Message}");
        }
    }

    /// <summary>For a caller who does not wait for the end, but should hear of a mistake now.</summary>
    public static async Task<Conclusion> AcceptedAsync(Connection api, Item item, Waiting waiting, CancellationToken ct)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(ct);
        deadline.CancelAfter(UntilAccepted);
        try
        {
            item = await waiting.WatchAsync(
                api, item, one => Task.FromResult(one.As<TrainRunResource>().Status.Phase is null ? null : one), deadline.Token);
        }
        catch (Exception error) when (error is ApiException or OperationCanceledException && !ct.IsCancellationRequested)
        {
            waiting.SayOnce($"Warning: the operator has not been seen to take {item}.");
        }

        var status = item.As<TrainRunResource>().Status;
        if (status is { Phase: RunState.Waiting, RunId: null, Backfill: null })
        {
            waiting.SayOnce($"Warning: {item} waits: {status.Message}");
        }

        return status.Phase == RunState.Failed ? ConclusionOf(item)! : new(item, "created");
    }

    /// <summary>Returns it once it has queued something, or never will.</summary>
    public static Task<Item> QueuedAsync(Connection api, Item item, Waiting waiting, CancellationToken ct) => waiting.WatchAsync(
        api,
        item,
        one =>
        {
            var status = one.As<TrainRunResource>().Status;
            var hasActed = status.RunId is not null || status.IsFinished();
            Tell(one, waiting, isQuiet: hasActed);
            return Task.FromResult(hasActed ? one : null);
        },
        ct);

    public static Task<Conclusion> FinishedAsync(
        Connection api, Item item, Waiting waiting, bool isQuiet, CancellationToken ct) =>
        waiting.WatchAsync(
            api,
            item,
            one =>
            {
                Tell(one, waiting, isQuiet);
                return Task.FromResult(ConclusionOf(one));
            },
            ct);

    private static void Tell(Item item, Waiting waiting, bool isQuiet)
    {
        if (!isQuiet && item.As<TrainRunResource>().Status is { Phase: RunState.Waiting or RunState.Running } status)
        {
            waiting.SayOnce(status.Backfill is { } ticks
                ? $"{item}: {ticks.Completed} of {ticks.Total} completed, {ticks.Failed} failed. {status.Message}"
                : $"{item}: {status.Message}");
        }
    }

    private static Conclusion? ConclusionOf(Item item) => item.As<TrainRunResource>().Status switch
    {
        { Phase: RunState.Completed } => new(item, "completed"),
        { Phase: RunState.Failed } status => new(item, $"failed: {status.Message}", ExitCodes.Failure),
        { Phase: RunState.Cancelled } => new(item, "cancelled", ExitCodes.RunCancelled),
        _ => null,
    };
}
