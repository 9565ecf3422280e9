using Trax.ProcessNode.Api;

namespace Trax.ProcessNode.Containers;

/// <summary>
/// Keeps one container running as its restart policy asks, and tells <paramref name="changed"/> of each new status.
/// </summary>
internal sealed class ContainerRunner(Launcher launcher, Sandbox sandbox, V1Container container, bool isInit, Action changed)
{
    private static readonly TimeSpan LongestBackOff = TimeSpan.FromSeconds(30);

    // A process that lasted this long was not in a crash loop.
    private static readonly TimeSpan SteadyRun = TimeSpan.FromSeconds(20);

    private readonly Lock gate = new();
    private readonly TaskCompletionSource started = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int starts;

    public V1ContainerStatus Status { get; private set; } = new()
    {
        Name = container.Name,
        Image = container.Image,
        ImageID = "",
        State = Waiting(sandbox.Pod.Spec.InitContainers is null ? CannotStartException.Creating : "PodInitializing"),
    };

    /// <summary>The output of all of this container's processes, one after the other.</summary>
    public string Log { get; } = launcher.LogOf(sandbox.Pod, container);

    public LogLines Lines { get; } = new(launcher.LogOf(sandbox.Pod, container));

    /// <summary>An init container that runs beside the others, until they have ended.</summary>
    public bool IsSidecar => isInit && container.RestartPolicy == "Always";

    /// <summary>Completes once its process has first been started.</summary>
    public Task Started => started.Task;

    /// <summary>Where in <see cref="Log"/> the latest process and the one before it began, if there were any.</summary>
    public (long? Previous, long? Latest) LogOffsets { get; private set; }

    /// <summary>Returns when the container has ended for good: true if it succeeded.</summary>
    public async Task<bool> RunAsync(Termination termination)
    {
        var backOff = TimeSpan.Zero;
        while (await StartAsync(termination.Requested) is { } process)
        {
            var outcome = await SuperviseAsync(process, termination);
            if (termination.Requested.IsCancellationRequested || !RestartsAfter(outcome.ExitCode))
            {
                Update(status => status with { State = new() { Terminated = outcome }, Ready = isInit && outcome.ExitCode == 0 });
                return outcome.ExitCode == 0;
            }

            // As with the kubelet, the first restart comes at once. Later pauses are a tenth of its own.
            backOff = outcome.FinishedAt - outcome.StartedAt > SteadyRun ? TimeSpan.Zero : backOff;
            var state = backOff == TimeSpan.Zero
                ? new V1ContainerState { Terminated = outcome }
                : Waiting("CrashLoopBackOff", $"back-off {backOff.TotalSeconds}s restarting failed container={container.Name}");
            Update(status => status with { State = state, LastState = new() { Terminated = outcome }, Ready = false });
            await PauseAsync(backOff, termination.Requested);
            backOff = TimeSpan.FromSeconds(Math.Clamp(backOff.TotalSeconds * 2, 1, LongestBackOff.TotalSeconds));
        }

        return false;
    }

    private static V1ContainerState Waiting(string reason, string? message = null) =>
        new() { Waiting = new() { Reason = reason, Message = message } };

    private static async Task PauseAsync(TimeSpan time, CancellationToken stop) =>
        await Task.Delay(time, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    private bool RestartsAfter(int exitCode) => sandbox.Pod.Spec.RestartPolicy switch
    {
        _ when IsSidecar => true,
        "Never" => false,
        "Always" when !isInit => true,
        _ => exitCode != 0,
    };

    // Tries until whatever the container lacks is there. Null if the Pod ends first.
    private async Task<ContainerProcess?> StartAsync(CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            try
            {
                var offset = File.Exists(Log) ? new FileInfo(Log).Length : 0;
                var process = await launcher.StartAsync(sandbox, container, stop);
                LogOffsets = (LogOffsets.Latest, offset);
                return process;
            }
            catch (Exception error)
            {
                var reason = (error as CannotStartException)?.Reason ?? CannotStartException.Creating;
                Update(status => status with { State = Waiting(reason, error.Message) });
                await PauseAsync(ApiErrors.RetryPause, stop);
            }
        }

        return null;
    }

    private async Task<V1ContainerStateTerminated> SuperviseAsync(ContainerProcess process, Termination termination)
    {
        var startedAt = DateTime.UtcNow;
        Update(status => status with
        {
            State = new() { Running = new() { StartedAt = startedAt } },
            ContainerID = $"process://{process.Id}",
            ImageID = process.Launch.Image.Id,
            RestartCount = starts++,
            Started = false,
        });
        started.TrySetResult();

        using var probing = CancellationTokenSource.CreateLinkedTokenSource(termination.Requested);
        var probes = new Probes(sandbox.Address, container, process.Launch).WatchAsync(
            started: () => Update(status => status with { Started = true }),
            ready: ready => Update(status => status with { Ready = ready && (!isInit || IsSidecar) }),
            probing.Token);

        // The probes end when the container has failed them, or when the Pod is to end.
        await Task.WhenAny(process.Exit, probes);
        await probing.CancelAsync();
        await probes.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        var exitCode = await StopAsync(process, termination);
        return new V1ContainerStateTerminated
        {
            ExitCode = exitCode,
            Reason = exitCode == 0 ? "Completed" : "Error",
            Message = Launcher.MessageFileOf(sandbox, container) is var file && File.Exists(file) ? File.ReadAllText(file) : null,
            StartedAt = startedAt,
            FinishedAt = DateTime.UtcNow,
        };
    }

    private async Task<int> StopAsync(ContainerProcess process, Termination termination)
    {
        if (!termination.Overdue.IsCancellationRequested)
        {
            var grace = termination.Requested.IsCancellationRequested
                ? Timeout.InfiniteTimeSpan
                : TimeSpan.FromSeconds(sandbox.Pod.Spec.TerminationGracePeriodSeconds ?? 30);
            process.Send(process.Launch.Image.StopSignal);
            Task exit = process.Exit.WaitAsync(grace, termination.Overdue);
            await exit.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        process.Send(Signal.Kill);
        return await process.Exit;
    }

    private void Update(Func<V1ContainerStatus, V1ContainerStatus> change)
    {
        lock (gate)
        {
            Status = change(Status);
        }

        changed();
    }
}
