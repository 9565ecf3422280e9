using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;
using Trax.Execution;

namespace Trax.Remote.Receiving;

internal enum Refusal
{
    Full,
    Stopping,

    /// <summary>The attempt is still pending, as when it is left for the other side of a rollout.</summary>
    PutBack,
}

/// <summary>This runner cannot take the request now. Nothing has run.</summary>
internal sealed class NotNowException(Refusal refusal, string message) : Exception(message)
{
    public Refusal Refusal => refusal;
}

/// <summary>Counts the trains that a runner was sent and is running. It keeps no queue: that is the database's job.</summary>
internal sealed class RunnerSlots(
    IOptions<JobRunnerOptions> options, RunningAttempts running, IHostApplicationLifetime? lifetime = null)
{
    private int _taken;

    public int Count => options.Value.Concurrency;

    public async Task<T> WithinAsync<T>(Func<Task<T>> run)
    {
        var taken = Interlocked.Increment(ref _taken);
        try
        {
            return running.IsDraining || lifetime?.ApplicationStopping.IsCancellationRequested == true
                ? throw new NotNowException(Refusal.Stopping, "The runner is shutting down.")
                : taken > Count
                    ? throw new NotNowException(Refusal.Full, $"The runner is full: it runs {Count} train(s) at once.")
                    : await run();
        }
        finally
        {
            Interlocked.Decrement(ref _taken);
        }
    }
}
