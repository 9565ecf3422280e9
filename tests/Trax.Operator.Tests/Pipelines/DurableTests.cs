using k8s.Models;
using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Pipelines;

public sealed class DurableTests(SharedCluster cluster)
{
    private const string Approval = "{train: IApprovalTrain, input: {subject: Leave, noticeSeconds: 1}}";

    [Fact]
    public async Task A_pool_whose_run_waits_scales_to_zero_and_wakes_for_a_signal_from_the_terminal()
    {
        await using var shop = await cluster.NewTenantAsync();
        await shop.ApplyAsync(Pool(spec: "{image: trax-samples, autoscaling: {minReplicas: 0}}"), Run("leave", Approval));
        Assert.Contains("Decision", (await shop.TrainRunAsync("leave", nameof(WaitReason.Signal))).Message);
        await shop.PoolAsync("default", Reasons.ScaledToZero);

        Assert.Contains("It waits for: Decision.", (await shop.TraxAsync("signal", "trainrun/leave", "Desicion")).Error);
        Assert.Contains("aproved", (await shop.TraxAsync("signal", "trainrun/leave", "Decision", """{"aproved": true}""")).Error);
        Assert.Contains("There is no run", (await shop.TraxAsync("signal", "nope", "Decision")).Error);
        string[] signal = ["signal", "trainrun/leave", "Decision", """{"approved": true}""", "--key", "hook"];
        Assert.Equal(new(0, "The run has the signal Decision.\n", ""), await shop.TraxAsync(signal));

        Assert.Equal("Leave is approved.", $"{(await shop.TrainRunAsync("leave", Reasons.Completed)).Output}");
        Assert.Contains("has had a signal with the key", (await shop.TraxAsync(signal)).Output);
    }

    [Fact]
    public async Task A_run_goes_on_in_a_new_job_and_cannot_be_signalled_from_another_namespace()
    {
        await using var shop = await cluster.NewTenantAsync();
        await shop.ApplyAsync(Pool(spec: "{type: Job, image: trax-samples}"), Run("leave", Approval));
        var run = (await shop.TrainRunAsync("leave", nameof(WaitReason.Signal))).RunId!;

        var stranger = await (await cluster.WithPoolAsync()).TraxAsync("signal", run, "Decision", """{"approved": false}""");
        await shop.TraxAsync("signal", run, "Decision", """{"approved": true}""");

        Assert.Contains("There is no run", stranger.Error);
        Assert.Equal("Leave is approved.", $"{(await shop.TrainRunAsync("leave", Reasons.Completed)).Output}");
    }

    [Fact]
    public async Task A_dead_letter_shows_its_steps_and_is_retried_from_one_of_them_but_not_from_a_misspelt_one()
    {
        var shop = await cluster.WithPoolAsync();
        await shop.ApplyAsync(Manifest("declined", "{train: IApprovalTrain, input: {subject: Leave}, schedule: {every: 30d}}"));
        await shop.WaitingAsync("declined", WaitReason.Signal);
        var run = (string)(await shop.QueryAsync(
            "select external_id from trax.work_queue where scope = $1 and waits_for = 'signal'", shop.Name)).Single()[0];
        await shop.TraxAsync("signal", run, "Decision", """{"approved": false}""");
        var letter = await shop.OpenDeadLetterAsync("declined");
        Assert.Equal(["GiveNotice", "Sleep", "WaitFor<Decision>"], letter.Status.Steps!);
        var before = await StoredByAsync();

        Assert.Contains("has stored: GiveNotice", (await shop.TraxAsync("retry", letter.Name(), "--from-step", "Notice")).Error);
        await shop.PatchSpecAsync($"deadletter/{letter.Name()}", """{"action": "Retry", "fromStep": "Notice"}""");
        await shop.AwaitAsync<DeadLetterResource>(letter.Name(), one => one.Status.Says(Reasons.InvalidSpec, one.Generation));
        Assert.Equal(0, (await shop.TraxAsync("retry", letter.Name(), "--from-step", "Sleep")).ExitCode);

        await Eventually.Passes(async () =>
            Assert.Equal([true, false, false], (await StoredByAsync()).Zip(before, (now, then) => now == then)));

        async Task<List<long>> StoredByAsync() =>
            (await shop.QueryAsync("select metadata_id from trax.step where run_id = $1 order by position", run))
            .ConvertAll(row => (long)row[0]);
    }
}
