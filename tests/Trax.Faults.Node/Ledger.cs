using System.Diagnostics;
using System.Globalization;
using System.Text;

namespace Trax.Faults;

public enum CallEnd
{
    Returned,
    Threw,
    Stopped,
}

/// <summary>
/// One time that a train's code ran, by its own account. Times are the machine's monotonic clock, which all processes share.
/// </summary>
/// <param name="AttemptId">The attempt that it was told it is.</param>
/// <param name="Run">Its idempotency key.</param>
/// <param name="Process">The name of the ledger that it wrote to.</param>
/// <param name="Start">When it began.</param>
public sealed record Call(long AttemptId, string Run, string Process, long Start)
{
    /// <summary>Null while it runs, and for ever if its process was killed.</summary>
    public long? End { get; init; }

    public CallEnd? How { get; init; }
}

/// <summary>An attempt of a durable run, at one of its steps.</summary>
public sealed record StepMark(string Run, string Step, long AttemptId);

/// <summary>
/// What one process's trains did, kept apart from the database. Each line is one unbuffered write, so it outlives a SIGKILL.
/// </summary>
public sealed class Ledger(string path) : IDisposable
{
    /// <summary>Trains that wait for the test go on once a file of this name stands beside the ledgers.</summary>
    public const string Gate = "gate";

    private const string Extension = ".ledger";

    private readonly FileStream _file =
        new(path + Extension, FileMode.CreateNew, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);

    public bool GateIsOpen => File.Exists(PathOf(Gate));

    public static List<Call> ReadAll(string folder) => [.. Directory.GetFiles(folder, "*" + Extension).SelectMany(Read)];

    public static List<StepMark> ReadSteps(string folder) =>
    [
        .. from line in Directory.GetFiles(folder, "*" + Extension).SelectMany(LinesOf)
           where line[0] == "step"
           select new StepMark(line[2], line[3], long.Parse(line[1], CultureInfo.InvariantCulture)),
    ];

    public string PathOf(string name) => Path.Combine(Path.GetDirectoryName(path)!, name);

    /// <summary>Returns the time, by which <see cref="End"/> names the call even if an attempt were to run twice.</summary>
    public long Start(TrainContext train)
    {
        var now = Stopwatch.GetTimestamp();
        Write($"start {train.Metadata.Id} {now} {train.IdempotencyKey}\n");
        return now;
    }

    public void End(TrainContext train, long start, CallEnd how) =>
        Write($"end {train.Metadata.Id} {start} {Stopwatch.GetTimestamp()} {how}\n");

    public void Step(TrainContext train, string name) => Write($"step {train.Metadata.Id} {train.IdempotencyKey} {name}\n");

    public void Dispose() => _file.Dispose();

    /// <summary>What follows the last line break is empty, or is being written.</summary>
    private static IEnumerable<string[]> LinesOf(string file)
    {
        using var reader = new StreamReader(new FileStream(file, FileMode.Open, FileAccess.Read, FileShare.ReadWrite));
        return reader.ReadToEnd().Split('\n')[..^1].Select(line => line.Split(' '));
    }

    private static IEnumerable<Call> Read(string file)
    {
        var calls = new Dictionary<(long, long), Call>();
        foreach (var line in LinesOf(file).Where(line => line[0] != "step"))
        {
            var (id, start) = (Number(line[1]), Number(line[2]));
            calls[(id, start)] = line[0] == "start"
                ? new Call(id, line[3], Path.GetFileNameWithoutExtension(file), start)
                : calls[(id, start)] with { End = Number(line[3]), How = Enum.Parse<CallEnd>(line[4]) };
        }

        return calls.Values;

        static long Number(string text) => long.Parse(text, CultureInfo.InvariantCulture);
    }

    private void Write(string line)
    {
        lock (_file)
        {
            _file.Write(Encoding.ASCII.GetBytes(line));
        }
    }
}
