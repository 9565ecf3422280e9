using k8s.Models;

namespace Trax.Operator.Tests.Pipelines;

public sealed class SampleTests(SharedCluster cluster)
{
    [Fact]
    public async Task A_week_across_a_clock_change_is_loaded_once_for_each_day_although_one_day_fails_and_is_retried()
    {
        await using var shop = await cluster.NewTenantAsync();
        await shop.KubectlAsync("create", "configmap", "outage", "--from-literal=source=south-2025-03-30");
        await shop.KubectlAsync("apply", "-f", "samples/pipeline");
        await shop.ManifestAsync("extract-north", Reasons.Scheduled);
        await shop.ManifestAsync("extract-south", Reasons.Scheduled);

        // Berlin's clocks went forward on March 30, so the tick of March 31 came 23 hours after the one before.
        string[] week = ["--from", "2025-03-28", "--to", "2025-04-04", "--wait"];
        var backfills = await Task.WhenAll(
            shop.TraxAsync(["backfill", "extract-north", .. week]), shop.TraxAsync(["backfill", "extract-south", .. week]));

        Assert.Equal([0, 1], backfills.Select(result => result.ExitCode));
        var letter = (await shop.OpenDeadLetterAsync("extract-south")).Name();
        Assert.EndsWith($"failed: 1 of 7 ticks failed. (DeadLetter {letter})\n", backfills[1].Output);
        Assert.Equal("south-2025-03-30 has not been exported\n", (await shop.TraxAsync("logs", $"deadletter/{letter}")).Output);
        await shop.CompletedAsync("load", 6);
        Assert.Matches(
            $@"(?m)^2025-03-30T22:30:00Z +Waiting +It waits for extract-south \(retry the dead letter {letter}\)",
            (await shop.TraxAsync("why", "transform")).Output);
        Assert.Contains("transform: It waits for extract-south", (await shop.TraxAsync("why", "load")).Output);

        await shop.KubectlAsync("delete", "configmap", "outage");
        await shop.TraxAsync("retry", letter);

        await shop.CompletedAsync("load", 7);
        await shop.KubectlAsync("wait", "trainruns", "--all", "--for=condition=Complete", "--timeout=2m");
        Assert.Equal(
            Enumerable.Range(0, 7).Select(days => $"{new DateOnly(2025, 3, 27).AddDays(days):yyyy-MM-dd}")
                .Select(day => $"loaded {day} from orders-{day}.csv: {day},north,42 {day},south,42"),
            (await shop.LogAsync("load")).Where(line => line.StartsWith("loaded 2025", StringComparison.Ordinal)).Order());

        // Its exit code is not retried, so the failed day has had one attempt before the dead letter and one after.
        Assert.Equal(8, (await shop.AttemptsAsync("extract-south")).Count(attempt => attempt.Scheduled.Year == 2025));
    }
}
