using k8s.Autorest;
using Trax.Operator.Machinery;

namespace Trax.Operator.Pools.Jobs;

/// <summary>Keeps copying a container's log while it runs, since the log goes with the pod.</summary>
internal sealed class LogFollower(ContainerLog log, TimeProvider time) : IAsyncDisposable
{
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    /// <summary>The time for the last lines to arrive, once the container has exited.</summary>
    private static readonly TimeSpan LastLines = TimeSpan.FromSeconds(3);

    private readonly CancellationTokenSource _pausing = new();
    private readonly CancellationTokenSource _reading = new();
    private Task? _following;
    private volatile bool _isEnding;

    /// <summary>Whether the pod is about to go, so that the end of a log that was cut has to be read now.</summary>
    public bool IsEnding
    {
        get => _isEnding;
        set => _isEnding = value;
    }

    public void Start(FailureLog failures, CancellationToken ct) => _following ??= FollowAsync(failures, ct);

    /// <inheritdoc cref="ContainerLog.FinishAsync"/>
    public async Task<string?> FinishAsync(CancellationToken ct)
    {
        await StopAsync(LastLines);
        return await log.FinishAsync(ct);
    }

    public async ValueTask DisposeAsync()
    {
        await StopAsync(TimeSpan.Zero);
        _pausing.Dispose();
        _reading.Dispose();
    }

    private async Task StopAsync(TimeSpan patience)
    {
        await _pausing.CancelAsync();
        _reading.CancelAfter(patience);
        await (_following ?? Task.CompletedTask);
    }

    private async Task FollowAsync(FailureLog failures, CancellationToken ct)
    {
        using var reading = CancellationTokenSource.CreateLinkedTokenSource(ct, _reading.Token);
        for (var pause = Pause; !_pausing.IsCancellationRequested && !ct.IsCancellationRequested;)
        {
            try
            {
                await (IsEnding || !log.IsCut ? log.FollowAsync(reading.Token) : Task.CompletedTask);
                pause = Pause;
            }
            catch (Exception error)
            {
                // That the pod has gone is for its watch to tell.
                if (error is not (HttpOperationException { IsOutdated: true } or IOException))
                {
                    failures.Report(error, reading.Token);
                }

                pause = pause < Pause * 16 ? pause * 2 : pause;
            }

            await Task.Delay(pause, time, _pausing.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
