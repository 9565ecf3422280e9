using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Cluster;

public sealed class ManifestFieldTests(SharedCluster cluster)
{
    [Fact]
    public async Task The_next_run_respects_the_zone_the_exclusions_and_the_jitter()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(Echo("tokyo", """
            schedule: {cron: "0 9,23 * * *", timeZone: asia/tokyo, jitter: 5m, exclude: {
              ranges: [{from: "2020-01-01", to: "2099-01-01"}], dates: ["2099-01-02"], daysOfWeek: [Saturday, Sunday],
              windows: [{from: "08:00", to: "10:00"}]}}
            """));

        var next = (await shop.ManifestAsync("tokyo", Reasons.Scheduled)).Status.NextRunTime;

        var mondayNight = new DateTime(2099, 1, 5, 14, 0, 0, DateTimeKind.Utc);
        Assert.InRange(next!.Value, mondayNight, mondayNight.AddMinutes(5));
    }

    [Fact]
    public async Task A_dependent_runs_after_all_its_parents_and_a_dormant_one_does_not()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(
            Echo("load", "schedule: {after: [extract, clean]}"),
            Echo("asleep", "schedule: {after: [extract]}, dormant: true"),
            Echo("extract"),
            Echo("clean", ""));
        await shop.CompletedAsync("extract");
        await shop.LetSecondsPassAsync(1);
        Assert.Empty(await shop.AttemptsAsync("load"));

        await shop.AnnotateAsync("clean", Marks.RunRequested, "1");

        Assert.Single(await shop.CompletedAsync("load"));
        Assert.Empty(await shop.AttemptsAsync("asleep"));
        Assert.Equal("after clean, extract", (await shop.ManifestAsync("load", Reasons.Scheduled)).Status.Schedule);
    }

    [Fact]
    public async Task A_run_that_times_out_is_retried_and_then_dead_lettered()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(Sleep("slow", 600, "schedule: {every: 1d}, timeout: 500ms, maxRetries: 1, retryDelay: 1s"));

        Assert.Equal(2, (await shop.OpenDeadLetterAsync("slow")).Status.Attempts);

        var attempts = await shop.AttemptsAsync("slow");
        Assert.Equal(["failed", "failed"], attempts.Select(attempt => attempt.State));
        Assert.True(attempts[1].Start - attempts[0].End >= TimeSpan.FromSeconds(1));
    }

    [Fact]
    public async Task The_concurrency_policy_decides_what_a_tick_does_to_a_run_in_progress()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(
            Sleep("forbid", 600, "schedule: {every: 1s}"),
            Sleep("allow", 3, "schedule: {every: 1s}, concurrencyPolicy: Allow"),
            Sleep("replace", 600, "schedule: {every: 1s}, concurrencyPolicy: Replace"));

        await shop.AttemptsAsync("allow", attempts => attempts.Count(attempt => attempt.IsRunning) >= 2);
        await shop.AttemptsAsync("replace", attempts => attempts.Count(attempt => attempt.State == "cancelled") >= 2);
        Assert.Single(await shop.AttemptsAsync("forbid"));
        await shop.KubectlAsync("delete", "trainmanifest", "forbid", "allow", "replace");
    }

    [Fact]
    public async Task A_group_holds_its_manifests_to_its_limit_and_starts_them_by_priority()
    {
        var shop = await cluster.WithPoolAsync();
        string[] names = ["high", "middle", "low"];
        await shop.ApplyAsync([.. names.Index().Reverse().Select(one =>
            Sleep(one.Item, 1, $"schedule: {{every: 1d}}, group: narrow, priority: {20 - one.Index}"))]);
        await Eventually.True(
            async () => (await shop.QueryAsync("select from trax.work_queue where group_name = 'narrow'")).Count == 3,
            "three waiting runs");

        await shop.ApplyAsync(Group("narrow", "{maxActiveJobs: 1, priority: 3}"));

        var runs = await Task.WhenAll(names.Select(async name => Assert.Single(await shop.CompletedAsync(name))));
        Assert.True(runs[0].End <= runs[1].Start && runs[1].End <= runs[2].Start, string.Join('\n', runs.AsEnumerable()));
        await shop.AwaitAsync<ManifestGroupResource>(
            "narrow", group => group.Status.Manifests == 3 && group.Status.IsTrue(Condition.Ready));
    }

    [Fact]
    public async Task A_suspended_group_holds_its_manifests()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(Group("held", "{suspend: true}"), Echo("member", "schedule: {every: 1s}, group: held"));
        await shop.ManifestAsync("member", Reasons.Suspended);
        await shop.LetSecondsPassAsync(1);
        Assert.Empty(await shop.AttemptsAsync("member"));

        await shop.ApplyAsync(Group("held", "{suspend: false}"));

        await shop.ManifestAsync("member", Reasons.Scheduled);
        await shop.CompletedAsync("member");
        await shop.KubectlAsync("delete", "trainmanifest/member");
    }
}
