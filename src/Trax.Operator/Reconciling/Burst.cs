namespace Trax.Operator.Reconciling;

/// <summary>
/// Tells when many Jobs are being started at once, as at midnight. What only reports on them then leaves the API server to
/// the starting, for a few seconds.
/// </summary>
internal sealed class Burst(TimeProvider time)
{
    private const int FewestSteps = 50;

    private static readonly TimeSpan Gap = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan Longest = TimeSpan.FromSeconds(10);

    private readonly Lock _lock = new();
    private long _beganAt;
    private long _lastAt;
    private int _steps;

    public bool IsOn
    {
        get
        {
            lock (_lock)
            {
                return _steps >= FewestSteps && time.GetElapsedTime(_lastAt) < Gap && time.GetElapsedTime(_beganAt) < Longest;
            }
        }
    }

    /// <summary>A pool has been woken, or a Job created.</summary>
    public void Step()
    {
        lock (_lock)
        {
            var now = time.GetTimestamp();
            (_beganAt, _steps) = time.GetElapsedTime(_lastAt, now) < Gap
                ? (_beganAt, Math.Min(_steps + 1, FewestSteps))
                : (now, 1);
            _lastAt = now;
        }
    }
}
