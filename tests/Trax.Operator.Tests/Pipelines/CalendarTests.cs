using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Pipelines;

public sealed class CalendarTests(SharedCluster cluster)
{
    private static readonly int Year = DateTime.UtcNow.Year + 2;

    [Fact]
    public async Task A_manifest_follows_the_edits_of_its_calendar_and_its_own_namespace_comes_before_the_operators()
    {
        await using var shop = await cluster.NewTenantAsync();
        var (system, name) = ((await cluster.GetAsync()).Namespace("trax-system"), $"holidays-{shop.Name}");
        await system.ApplyAsync(Calendar(name, $"{{dates: ['{Year}-01-01']}}"));
        await shop.ApplyAsync(Pool(spec: "{replicas: 0}"), Echo(
            "payroll", $"schedule: {{cron: '@daily', notBefore: '{Year}-01-01T00:00:00Z', exclude: {{calendars: [{name}]}}}}"));
        await NextTickAsync(day: 2);

        await system.ApplyAsync(Calendar(name, $"{{ranges: [{{from: '{Year}-01-01', to: '{Year}-01-06'}}]}}"));
        await NextTickAsync(day: 7);

        await shop.ApplyAsync(Calendar(name, $"{{dates: ['{Year}-01-05']}}"));
        await NextTickAsync(day: 1);

        Task NextTickAsync(int day) =>
            shop.AwaitAsync<TrainManifestResource>("payroll", found => found.Status.NextRunTime == new DateTime(Year, 1, day));
    }

    [Fact]
    public async Task Ticks_are_held_while_a_calendar_is_missing_or_invalid()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(Echo("cal-held", "schedule: {every: 1s, exclude: {calendars: [closed]}}"));
        Assert.Contains("\"closed\"", (await shop.ManifestAsync("cal-held", Reasons.CalendarNotFound)).Status.Ready().Message);

        await shop.ApplyAsync(Calendar("closed", "{dates: ['2025-02-30']}"));
        await shop.AwaitAsync<CalendarResource>("closed", found => found.Status.IsTrue(Condition.Stalled));
        await shop.ManifestAsync("cal-held", Reasons.CalendarInvalid);
        await shop.LetSecondsPassAsync(2);
        Assert.Empty(await shop.AttemptsAsync("cal-held"));

        await shop.ApplyAsync(Calendar("closed", "{dates: ['2025-02-28']}"));
        await shop.CompletedAsync("cal-held");
        await shop.KubectlAsync("delete", "calendar", "closed");
        await shop.ManifestAsync("cal-held", Reasons.CalendarNotFound);
        await shop.KubectlAsync("delete", "trainmanifest", "cal-held");
    }

    private static string Calendar(string name, string spec) => Document(CalendarResource.KindName, name, spec);
}
