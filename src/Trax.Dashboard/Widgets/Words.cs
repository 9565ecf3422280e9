using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace Trax.Dashboard.Widgets;

/// <summary>Values as people read them, the same whatever the server's culture.</summary>
internal static partial class Words
{
    public const string Nothing = "–";

    /// <summary>Relaxed, because the result is shown as text, and Blazor escapes that.</summary>
    private static readonly JsonWriterOptions Indented =
        new() { Indented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static string Number(double value, string format = "#,0.#") => value.ToString(format, CultureInfo.InvariantCulture);

    public static string Count(long count, string noun) => $"{Number(count)} {noun}{(count == 1 ? "" : "s")}";

    public static string Time(DateTime time, string format) => time.ToString(format, CultureInfo.InvariantCulture);

    public static string Span(TimeSpan? span) => span switch
    {
        null => Nothing,
        { Ticks: < 0 } => "0 ms",
        { TotalSeconds: < 1 } ms => $"{Number(ms.TotalMilliseconds, "0")} ms",
        { TotalMinutes: < 1 } s => $"{Number(s.TotalSeconds)} s",
        { TotalHours: < 1 } m => $"{m.Minutes} min {m.Seconds} s",
        { TotalDays: < 1 } h => $"{h.Hours} h {h.Minutes} min",
        { } d => $"{d.Days} d {d.Hours} h",
    };

    public static string Relative(DateTime time, DateTime now)
    {
        var distance = (time - now).Duration();
        var amount = distance switch
        {
            { TotalMinutes: < 1 } => $"{distance.Seconds} s",
            { TotalHours: < 1 } => $"{distance.Minutes} min",
            { TotalDays: < 2 } => $"{(int)distance.TotalHours} h",
            _ => $"{distance.Days} d",
        };
        return distance.TotalSeconds < 1 ? "now" : time < now ? $"{amount} ago" : $"in {amount}";
    }

    /// <summary><c>InProgress</c> and <c>inProgress</c> become "In progress".</summary>
    public static string Spaced(string name) =>
        name.Length == 0
            ? name
            : char.ToUpperInvariant(name[0]) + WordStart().Replace(name[1..], start => $" {start.Value.ToLowerInvariant()}");

    /// <summary>Without the colour codes and other control characters that a program meant for a terminal.</summary>
    public static string? Plain(string? text) => text is null ? null : TerminalCodes().Replace(text, "");

    public static string? Cut(string? text, int longest) => text?.Length > longest
        ? $"{text[..(char.IsHighSurrogate(text[longest - 1]) ? longest - 1 : longest)]}…"
        : text;

    public static string Json(string json)
    {
        using var document = JsonDocument.Parse(json, new JsonDocumentOptions { MaxDepth = 1000 });
        using var text = new MemoryStream();
        using (var writer = new Utf8JsonWriter(text, Indented))
        {
            document.WriteTo(writer);
        }

        return Encoding.UTF8.GetString(text.ToArray());
    }

    [GeneratedRegex(@"\e\[[0-?]*[ -/]*[@-~]|\e\][^\a\e]*(?:\a|\e\\)|\e[ -/]*[0-~]|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")]
    private static partial Regex TerminalCodes();

    [GeneratedRegex("(?<=^|[a-z0-9])[A-Z](?=[a-z])")]
    private static partial Regex WordStart();
}
