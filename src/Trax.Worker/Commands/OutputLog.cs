using System.Diagnostics;
using System.IO.Pipes;
using Trax.Trains;

namespace Trax.Worker.Commands;

/// <summary>Logs one of a command's streams line by line.</summary>
internal sealed partial class OutputLog
{
    private const int LinesKept = 10;
    private const int PipeSize = 64 * 1024;

    private static readonly TimeSpan Glance = TimeSpan.FromMilliseconds(250);

    private readonly Queue<string> _last = [];
    private readonly OutputLines _lines;

    public OutputLog(ILogger logger) => _lines = new OutputLines(line =>
    {
        Wrote(logger, line);
        _last.Enqueue(line);
        if (_last.Count > LinesKept)
        {
            _last.Dequeue();
        }
    });

    public IReadOnlyList<string> LastLines => [.. _last];

    /// <summary>
    /// Logs both streams until they end, or it is cancelled. Two pipes do not say which was written to first. But one thread
    /// that empties both in each round cannot let the output fall behind the errors.
    /// </summary>
    public static void Copy(Process process, OutputLog output, OutputLog errors, CancellationToken ct)
    {
        List<(PipeStream Pipe, OutputLog Log)> open =
            [((PipeStream)process.StandardOutput.BaseStream, output), ((PipeStream)process.StandardError.BaseStream, errors)];
        var buffer = new byte[PipeSize];
        while (open.Count > 0 && !ct.IsCancellationRequested)
        {
            var isReady = Linux.WaitToRead(open.Select(stream => stream.Pipe.SafePipeHandle), Glance);
            foreach (var (pipe, log) in open.Where((_, index) => isReady[index]).ToList())
            {
                var other = log == output ? errors : output;
                if (other._lines.IsOverwritten)
                {
                    other._lines.EndLine();
                }

                if (pipe.Read(buffer) is > 0 and var count)
                {
                    log._lines.Take(buffer.AsSpan(0, count));
                }
                else
                {
                    log._lines.EndLine();
                    open.Remove((pipe, log));
                }
            }
        }

        output._lines.EndLine();
        errors._lines.EndLine();
    }

    [LoggerMessage(LogLevel.Information, "{Line}")]
    private static partial void Wrote(ILogger logger, string line);
}
