namespace Trax.ProcessNode.Containers;

/// <param name="End">Where in the file the next line begins.</param>
internal sealed record LogLine(DateTime Time, ReadOnlyMemory<byte> Text, long End);

/// <summary>
/// A container writes straight to its file, so a line's time is when it was first read. It never changes after that.
/// </summary>
internal sealed class LogLines(string file)
{
    private readonly Lock gate = new();
    private readonly Dictionary<long, DateTime> times = [];
    private DateTime latest;

    /// <param name="isOver">Whether nothing will follow, so that a last line needs no line break.</param>
    public List<LogLine> Read(long start, long? end, bool isOver)
    {
        using var log = new FileStream(file, FileMode.OpenOrCreate, FileAccess.Read, FileShare.ReadWrite);
        var written = new byte[(end ?? log.Length) - start];
        log.Position = start;
        log.ReadExactly(written);

        List<LogLine> lines = [];
        for (var rest = written.AsMemory(); !rest.IsEmpty;)
        {
            var length = rest.Span.IndexOf((byte)'\n') is >= 0 and var at ? at + 1 : isOver ? rest.Length : 0;
            if (length == 0)
            {
                break;
            }

            lines.Add(new(TimeOf(start), rest[..length], start += length));
            rest = rest[length..];
        }

        return lines;
    }

    private DateTime TimeOf(long offset)
    {
        lock (gate)
        {
            return times.TryGetValue(offset, out var time)
                ? time
                : times[offset] = latest = new[] { DateTime.UtcNow, latest.AddMicroseconds(1) }.Max();
        }
    }
}
