using static Trax.Cli.Tests.Cli;

namespace Trax.Cli.Tests.Validation;

public sealed class PipelineTests
{
    [Fact]
    public async Task The_sample_pipeline_is_valid_without_a_warning()
    {
        var result = await RunAsync("validate", "-f", Repository.PathOf("samples/pipeline"));

        Assert.Equal(0, result.ExitCode);
        Assert.DoesNotContain("warning", result.Output + result.Error, StringComparison.OrdinalIgnoreCase);
    }

    [Theory]
    [InlineData("schedule: {crons: ['@daily', nightly]}", "spec.schedule.crons[1]")]
    [InlineData("schedule: {cron: '@daily', join: SameTick}", "spec.schedule.join")]
    [InlineData("schedule: {every: 1d, notBefore: 2027-02-01T00:00:00Z, notAfter: 2027-01-01T00:00:00Z}", "notAfter")]
    [InlineData("inputFrom: [{field: day, scheduledTime: {format: YYYY-MM-DD}}]", "spec.inputFrom[0].scheduledTime.format")]
    [InlineData("inputFrom: [{field: file, output: {manifest: stranger}}]", "spec.inputFrom[0].output.manifest")]
    [InlineData("deadline: 3h", "spec.deadline")]
    [InlineData("noRetryOn: {exitCodes: [0]}", "spec.noRetryOn.exitCodes[0]")]
    public async Task A_mistake_in_a_manifest_is_named_by_its_field(string spec, string field)
    {
        var result = await PipeAsync(Manifest(spec), "validate", "-f", "-");

        Assert.Equal(1, result.ExitCode);
        Assert.Contains(field, result.Error);
    }

    [Theory]
    [InlineData("Calendar", "{dates: ['2027-02-30']}", "spec.dates[0]")]
    [InlineData("Notifier", "{email: {to: ['a@example.com, b@example.com']}}", "spec.email.to[0]")]
    [InlineData("Notifier", "{email: {to: []}}", "spec.email.to: is an empty list")]
    [InlineData("Notifier", "{events: [Stalled]}", "spec: needs exactly one")]
    [InlineData("TrainRun", "{manifest: a, backfill: {from: 2027-01-02T00:00:00Z, to: 2027-01-01T00:00:00Z}}", "spec.backfill")]
    public async Task So_is_one_in_another_kind(string kind, string spec, string field)
    {
        var result = await PipeAsync(Resource(kind, "wrong", spec), "validate", "-f", "-");

        Assert.Equal(1, result.ExitCode);
        Assert.Contains($"{kind}/wrong: {field}", result.Error);
    }

    [Theory]
    [InlineData("15 1 * * *", "join: SameTick", "\"north\" and \"south\" share none")]
    [InlineData("0 * * * *", "join: SameTick", null)]
    [InlineData("0 1 * * *", "timeZone: UTC", "is not set, so its scheduled time is when it is queued")]
    [InlineData("0 1 * * *", "join: Latest", null)]
    public async Task A_dependent_that_will_hardly_get_its_dates_is_warned_of(string south, string join, string? warning)
    {
        var yaml = Resource("TrainManifest", "north", "{train: IEchoTrain, schedule: {cron: '0 1 * * *'}}")
            + Resource("TrainManifest", "south", $"{{train: IEchoTrain, schedule: {{cron: '{south}'}}}}")
            + Resource("TrainManifest", "load", $"{{train: IEchoTrain, schedule: {{after: [north, south], {join}}}, "
                + "inputFrom: [{field: day, scheduledTime: {}}]}");

        var result = await PipeAsync(yaml, "validate", "-f", "-");

        Assert.Equal((0, warning is not null), (result.ExitCode, result.Error.Contains("spec.schedule.join")));
        Assert.Contains(warning ?? "", result.Error);
    }

    [Fact]
    public async Task A_run_may_leave_its_name_to_the_server()
    {
        var yaml = Resource("TrainRun", "x", "{manifest: report}").Replace("name: x", "generateName: report-");

        Assert.Equal(0, (await PipeAsync(yaml + yaml, "validate", "-f", "-")).ExitCode);
    }
}
