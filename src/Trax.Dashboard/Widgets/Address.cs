using System.Globalization;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Extensions.Primitives;
using Trax.Inputs;
using Trax.Schedules;
using Trax.Spelling;
using Trax.Storage;

namespace Trax.Dashboard.Widgets;

/// <summary>
/// A page's address, which holds all of its filters. What cannot be read is a <see cref="FormatException"/> that says so.
/// </summary>
internal sealed class Address(string whole)
{
    public const string Cursor = "before";

    private readonly Dictionary<string, StringValues> _query = QueryHelpers.ParseQuery(new Uri(whole).Query);

    public string Whole => whole;

    public string Path { get; } = new Uri(whole).AbsolutePath;

    public bool IsFiltered => _query.Values.Any(value => !StringValues.IsNullOrEmpty(value));

    public string? this[string name] => _query.GetValueOrDefault(name).FirstOrDefault()?.Trim() is { Length: > 0 } value
        ? StorableText.Clean(value, 2 * Limits.LongestName)
        : null;

    public long? Number(string name) => this[name] is not { } text ? null
        : long.TryParse(text, CultureInfo.InvariantCulture, out var number) ? number
        : throw Unreadable(name, "a whole number");

    /// <summary>An enum's member, as it is stored or as C# spells it.</summary>
    public T? Choice<T>(string name) where T : struct, Enum => this[name] is not { } text ? null
        : Enum.TryParse<T>(text.Replace("_", "", StringComparison.Ordinal), ignoreCase: true, out var value)
            && Enum.IsDefined(value) ? value
        : throw Unreadable(name, $"one of {string.Join(", ", Enum.GetValues<T>().Select(StoredNames.Of))}");

    /// <summary>A moment, or a duration that stands for that long ago.</summary>
    public DateTime? Moment(string name, DateTime now) => this[name] is not { } text ? null
        : Durations.TryParse(text, out var ago, out _) ? now - ago
        : DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var moment)
            && moment.Year is >= 1970 and < 9000 ? moment.UtcDateTime
        : throw Unreadable(name, "a duration such as 24h, or a time such as 2027-01-31T09:00Z");

    public DateOnly? Day(string name) => this[name] is not { } text ? null
        : DateOnly.TryParseExact(text, "yyyy-MM-dd", out var day) && day.Year is > 1970 and < 9000 ? day
        : throw Unreadable(name, "a date such as 2027-01-31");

    public FormatException Unreadable(string name, string wanted) =>
        new($"The address has {name}={Quoting.Quote(this[name])}. Use {wanted}, or leave it out.");
}
