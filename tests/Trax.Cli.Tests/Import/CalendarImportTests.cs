using static Trax.Cli.Tests.Cli;

namespace Trax.Cli.Tests.Import;

public sealed class CalendarImportTests
{
    private static readonly int Year = DateTime.UtcNow.Year;

    [Theory]
    [InlineData("\r\n", "")]
    [InlineData("\n", "\uFEFF")]
    public async Task All_day_events_become_a_calendar_that_is_valid_and_named_after_its_file(string newline, string mark)
    {
        using var folder = new Folder();
        var file = folder.Write("Public Holidays.ics", mark + Ics(
            $"SUMMARY:A day with a\n  folded name\nDTSTART;VALUE=DATE:{Year}0501\nDTEND;VALUE=DATE:{Year}0502",
            $"SUMMARY:No end\nDTSTART;VALUE=DATE:{Year}1003",
            $"SUMMARY:Summer, from Outlook\nDTSTART;TZID=W. Europe Standard Time:{Year}0801T000000\n"
            + $"DTEND;TZID=W. Europe Standard Time:{Year}0816T000000\nX-MICROSOFT-CDO-ALLDAYEVENT:TRUE",
            $"SUMMARY:Three days\nDTSTART;VALUE=DATE:{Year}1224\nDURATION:P3D").ReplaceLineEndings(newline));

        var result = await RunAsync("import", "-f", file, "-ojson");

        Assert.Equal((0, ""), (result.ExitCode, result.Error));
        var calendar = JsonNode.Parse(result.Output)!["items"]![0]!;
        Assert.Equal("public-holidays", $"{calendar["metadata"]!["name"]}");
        Assert.Equal(
            $$"""{"dates":["{{Year}}-05-01","{{Year}}-10-03"],"ranges":[{"from":"{{Year}}-08-01","to":"{{Year}}-08-15"},"""
            + $$"""{"from":"{{Year}}-12-24","to":"{{Year}}-12-26"}]}""",
            calendar["spec"]!.ToJsonString());
        Assert.Equal(0, (await PipeAsync((await RunAsync("import", "-f", file)).Output, "validate", "-f", "-")).ExitCode);
    }

    [Fact]
    public async Task A_repeating_event_is_written_out_and_what_is_left_out_is_named()
    {
        var result = await PipeAsync(
            Ics(
                $"SUMMARY:New year\nDTSTART;VALUE=DATE:19700101\nRRULE:FREQ=YEARLY\nEXDATE;VALUE=DATE:{Year + 1}0101",
                $"SUMMARY:Stand-up\nDTSTART:{Year}0105T090000Z\nRRULE:FREQ=SECONDLY",
                $"SUMMARY:Outing\nDTSTART;VALUE=DATE:{Year}0606\nSTATUS:CANCELLED"),
            "import", "-f", "-", "-ojson");

        Assert.Equal(
            Enumerable.Range(Year - 1, 12).Where(year => year != Year + 1).Select(year => $"{year}-01-01"),
            JsonNode.Parse(result.Output)!["items"]![0]!["spec"]!["dates"]!.AsArray().Select(date => $"{date}"));
        Assert.Collection(
            result.Error.Lines(),
            line => Assert.EndsWith("a time of day are left out: \"Stand-up\".", line),
            line => Assert.EndsWith("are cancelled are left out: \"Outing\".", line),
            line => Assert.Contains($"from {Year - 1} to {Year + 10}", line));
    }

    [Theory]
    [InlineData("BEGIN:VCALENDAR\nBEGIN:VEVENT\nDTSTART;VALUE=DATE:2027", "cut off")]
    [InlineData("BEGIN:VCALENDAR\nEND:VCALENDAR", "no all-day event")]
    [InlineData("BEGIN:VCALENDAR\nBEGIN:VEVENT\nSUMMARY:Fair\nEND:VEVENT\nEND:VCALENDAR", "\"Fair\" has no DTSTART")]
    [InlineData("BEGIN:VCALENDAR\nno property\nEND:VCALENDAR", "cannot be read as iCalendar")]
    public async Task A_file_that_gives_no_calendar_says_why(string text, string cause)
    {
        var result = await PipeAsync(text, "import", "-f", "-");

        Assert.Equal((1, ""), (result.ExitCode, result.Output));
        Assert.Contains(cause, result.Error);
    }

    private static string Ics(params string[] events) =>
        "BEGIN:VCALENDAR\nVERSION:2.0\n"
        + string.Concat(events.Select((text, index) => $"BEGIN:VEVENT\nUID:{index}\n{text}\nEND:VEVENT\n"))
        + "END:VCALENDAR\n";
}
