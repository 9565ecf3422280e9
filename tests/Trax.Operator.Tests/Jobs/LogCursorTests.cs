using System.Text;
using Trax.Operator.Pools.Jobs;

namespace Trax.Operator.Tests.Jobs;

public sealed class LogCursorTests
{
    [Fact]
    public void Wherever_reads_break_off_each_line_is_taken_once()
    {
        var (random, time) = (new Random(16), new DateTime(2027, 1, 1, 0, 0, 0, DateTimeKind.Utc));
        var log = Enumerable.Range(0, 300)
            .Select(number => (At: time = time.AddMilliseconds(100 * random.Next(3)), Text: $"zählt {number}")).ToList();
        var (cursor, taken) = (new LogCursor(null, 0), new List<string>());

        for (var reads = 0; reads < 1000 && taken.Count < log.Count; reads++)
        {
            var since = cursor.Rewind();
            var served = Encoding.UTF8.GetBytes(string.Concat(
                log.Where(line => !(line.At < since)).Select(line => $"{line.At:yyyy-MM-ddTHH:mm:ss.fffffff}42Z {line.Text}\n")));
            var lines = new TimedLines((at, text) => taken.AddRange(cursor.IsNew(at) ? [text] : []));
            Array.ForEach([.. served.Take(random.Next(1500)).Chunk(random.Next(1, 60))], chunk => lines.Take(chunk));
        }

        Assert.Equal(log.Select(line => line.Text), taken);
    }

    [Fact]
    public void Lines_that_rotation_has_taken_away_are_not_waited_for()
    {
        var last = new DateTime(2027, 1, 1, 0, 0, 0, 500, DateTimeKind.Utc);
        var cursor = new LogCursor(last, inLastSecond: 40);

        cursor.Rewind();

        Assert.Equal([false, true], [cursor.IsNew(last), cursor.IsNew(last.AddMilliseconds(1))]);
    }

    [Fact]
    public void An_error_that_the_kubelet_serves_as_the_log_is_no_line() => Assert.Equal(
        "unable to retrieve container logs",
        Assert.Throws<InvalidDataException>(() => new TimedLines((_, _) => { }).Take("unable to retrieve container logs"u8))
            .Message);
}
