using System.Globalization;
using System.Text.RegularExpressions;
using NodaTime;
using Trax.Inputs;
using Trax.Schedules;
using static Trax.Spelling.Quoting;

namespace Trax.Pipelines;

/// <summary>A run's scheduled time as text.</summary>
/// <param name="Format">A custom format of .NET. Null for RFC 3339.</param>
/// <param name="Offset">A duration with a sign, whose days are those of the calendar.</param>
internal sealed partial record TimeSource(string? Format = null, string? Offset = null)
{
    private const string Rfc3339 = "yyyy-MM-dd'T'HH:mm:ss.FFFFFFzzz";
    private const string Example = "Write it as yyyy-MM-dd or yyyy-MM-dd'T'HH:mm, with any other text in single quotes.";
    private const int LongestFormat = 512;

    public void Check(string field, FieldErrors errors)
    {
        errors.Read($"{field}.format", CheckedFormat);
        errors.Read($"{field}.offset", ParseOffset);
    }

    public string Sample() => Of(new DateTime(2027, 1, 15, 12, 0, 0, DateTimeKind.Utc), DateTimeZone.Utc);

    public string Of(DateTime scheduledTime, DateTimeZone zone)
    {
        var (days, rest) = ParseOffset();
        var time = Instant.FromDateTimeUtc(scheduledTime).InZone(zone);
        time = days == 0 ? time : time.LocalDateTime.PlusDays(days).InZoneLeniently(zone);
        return (time + Duration.FromTimeSpan(rest)).ToDateTimeOffset().ToString(CheckedFormat(), CultureInfo.InvariantCulture);
    }

    /// <summary>.NET passes on what it does not know, so another language's format would come out as nonsense.</summary>
    private string CheckedFormat()
    {
        if (string.IsNullOrEmpty(Format))
        {
            return Rfc3339;
        }

        var bare = Quoted().Replace(Format, "");
        var fault = bare switch
        {
            _ when StorableText.Clean(Format, LongestFormat) != Format => $"is over {LongestFormat} characters, or has U+0000.",
            _ when bare.FirstOrDefault(IsUnknown) is not '\0' and var sign => $"has {sign}, which stands for no part of a time.",
            _ when !bare.Any(char.IsAsciiLetter) => "has no part of a time in it.",
            _ when bare.Contains('m') && !bare.Contains('H') && !bare.Contains('h') => "has mm, the minute, but no hour.",
            _ when bare.Contains('h') && !bare.Contains('t') => "has hh, the hour up to 12, but no tt. HH counts to 23.",
            _ when bare.Contains('t') && !bare.Contains('h') => "has t, which is the A of AM, but no hh.",
            _ when bare.Contains("ffffffff", StringComparison.OrdinalIgnoreCase) => "has more than seven digits of a second.",
            _ => null,
        };

        // One letter alone would be a standard format.
        return fault is not null ? throw new FormatException($"{Quote(Format)} {fault} {Example}")
            : Format.Length == 1 ? $"%{Format}"
            : Format;

        static bool IsUnknown(char sign) =>
            sign is '%' or '\'' or '"' or '\\' || (char.IsAsciiLetter(sign) && !"yMdHhmsfFtzKT".Contains(sign));
    }

    private (int Days, TimeSpan Elapsed) ParseOffset()
    {
        var parts = OffsetParts().Match(Offset?.Trim() ?? "");
        var (sign, rest) = (parts.Groups["minus"].Success ? -1 : 1, parts.Groups["rest"].Value);
        return parts.Success && Durations.TryParse(rest is "" ? "0" : rest, out var elapsed, out _)
            ? (sign * int.Parse($"0{parts.Groups["days"].Value}", CultureInfo.InvariantCulture), sign * elapsed)
            : throw new FormatException(
                $"{Quote(Offset)} is not an offset. Use whole days and then h, m or s, as in -1d or -2h30m. "
                + "For last month, use -1d with a tick on the first.");
    }

    [GeneratedRegex("""'[^'\\]*'|"[^"\\]*"|\\.""")]
    private static partial Regex Quoted();

    [GeneratedRegex(@"^(?:\z|(?:(?<minus>-)|\+)?(?=[0-9])(?:(?<days>[0-9]{1,4})d)?(?<rest>[^d+-]*)\z)")]
    private static partial Regex OffsetParts();
}
