using static Trax.Cli.Tests.Cli;

namespace Trax.Cli.Tests.Forecasts;

public sealed class NextTests
{
    private static readonly string[] Next = ["next", "-f", "-", "--from", "2027-03-26T12:00:00Z"];

    [Fact]
    public async Task Ticks_follow_the_time_zone_its_clock_change_and_the_exclusions()
    {
        var yaml = Manifest("schedule: {cron: '30 2 * * *', timeZone: Europe/Berlin, exclude: {dates: [2027-03-29]}}");

        var result = await PipeAsync(yaml, [.. Next, "--count", "3"]);

        Assert.Equal(
            [
                "NAME     TICK                   LOCAL TIME                                     SCHEDULE",
                "report   2027-03-27T01:30:00Z   Sat 2027-03-27 02:30:00 +01:00 Europe/Berlin   "
                    + "At 02:30, every day (Europe/Berlin), with exclusions",
                "report   2027-03-28T01:00:00Z   Sun 2027-03-28 03:00:00 +02:00 Europe/Berlin",
                "report   2027-03-30T00:30:00Z   Tue 2027-03-30 02:30:00 +02:00 Europe/Berlin",
            ],
            result.Output.Lines());
    }

    [Fact]
    public async Task Ticks_follow_several_expressions_their_bounds_and_a_calendar_in_the_files()
    {
        var yaml = Resource("Calendar", "holidays", "{dates: [2027-04-02]}") + Manifest("""
            schedule: {crons: ['0 9 * * *', '0 9,12 * * 6'], exclude: {calendars: [holidays]},
              notBefore: 2027-04-01T00:00:00Z, notAfter: 2027-04-04T00:00:00Z}
            """);

        var result = await PipeAsync(yaml, [.. Next, "-ojson"]);

        Assert.Equal(
            ["2027-04-01T09:00:00Z", "2027-04-03T09:00:00Z", "2027-04-03T12:00:00Z"],
            JsonNode.Parse(result.Output)!["items"]![0]!["ticks"]!.AsArray().Select(tick => $"{tick!["scheduledTime"]}"));
    }

    [Theory]
    [InlineData("", "on demand")]
    [InlineData("schedule: {after: [a, b]}", "after a, b")]
    [InlineData("schedule: {every: 1h}, suspend: true", "suspended")]
    [InlineData("schedule: {every: 1h}, group: resting", "suspended")]
    [InlineData("schedule: {at: 2020-01-01T00:00:00Z}", "in the past, so it is due at once")]
    public async Task A_manifest_without_coming_ticks_says_why(string spec, string note)
    {
        var result = await PipeAsync(Manifest(spec) + Resource("ManifestGroup", "resting", "{suspend: true}"), Next);

        Assert.EndsWith($"   {note}", Assert.Single(result.Output.Lines()[1..]));
    }

    [Fact]
    public async Task Jitter_is_shown_and_depends_on_the_namespace()
    {
        var yaml = Manifest("schedule: {cron: '@hourly', jitter: 10m}");

        var (here, there) = (await FirstAsync("here"), await FirstAsync("there"));

        Assert.InRange(
            here, DateTimeOffset.Parse("2027-03-26T13:00:00Z", null), DateTimeOffset.Parse("2027-03-26T13:10:00Z", null));
        Assert.NotEqual(here, there);

        async Task<DateTimeOffset> FirstAsync(string ns) =>
            (DateTimeOffset)JsonNode.Parse(
                (await PipeAsync(yaml, [.. Next, "-n", ns, "-ojson"])).Output)!["items"]![0]!["ticks"]![0]!["runAt"]!;
    }

    [Fact]
    public async Task An_invalid_manifest_fails_the_command_and_the_others_are_still_listed()
    {
        var result = await PipeAsync(Manifest("schedule: {cron: nightly}", "bad") + Manifest("schedule: {every: 90s}"), Next);

        Assert.Equal(1, result.ExitCode);
        Assert.Contains("TrainManifest/bad: spec.schedule.cron", result.Error);
        Assert.Contains("2027-03-26T12:01:30Z", result.Output);
    }

    [Theory]
    [InlineData("missing", "hold no TrainManifest missing.")]
    [InlineData("--count=0", "--count: 0 is out of range")]
    [InlineData("--from=tomorrow", "--from: \"tomorrow\" is not a date")]
    public async Task A_wrong_argument_is_named(string argument, string expected) =>
        Assert.Contains(expected, (await PipeAsync(Manifest(""), "next", "-f", "-", argument)).Error);
}
