using Microsoft.Extensions.Logging;
using Trax.Inputs;
using Trax.Storage;

namespace Trax.Trains;

/// <summary>
/// What a running train has to tell and that has not been stored yet. A train never waits for the database to tell it.
/// </summary>
internal sealed class Journal
{
    public const int MostLines = 10_000;
    public const int MostCharacters = 2 * 1024 * 1024;
    public const int LongestLine = 16 * 1024;
    public const int LastLines = 1_000;

    private const int LongestProgress = 500;
    private const int LastCharacters = 256 * 1024;

    private readonly Lock _lock = new();
    private List<Log>? _lines;

    /// <summary>Once the log has been cut, its latest lines, which usually say why the attempt failed.</summary>
    private Queue<Log>? _end;
    private List<Activation>? _activations;
    private Progress? _progress;
    private (long Attempt, double Percent, string? Message)? _advance;
    private int _lineCount;
    private int _characterCount;

    public bool KeepsLogs { get; set; }

    /// <summary>Whether the log has passed its limit, so that only its end is still of interest.</summary>
    public bool IsCut => Volatile.Read(ref _end) is not null;

    public IReadOnlyList<Activation> Activations
    {
        get
        {
            lock (_lock)
            {
                return _activations?.ToArray() ?? [];
            }
        }
    }

    /// <summary>Goes on with a log that another process has begun.</summary>
    public static Journal After(StoredLog stored) => new()
    {
        KeepsLogs = true,
        _lineCount = stored.Lines,
        _characterCount = stored.IsCut ? 0 : stored.Characters,
        _end = stored.IsCut ? [] : null,
    };

    public void Write(Log line)
    {
        line.Category = StorableText.Clean(line.Category, LongestLine)!;
        line.Message = StorableText.Clean(line.Message, LongestLine) ?? "";
        line.Exception = StorableText.Clean(line.Exception, LongestLine);
        lock (_lock)
        {
            if (!KeepsLogs)
            {
                return;
            }

            if (_end is null && (++_lineCount > MostLines || (_characterCount += SizeOf(line)) > MostCharacters))
            {
                (_end, _characterCount) = ([], 0);
                (_lines ??= []).Add(new Log
                {
                    MetadataId = line.MetadataId,
                    LoggedAt = line.LoggedAt,
                    Level = LogLevel.Warning,
                    Category = Telemetry.Name,
                    Message = $"[cut: an attempt keeps the first {MostLines} lines or {MostCharacters} characters of its log. "
                        + $"The last {LastLines} lines or {LastCharacters} characters follow when it ends]",
                });
            }

            if (_end is null)
            {
                (_lines ??= []).Add(line);
                return;
            }

            _end.Enqueue(line);
            for (_characterCount += SizeOf(line); _end.Count > LastLines || _characterCount > LastCharacters;)
            {
                _characterCount -= SizeOf(_end.Dequeue());
            }
        }
    }

    public void Report(Progress progress) => Volatile.Write(ref _progress, progress);

    public void Report(long attempt, double percent, string? message)
    {
        lock (_lock)
        {
            _advance = (attempt, percent, message);
        }
    }

    public void Activate(Activation activation)
    {
        lock (_lock)
        {
            (_activations ??= []).Add(activation);
        }
    }

    /// <param name="isOver">Whether the attempt has ended, so that the junction that it was in is of no interest.</param>
    public Progress? TakeProgress(bool isOver = false)
    {
        var junction = isOver ? null : Interlocked.Exchange(ref _progress, null);
        lock (_lock)
        {
            (var advance, _advance) = (_advance, null);
            return advance is not var (attempt, percent, message) ? junction : (junction ?? new(attempt, null, null)) with
            {
                Percent = percent,
                Message = StorableText.Clean(message, LongestProgress),
            };
        }
    }

    /// <param name="isOver">Whether the attempt has ended, so that the end of a log that was cut is known.</param>
    public IReadOnlyList<Log> TakeLines(bool isOver = false)
    {
        lock (_lock)
        {
            if (isOver && _end is not null)
            {
                (_lines ??= []).AddRange(_end);
                (_end, _characterCount) = ([], 0);
            }

            IReadOnlyList<Log>? lines = _lines;
            _lines = null;
            return lines ?? [];
        }
    }

    private static int SizeOf(Log line) => line.Message.Length + (line.Exception?.Length ?? 0);
}
