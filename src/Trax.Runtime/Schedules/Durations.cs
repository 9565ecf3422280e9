using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using static Trax.Spelling.Quoting;

namespace Trax.Schedules;

/// <summary>Durations as Kubernetes writes them (<c>90s</c>, <c>1h30m</c>) plus days, in whole microseconds.</summary>
internal static partial class Durations
{
    private const int LongestText = 64;
    private const long MostDays = 36_525;

    private static readonly (string Name, long Microseconds)[] Units =
        [("d", 86_400_000_000), ("h", 3_600_000_000), ("m", 60_000_000), ("s", 1_000_000), ("ms", 1_000), ("us", 1)];

    /// <exception cref="FormatException">The text is not a duration from zero to 100 years.</exception>
    public static TimeSpan Parse(string text) =>
        TryParse(text, out var value, out var error) ? value : throw new FormatException(error);

    public static bool TryParse(string text, out TimeSpan value, [NotNullWhen(false)] out string? error)
    {
        (value, error) = (TimeSpan.Zero, null);
        var trimmed = text.Trim();
        if (trimmed == "0")
        {
            return true;
        }

        if (trimmed.Length > LongestText || Parts().Match(trimmed) is not { Success: true } match)
        {
            error = $"{Quote(text)} {Fault(trimmed)}";
            return false;
        }

        var microseconds = match.Groups["number"].Captures
            .Zip(match.Groups["unit"].Captures, (number, unit) => Microseconds(number.Value, unit.Value))
            .Sum();
        if (microseconds > MostDays * Units[0].Microseconds)
        {
            error = $"{Quote(text)} is over 100 years. Use {MostDays}d or less.";
            return false;
        }

        value = TimeSpan.FromMicroseconds((long)microseconds);
        return true;
    }

    /// <summary>One unit where two digits will do (<c>90s</c>, <c>36h</c>), otherwise several (<c>2h30m</c>).</summary>
    public static string Format(TimeSpan value)
    {
        var left = Math.Abs(value.Ticks / TimeSpan.TicksPerMicrosecond);
        if (left == 0)
        {
            return "0s";
        }

        var text = new StringBuilder(value < TimeSpan.Zero ? "-" : "");
        var exact = Units.First(unit => left % unit.Microseconds == 0);
        foreach (var (name, size) in left / exact.Microseconds < 100 ? [exact] : Units)
        {
            if (left >= size)
            {
                text.Append(left / size).Append(name);
                left %= size;
            }
        }

        return text.ToString();
    }

    /// <summary>For a measured time that a person reads: in seconds, or below one second in milliseconds.</summary>
    public static TimeSpan Rounded(TimeSpan value) => value < TimeSpan.FromSeconds(1)
        ? TimeSpan.FromMilliseconds(Math.Round(value.TotalMilliseconds))
        : TimeSpan.FromSeconds(Math.Round(value.TotalSeconds));

    private static decimal Microseconds(string number, string unit) =>
        decimal.Parse(number, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture) * unit switch
        {
            "ns" => 0.001m,
            "µs" or "μs" => 1,
            _ => Units.First(known => known.Name == unit).Microseconds,
        };

    private static string Fault(string text) => text switch
    {
        ['-', ..] => "is negative. Use a duration such as 90s, 1h30m or 7d.",
        { Length: > 0 and < 10 } when text.All(char.IsAsciiDigit) => $"has no unit. Add one, as in {text}s, {text}m or {text}h.",
        _ => "is not a duration. Use numbers with the units d, h, m, s or ms, as in 90s, 1h30m or 7d.",
    };

    // Units are lower case only, because 1M could be meant as a month. Sixteen digits of days still fit a decimal.
    [GeneratedRegex(@"^\+?(?:(?<number>[0-9]{1,16}(?:\.[0-9]*)?|\.[0-9]+) ?(?<unit>ns|us|µs|μs|ms|s|m|h|d) ?)+\z")]
    private static partial Regex Parts();
}
