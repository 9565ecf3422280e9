using System.Text.RegularExpressions;
using Trax.Dashboard.Widgets;

namespace Trax.Dashboard.DeadLetters;

/// <summary>The dead letters of one job that failed in the same place with the same words, but for ids and times.</summary>
/// <param name="Pattern">Those words.</param>
/// <param name="Letters">Newest first. An action takes these and no others, so it never takes one that nobody has seen.</param>
internal sealed partial record Cause(string Pattern, IReadOnlyList<DeadLetter> Letters)
{
    public const int MostShown = 20;

    /// <summary>How many of the newest open dead letters are sorted into causes.</summary>
    public const int MostRead = 20_000;

    public DeadLetter Newest => Letters[0];

    public object Key => KeyOf(Newest, Pattern);

    public string Place => (Newest.FailureException ?? "Unknown") + (Newest.FailureJunction is { } at ? $" in {at}" : "");

    public string Message =>
        Letters.All(letter => letter.FailureReason == Newest.FailureReason) ? Words.Plain(Newest.FailureReason) ?? "" : Pattern;

    /// <summary>The commonest first.</summary>
    public static List<Cause> Of(IEnumerable<DeadLetter> letters) =>
    [
        .. letters.GroupBy(letter => letter.FailureReason ?? "")
            .Select(same => (Letters: same, Pattern: PatternOf(same.Key)))
            .SelectMany(same => same.Letters, (same, letter) => (letter, pattern: same.Pattern))
            .GroupBy(one => KeyOf(one.letter, one.pattern), one => one.letter)
            .Select(same => new Cause(same.Key.Pattern, [.. same.OrderByDescending(letter => letter.Id)]))
            .OrderByDescending(cause => (cause.Letters.Count, cause.Newest.Id)),
    ];

    /// <summary>Any word with a digit in it counts as an id or a time, except for an exit code or a status.</summary>
    public static string PatternOf(string message) =>
        Particulars().Replace(Words.Plain(message)!, match => match.Groups["kept"].Success ? match.Value : "…");

    private static (string, long?, string, string?, string?, string Pattern) KeyOf(DeadLetter letter, string pattern) =>
        (letter.Scope, letter.ManifestId, letter.Train, letter.FailureException, letter.FailureJunction, pattern);

    [GeneratedRegex(
        @"(?<kept>\b(?:code|status|http|signal|exited with|answered|success)\W{1,3}\d{1,3}\b(?![-:.]\w))"
            + @"|\b(?=[\w:.+-]*\d)\w(?:[\w:.+-]*\w)?",
        RegexOptions.IgnoreCase)]
    private static partial Regex Particulars();
}
