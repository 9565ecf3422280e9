using Trax.Storage;

namespace Trax.Events;

/// <summary>Turns what lifecycle hooks hear into events.</summary>
internal sealed class EventHook(TrainEvents events, HostInfo host, TimeProvider time) : ITrainLifecycleHook
{
    public Task OnStarted(Metadata metadata, CancellationToken ct)
    {
        Publish(metadata);
        return Task.CompletedTask;
    }

    public Task OnCompleted(Metadata metadata, CancellationToken ct) => OnEnded(metadata, ct);

    public Task OnFailed(Metadata metadata, Exception exception, CancellationToken ct) => OnEnded(metadata, ct);

    public Task OnCancelled(Metadata metadata, CancellationToken ct) => OnEnded(metadata, ct);

    /// <summary>Lambda freezes a process once it has replied, and the reply follows the end of the outermost train.</summary>
    private Task OnEnded(Metadata attempt, CancellationToken ct)
    {
        Publish(attempt);
        return host.Environment == "lambda" && attempt is { ParentId: null } or { WorkQueueId: not null }
            ? events.FlushAsync(ct)
            : Task.CompletedTask;
    }

    private void Publish(Metadata attempt) => events.Publish(TrainEvent.Of(attempt, time.GetUtcNow().UtcDateTime));
}
