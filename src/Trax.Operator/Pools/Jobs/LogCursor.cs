using Trax.Operator.Reconciling;

namespace Trax.Operator.Pools.Jobs;

/// <summary>
/// How far a container's log has been read. The kubelet can only be asked for the lines from a whole second on, so those of the
/// last second are counted, and passed over when they come again.
/// </summary>
internal sealed class LogCursor(DateTime? last, int inLastSecond)
{
    private DateTime? _from;
    private DateTime? _seenUntil;
    private int _toSkip;

    /// <summary>Begins another read, and returns the time to ask from.</summary>
    public DateTime? Rewind()
    {
        (_from, _seenUntil, _toSkip) = (last?.ToSeconds(), last, inLastSecond);
        return _from;
    }

    /// <summary>Whether the next line of this read has not been seen before.</summary>
    public bool IsNew(DateTime at)
    {
        // Fewer come again if the file has been rotated since.
        if (at < _from || (at <= _seenUntil && _toSkip-- > 0))
        {
            return false;
        }

        // The times of two streams may be slightly out of order.
        var second = at.ToSeconds();
        inLastSecond = second == last?.ToSeconds() ? inLastSecond + 1 : second < last ? inLastSecond : 1;
        last = at < last ? last : at;
        return true;
    }
}
