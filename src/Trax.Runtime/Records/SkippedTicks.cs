namespace Trax.Records;

internal enum SkipReason
{
    /// <summary>An earlier run was unfinished, or a later tick took its place.</summary>
    Overlap,
    DeadLetter,
    GroupSuspended,
    Misfire,
    Excluded,
}

/// <summary>Ticks in a row that got no run, for one reason. A manifest keeps its latest ones.</summary>
internal sealed record SkippedTicks(SkipReason Reason, DateTime First, DateTime Last, long Count = 1)
{
    private const int MostKept = 10;

    public static List<SkippedTicks> Read(string? json) => StoredJson.Read<List<SkippedTicks>>(json) ?? [];

    /// <summary>The stored list with these added, or null if there is nothing to add.</summary>
    /// <param name="json">The stored list.</param>
    /// <param name="previous">The tick that was handled before these. If that was skipped too, the row goes on.</param>
    /// <param name="skipped">Oldest first.</param>
    public static string? Append(string? json, DateTime? previous, IReadOnlyList<SkippedTicks> skipped)
    {
        if (skipped is [])
        {
            return null;
        }

        var all = Read(json);
        foreach (var next in skipped)
        {
            if (all is [.., var last] && last.Reason == next.Reason && last.Last == previous)
            {
                all[^1] = last with { Last = next.Last, Count = last.Count + next.Count };
            }
            else
            {
                all.Add(next);
            }

            previous = next.Last;
        }

        return StoredJson.Write(all.TakeLast(MostKept));
    }
}
