namespace Trax.Spelling;

/// <summary>Finds what a person probably meant by a name that does not exist.</summary>
internal static class NearestNames
{
    private const int LongestName = 512;
    private const int ShortestFragment = 3;

    /// <summary>Whether the one is the other, but for case and at most two slips of the hand.</summary>
    public static bool IsSlipOf(string typed, string meant) =>
        typed.Length <= LongestName && Slips(typed.ToUpperInvariant(), meant.ToUpperInvariant()) <= 2;

    /// <summary>The likeliest first: names a few slips away, then names that hold the wanted one or are held by it.</summary>
    public static IReadOnlyList<string> To(string wanted, IEnumerable<string> known, int most = 3)
    {
        if (wanted.Length is 0 or > LongestName)
        {
            return [];
        }

        var typed = wanted.ToUpperInvariant();
        var tolerance = (typed.Length + 1) / 3;
        return
        [
            .. known.Distinct()
                .Select(name => (Name: name, Upper: name.ToUpperInvariant()))
                .Select(candidate => (candidate.Name, candidate.Upper, Slips: Slips(typed, candidate.Upper)))
                .Where(candidate => candidate.Slips <= tolerance || Overlap(typed, candidate.Upper))
                .OrderBy(candidate => candidate.Slips)
                .ThenBy(candidate => candidate.Name, StringComparer.Ordinal)
                .Take(most)
                .Select(candidate => candidate.Name),
        ];
    }

    private static bool Overlap(string a, string b) =>
        Math.Min(a.Length, b.Length) >= ShortestFragment
        && (a.Contains(b, StringComparison.Ordinal) || b.Contains(a, StringComparison.Ordinal));

    /// <summary>Edit distance in which two swapped neighbours count as one slip.</summary>
    public static int Slips(string a, string b)
    {
        int[] older = new int[b.Length + 1], previous = [.. Enumerable.Range(0, b.Length + 1)], row = new int[b.Length + 1];
        for (var i = 1; i <= a.Length; i++)
        {
            row[0] = i;
            for (var j = 1; j <= b.Length; j++)
            {
                row[j] = Math.Min(Math.Min(previous[j], row[j - 1]) + 1, previous[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    row[j] = Math.Min(row[j], older[j - 2] + 1);
                }
            }

            (older, previous, row) = (previous, row, older);
        }

        return previous[b.Length];
    }
}
