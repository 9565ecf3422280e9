using System.Globalization;
using System.Text.RegularExpressions;
using Trax.Dashboard.Manifests;

namespace Trax.Dashboard.Tests.Pages;

/// <summary>Reads a schedule's sentence as a person would, and checks that against the ticks.</summary>
public sealed class ScheduleWordsTests
{
    private static readonly DateTimeFormatInfo English = CultureInfo.InvariantCulture.DateTimeFormat;
    private static readonly DateTime Start = new(2027, 1, 25, 0, 0, 0, DateTimeKind.Utc), End = Start.AddDays(15);

    [Fact]
    public void The_words_of_any_cron_expression_name_the_very_minutes_of_its_ticks()
    {
        var random = new Random(1);
        var crons = Enumerable.Range(0, 200).Select(_ =>
            $"{Field(0, 59)} {Field(0, 23)} {Field(1, 28)} {(random.Next(2) == 0 ? "*" : Field(1, 12))} {Field(0, 7)}");
        foreach (var cron in crons.Concat(["*/45 * * * *", "0 */5 * * *", "0 9 */1 * 1", "0 9 * * 0-7"]))
        {
            var schedule = Cron.Expression(cron);
            if (cron.Split(' ')[4] == "*" && random.Next(2) == 0)
            {
                schedule = schedule.Excluding(Exclude.DaysOfWeek(DayOfWeek.Saturday, DayOfWeek.Sunday));
            }

            var sentence = new Timetable(new Manifest { Schedule = schedule.ToJson() }).Sentence;
            var ticks = Schedules.Ticks.Within(schedule, "", Start, End, Start).Select(tick => tick.UtcDateTime);
            Assert.True(ticks.SequenceEqual(MinutesOf(sentence)), $"{cron} does not run: {sentence}");
        }

        string Field(int least, int most)
        {
            var (low, step) = (random.Next(least, most), random.Next(1, most));
            var high = random.Next(low + 1, most + 1);
            string[] forms = ["*", "*", $"{low}", $"{low},{high}", $"{low}-{high}", $"*/{step}", $"{low}-{high}/{step}"];
            return forms[random.Next(forms.Length)];
        }
    }

    /// <summary>"Every n" means that no two are further apart, also across the end of an hour or a day.</summary>
    private static IEnumerable<DateTime> MinutesOf(string sentence)
    {
        var (when, except) = sentence.ToLowerInvariant().Split(" (utc)") is [var first, var rest] ? (first, rest) : default;
        var times = Regex.Matches(when, @"(\d\d):(\d\d)").Select(time => TimeSpan.Parse(time.Value, English)).ToList();
        var (minutes, hours) = (Listed(@"at minute"), Listed("in hour"));
        var (everyMinutes, everyHours) = (Every("minutes"), Every("hours"));
        var (days, weekdays) = (Listed("on day"), Listed("on", English.DayNames));
        var months = Listed("in", ["-", .. English.MonthNames[..12]]);
        return
            from day in Enumerable.Range(0, (End - Start).Days).Select(n => Start.AddDays(n))
            where (days is null && weekdays is null)
                || days?.Contains(day.Day) == true || weekdays?.Contains((int)day.DayOfWeek) == true
            where months?.Contains(day.Month) != false
            where !except.Contains($"{day.DayOfWeek}s", StringComparison.OrdinalIgnoreCase)
            from at in Enumerable.Range(0, 24 * 60).Select(n => day.AddMinutes(n))
            where times.Count > 0
                ? times.Contains(at.TimeOfDay)
                : minutes?.Contains(at.Minute) != false && hours?.Contains(at.Hour) != false
                    && (int)(at - Start).TotalMinutes % everyMinutes == 0 && (int)(at - Start).TotalHours % everyHours == 0
            select at;

        int Every(string unit) =>
            Regex.Match(when, $@"every (\d+) {unit}") is { Success: true } match ? Number(match.Groups[1].Value) : 1;

        HashSet<int>? Listed(string lead, string[]? names = null)
        {
            var item = names is null ? @"\d+" : $"(?:{string.Join('|', names)})";
            var list = Regex.Match(
                when, $@"\b{lead} (?:(?<from>{item})(?<to> to {item}|)(?:, | and )?)+", RegexOptions.IgnoreCase);
            return !list.Success ? null : [.. list.Groups["from"].Captures.Zip(list.Groups["to"].Captures).SelectMany(range =>
            {
                var from = Value(range.First.Value);
                var to = range.Second.Length > 0 ? Value(range.Second.Value[4..]) : from;
                return Enumerable.Range(from, to - from + 1);
            })];

            int Value(string text) => names is null
                ? Number(text)
                : Array.FindIndex(names, name => name.Equals(text, StringComparison.OrdinalIgnoreCase));
        }

        static int Number(string digits) => int.Parse(digits, CultureInfo.InvariantCulture);
    }
}
