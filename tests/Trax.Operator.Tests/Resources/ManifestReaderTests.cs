using Trax.Storage;

namespace Trax.Operator.Tests.Resources;

public sealed class ManifestReaderTests
{
    [Fact]
    public void Every_field_reaches_the_definition()
    {
        var (definition, _) = Read("""
            {train: IReport, input: {kind: sales}, workerPool: reports, group: nightly, priority: 7, concurrencyPolicy: Replace,
             timeout: 1h30m, maxRetries: 9, retryDelay: 5s, onDeadLetter: Continue, suspend: true,
             schedule: {cron: "0 3 * * *", timeZone: Europe/Berlin, jitter: 5m, misfirePolicy: CatchUp}}
            """);

        var expected = new ManifestDefinition("shop", "shop/daily", Source.Resource, "IReport", """{"kind":"sales"}""")
        {
            Schedule = Cron.Expression("0 3 * * *", "Europe/Berlin")
                .WithJitter(TimeSpan.FromMinutes(5))
                .OnMisfire(MisfirePolicy.CatchUp),
            Pool = "reports",
            Group = "nightly",
            Priority = 7,
            ConcurrencyPolicy = ConcurrencyPolicy.Replace,
            Policy = new(9, TimeSpan.FromSeconds(5), TimeSpan.FromMinutes(90)),
            OnDeadLetter = DeadLetterPolicy.Continue,
            IsEnabled = false,
        };
        Assert.Equal(expected, definition);
    }

    [Fact]
    public void The_defaults_are_the_librarys() => Assert.Equal(RunPolicy.Default, Read("{train: IReport}").Definition!.Policy);

    [Fact]
    public void A_timeout_of_none_is_no_timeout() =>
        Assert.Null(Read("{train: IReport, timeout: none}").Definition!.Policy.Timeout);

    [Fact]
    public void Parents_are_in_the_same_namespace_and_count_once() =>
        Assert.Equal(
            ["shop/a", "shop/b"], Read("{train: IReport, dormant: true, schedule: {after: [a, b, a]}}").Definition!.After);

    [Theory]
    [InlineData("schedule: {}", "spec.schedule: says no time")]
    [InlineData("schedule: {cron: '@daily', every: 1h}", "spec.schedule.every: cannot be used together with cron")]
    [InlineData("schedule: {after: [a], every: 1h}", "spec.schedule.every: cannot be used together with after")]
    [InlineData("schedule: {after: [a], jitter: 1m}", "spec.schedule.jitter: cannot be used together with after")]
    [InlineData("schedule: {after: []}", "spec.schedule.after: is empty")]
    [InlineData("schedule: {after: [a, other/b]}", "spec.schedule.after[1]: \"other/b\" cannot be the name")]
    [InlineData("schedule: {cron: '@daily', timeZone: Berlin}", "Europe/Berlin")]
    [InlineData("dormant: true", "spec.dormant: has no parent")]
    [InlineData("workerPool: Reports", "spec.workerPool: \"Reports\" cannot be the name")]
    [InlineData("timeout: 0s", "spec.timeout: \"0s\" is out of range")]
    [InlineData("timeout: 31d", "spec.timeout: \"31d\" is out of range")]
    [InlineData("retryDelay: '30'", "spec.retryDelay: \"30\" has no unit")]
    [InlineData("priority: 32", "spec.priority: 32 is out of range. Use 0 to 31.")]
    public void A_mistake_is_named_with_its_field(string field, string message)
    {
        var (definition, errors) = Read($"{{train: IReport, {field}}}");

        Assert.Null(definition);
        Assert.Contains(message, Assert.Single(errors).ToString());
    }

    [Fact]
    public void All_mistakes_are_reported_together() => Assert.Equal(
        ["spec.train", "spec.schedule.cron", "spec.timeout"],
        Read("{train: daily report, schedule: {cron: never}, timeout: long}").Errors.Select(error => error.Field));

    [Theory]
    [InlineData("<", 1)]
    [InlineData("ü", 2)]
    [InlineData("😀", 12)]
    public void An_input_is_measured_without_the_escapes_that_it_came_with(string character, int bytes)
    {
        var most = ((1024 * 1024) - """{"a":""}""".Length) / bytes;
        string Spec(int count) => $"{{train: IReport, input: {{a: '{string.Concat(Enumerable.Repeat(character, count))}'}}}}";

        Assert.Empty(Read(Spec(most)).Errors);
        Assert.Contains("1 MiB", Assert.Single(Read(Spec(most + 1)).Errors).ToString());
    }

    private static (ManifestDefinition? Definition, IReadOnlyList<SpecError> Errors) Read(string spec) =>
        (ManifestReader.TryRead(Yaml.Resource<TrainManifestResource>("daily", spec), out var errors), errors);
}
