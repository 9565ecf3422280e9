using System.Runtime.CompilerServices;
using System.Text;
using Trax.Inputs;

namespace Trax.Storage;

/// <summary>The ranges of what can be stored. Each check returns its value, or throws an error that names the range.</summary>
internal static class Limits
{
    public const int HighestPriority = 31;

    /// <summary>Room for a namespace and a resource's name, and well within what an index entry can hold.</summary>
    public const int LongestName = 512;

    public const int LongestKey = 253;

    /// <summary>Admission counts the starts in a window each time that it looks at the group.</summary>
    public const int MostStarts = 100_000;

    public static readonly TimeSpan ShortestWindow = TimeSpan.FromMilliseconds(1);

    /// <summary>Within what a timer can count. Beyond it, use no timeout.</summary>
    public static readonly TimeSpan LongestTimeout = TimeSpan.FromDays(30);
    public static readonly TimeSpan ShortestDeadline = TimeSpan.FromSeconds(1);

    private const int MostBytesTogether = 2048;

    private static readonly TimeSpan LongestDelay = TimeSpan.FromDays(36_500);

    public static int Priority(int priority) => priority is >= 0 and <= HighestPriority
        ? priority
        : throw new ArgumentOutOfRangeException(nameof(priority), priority, $"A priority goes from 0 to {HighestPriority}.");

    public static int AtLeast(int least, int value, [CallerArgumentExpression(nameof(value))] string name = "") =>
        value >= least ? value : throw new ArgumentOutOfRangeException(name, value, $"It must be at least {least}.");

    public static TimeSpan Delay(TimeSpan delay, [CallerArgumentExpression(nameof(delay))] string name = "") =>
        delay >= TimeSpan.Zero && delay <= LongestDelay
            ? delay
            : throw new ArgumentOutOfRangeException(name, delay, "It must be from zero to 100 years.");

    public static TimeSpan Timeout(TimeSpan timeout, [CallerArgumentExpression(nameof(timeout))] string name = "") =>
        timeout > TimeSpan.Zero && timeout <= LongestTimeout
            ? timeout
            : throw new ArgumentOutOfRangeException(
                name, timeout, $"It must be above zero and at most {LongestTimeout.Days} days.");

    public static RateLimit Rate(RateLimit rate) => rate switch
    {
        { Starts: < 1 or > MostStarts } => throw new ArgumentOutOfRangeException(
            nameof(rate), rate.Starts, $"A rate limit allows from 1 to {MostStarts} starts."),
        _ when rate.Per < ShortestWindow || rate.Per > LongestTimeout => throw new ArgumentOutOfRangeException(
            nameof(rate), rate.Per, $"A rate limit's window is from 1 millisecond to {LongestTimeout.Days} days."),
        _ => rate,
    };

    /// <summary>A key shares its index entry with a scope and a group, which leaves it less room than a name has.</summary>
    public static string Key(string value, [CallerArgumentExpression(nameof(value))] string name = "") =>
        Name(value, name).Length <= LongestKey
            ? value
            : throw new ArgumentException($"It has {value.Length} characters, and the limit is {LongestKey}.", name);

    /// <summary>
    /// A run's group and pool share an index entry. Only names that are both long and far from ASCII reach this.
    /// </summary>
    public static void Together(string? group, string? pool)
    {
        if (Encoding.UTF8.GetByteCount(group + pool) is > MostBytesTogether and var bytes)
        {
            throw new ArgumentException(
                $"The names of the group and the pool have {bytes} bytes in UTF-8, "
                + $"and the limit for both is {MostBytesTogether}.");
        }
    }

    public static string Name(string value, [CallerArgumentExpression(nameof(value))] string name = "") =>
        string.IsNullOrWhiteSpace(value) ? throw new ArgumentException("It must not be empty.", name)
        : value.Length > LongestName
            ? throw new ArgumentException($"It has {value.Length} characters, and the limit is {LongestName}.", name)
        : StorableText.Clean(value, LongestName) != value
            ? throw new ArgumentException("It holds U+0000 or half a surrogate pair.", name)
        : value;
}
