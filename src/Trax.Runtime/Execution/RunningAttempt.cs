using System.Diagnostics.CodeAnalysis;
using Trax.Storage;
using Trax.Trains;

namespace Trax.Execution;

internal enum StopReason
{
    Cancelled,
    TimedOut,
    Shutdown,

    /// <summary>
    /// The host's own time limit is near, as a serverless function's is. Unlike a shutdown, it would come again.
    /// </summary>
    Deadline,

    /// <summary>The store no longer has the attempt in progress under this process's lease.</summary>
    Disowned,
}

/// <summary>An attempt that this process has started, from then until its outcome is stored and its train has exited.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The source has no timer or link, and a train may keep its token for ever.")]
internal sealed class RunningAttempt(AttemptRef reference, Metadata metadata, Slots? slots = null)
{
    private readonly CancellationTokenSource _cancellation = new();
    private readonly TaskCompletionSource<StopReason> _stopped = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int _hasLeftSlot;

    /// <summary>Completed once its outcome is stored, or it has been given up. A stopping process waits for this.</summary>
    public TaskCompletionSource Over { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public AttemptRef Ref => reference;

    public Metadata Metadata => metadata;

    public Journal Journal { get; } = new();

    public CancellationToken Token => _cancellation.Token;

    /// <summary>Completes with the first reason that it was told to stop for.</summary>
    public Task<StopReason> Stopped => _stopped.Task;

    public StopReason? StopReason => Stopped.IsCompleted ? Stopped.Result : null;

    /// <summary>Unfinished only while the callbacks of its token run.</summary>
    public Task Cancelling { get; private set; } = Task.CompletedTask;

    /// <summary>When it turned out that the train does not heed its token.</summary>
    public DateTimeOffset? StuckSince { get; set; }

    /// <summary>From here on its token stays as it is, so a train that has returned never sees it fire.</summary>
    public bool HasExited { get; set; }

    /// <summary>Gives its slot back, if it has one and has not done so yet.</summary>
    public void LeaveSlot()
    {
        if (Interlocked.Exchange(ref _hasLeftSlot, 1) == 0)
        {
            slots?.Release();
        }
    }

    /// <summary>Called once, when this process has nothing more to do for it.</summary>
    public void Finish()
    {
        LeaveSlot();
        slots?.Finish();
    }

    public void Stop(StopReason reason)
    {
        if (!HasExited && _stopped.TrySetResult(reason))
        {
            // The train's callbacks run elsewhere, so one that blocks or throws cannot disturb whoever stops it.
            Cancelling = _cancellation.CancelAsync();
        }
    }
}
