using Trax.Execution;

namespace Trax;

/// <summary>Cancels attempts that are running in this process. <c>ITrainClient.CancelAsync</c> reaches any process.</summary>
public interface ICancellationRegistry
{
    /// <summary>Fires an attempt's token, so that it ends as cancelled. False if it is not running here.</summary>
    bool TryCancel(long metadataId);
}

internal sealed class CancellationRegistry(RunningAttempts running) : ICancellationRegistry
{
    public bool TryCancel(long metadataId)
    {
        var attempt = running.All.FirstOrDefault(one => one.Metadata.Id == metadataId && !one.HasExited);
        attempt?.Stop(StopReason.Cancelled);
        return attempt is not null;
    }
}
