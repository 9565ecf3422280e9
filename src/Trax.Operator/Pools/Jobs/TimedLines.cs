using System.Globalization;
using System.Text;
using Trax.Trains;

namespace Trax.Operator.Pools.Jobs;

/// <summary>Splits a log as the kubelet serves it with <c>timestamps=true</c>: each line after its time and a space.</summary>
internal sealed class TimedLines
{
    private const int LongestTime = 40;

    private readonly StringBuilder _prefix = new();
    private readonly OutputLines _lines;
    private DateTime _time;
    private bool _isInText;

    public TimedLines(Action<DateTime, string> found) => _lines = new OutputLines(line => found(_time, line));

    /// <exception cref="InvalidDataException">The kubelet has answered with an error of its own in place of the log.</exception>
    public void Take(ReadOnlySpan<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            var end = bytes.IndexOf(_isInText ? (byte)'\n' : (byte)' ');
            var part = end < 0 ? bytes : bytes[..(end + 1)];
            if (_isInText)
            {
                _lines.Take(part);
            }
            else if (_prefix.Append(Encoding.UTF8.GetString(part)).Length > LongestTime || (end >= 0 && !TakeTime()))
            {
                throw new InvalidDataException($"{_prefix}{Encoding.UTF8.GetString(bytes[part.Length..]).Split('\n')[0]}");
            }

            _isInText ^= end >= 0;
            bytes = bytes[part.Length..];
        }
    }

    /// <summary>For a last line that has no line break.</summary>
    public void End() => _lines.EndLine();

    private bool TakeTime()
    {
        if (!DateTimeOffset.TryParse(_prefix.ToString(), CultureInfo.InvariantCulture, out var time))
        {
            return false;
        }

        // As exact as the database keeps it, since the two are compared.
        _time = new DateTime(time.UtcTicks - (time.UtcTicks % TimeSpan.TicksPerMicrosecond), DateTimeKind.Utc);
        _prefix.Clear();
        return true;
    }
}
