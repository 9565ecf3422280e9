using System.Data.Common;
using k8s.Autorest;
using Trax.Storage.Postgres.Tenants;

namespace Trax.Operator.Machinery;

/// <summary>Reports the failures of something that is tried again, without filling the log during an outage.</summary>
internal sealed partial class FailureLog(string activity, ILogger logger)
{
    private const long QuietMilliseconds = 60_000;

    private readonly Lock _lock = new();
    private string? _lastCause;
    private long _quietUntil;

    public void Report(Exception error, CancellationToken ct)
    {
        if (ct.IsCancellationRequested)
        {
            return;
        }

        var cause = error is HttpOperationException refusal ? refusal.Explanation : error.GetBaseException().Message;
        lock (_lock)
        {
            if (cause == _lastCause && Environment.TickCount64 < _quietUntil)
            {
                return;
            }

            (_lastCause, _quietUntil) = (cause, Environment.TickCount64 + QuietMilliseconds);
        }

        Failed(logger, IsFromOutside(error) ? null : error, activity, cause);
    }

    /// <summary>A stack trace helps with a bug, but says nothing about a server that is down.</summary>
    private static bool IsFromOutside(Exception? error) =>
        error is HttpOperationException or HttpRequestException or DbException or OperationCanceledException
            or MissingGrantException or TimeoutException
        || (error is not null && IsFromOutside(error.InnerException));

    [LoggerMessage(LogLevel.Warning, "{Activity} failed, and will be tried again: {Cause}")]
    private static partial void Failed(ILogger logger, Exception? error, string activity, string cause);
}
