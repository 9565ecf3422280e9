using System.Buffers;
using System.Text;
using System.Text.RegularExpressions;

namespace Trax.Trains;

/// <summary>Splits what a program writes into lines, in bounded memory whatever that is. Empty lines are left out.</summary>
internal sealed partial class OutputLines(Action<string> found)
{
    public const int LongestLine = 4096;

    /// <summary>In a failure's message, what comes before the last lines of the log.</summary>
    public const string TailHeading = "\nIts log ends:\n";

    private readonly StringBuilder _line = new();
    private readonly Decoder _decoder = Encoding.UTF8.GetDecoder();

    /// <summary>After a carriage return, the next character starts the line anew, as a progress bar has it.</summary>
    public bool IsOverwritten { get; private set; }

    /// <summary>Without the codes that colour it in a terminal.</summary>
    public static string Plain(string line) => TerminalCodes().Replace(line, "");

    /// <summary>A failure's message for a table, or for a reader who has just seen the log.</summary>
    public static string WithoutTail(string message) => message.Split(TailHeading)[0];

    public void Take(ReadOnlySpan<byte> bytes)
    {
        var text = ArrayPool<char>.Shared.Rent(Encoding.UTF8.GetMaxCharCount(bytes.Length));
        foreach (var character in text.AsSpan(0, _decoder.GetChars(bytes, text, flush: false)))
        {
            Take(character);
        }

        ArrayPool<char>.Shared.Return(text);
    }

    public void EndLine()
    {
        if (_line.Length > 0)
        {
            var line = _line.ToString();
            _line.Clear();
            found(line);
        }
    }

    [GeneratedRegex(@"\e\[[0-?]*[ -/]*[@-~]|\e\][^\a\e]*(?:\a|\e\\)|\e")]
    private static partial Regex TerminalCodes();

    private void Take(char character)
    {
        if (character == '\r')
        {
            IsOverwritten = true;
            return;
        }

        if (IsOverwritten && character != '\n')
        {
            _line.Clear();
        }

        IsOverwritten = false;
        if (character == '\n' || (_line.Append(character).Length >= LongestLine && !char.IsHighSurrogate(character)))
        {
            EndLine();
        }
    }
}
