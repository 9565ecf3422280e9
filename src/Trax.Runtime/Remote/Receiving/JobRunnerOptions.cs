using Trax.Storage;

namespace Trax;

/// <summary>
/// How a process runs the work that it is sent. Its lease and shutdown are set by <see cref="LocalWorkerOptions"/>.
/// </summary>
public sealed class JobRunnerOptions
{
    /// <summary>How many trains it runs at once. Beyond that, it answers 429. At least 1, and 64 by default.</summary>
    public int Concurrency
    {
        get;
        set => field = Limits.AtLeast(1, value, nameof(Concurrency));
    } = 64;
}
