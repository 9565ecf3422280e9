using Trax.Storage;

namespace Trax.Runtime.Tests.Storage.Conformance;

public abstract class DeadLetterTests(Provider provider) : StoreTests(provider)
{
    [Fact]
    public async Task A_dead_letter_keeps_the_failure_and_is_retried_once_with_the_callers_input()
    {
        var run = await Enqueue(priority: 4);
        var letter = await Bury();
        Assert.Equal((run.Id, Train, 1, "gave up"), (letter.WorkQueueId, letter.Train, letter.Attempts, letter.Reason));
        Assert.Equal(
            Boom, new Failure(letter.FailureException!, letter.FailureReason!, letter.FailureJunction, letter.StackTrace));

        var retries = await Task.WhenAll(
            Enumerable.Range(0, 4).Select(
                _ => Task.Run(() => Store.DeadLetters.RetryAsync([letter.Id], "fixed\0", null, fromStep: null, default))));

        var queued = await Single<WorkQueue>();
        Assert.Equal(
            (Assert.Single(retries.SelectMany(runs => runs)).Id, """{"n": 7}""", 4),
            (queued.Id, queued.Input, queued.Priority));
        letter = await Single<DeadLetter>();
        Assert.Equal((DeadLetterStatus.Retried, "fixed\uFFFD"), (letter.Status, letter.ResolutionNote));
        Assert.NotNull(letter.ResolvedAt);
    }

    [Fact]
    public async Task A_retry_goes_on_with_the_same_run_under_its_own_limits_and_with_all_of_its_retries()
    {
        var limits = new RunPolicy(1, TimeSpan.FromSeconds(7), Hour);
        var run = new NewRuns("", Train, ["{}"]) { Pool = "default", Group = "g", ConcurrencyKey = "k" };
        await Store.Queue.EnqueueAsync(run with { MaxRetries = 1, RetryDelay = limits.RetryDelay, Timeout = Hour }, default);
        var first = await Start();
        await Fail(first, FollowUp.Retry(Charge.Retry, TimeSpan.Zero));

        var retried = Assert.Single(await Store.DeadLetters.RetryAsync([(await Bury()).Id], null, null, fromStep: null, default));

        var (next, entry) = (await Start(), await Single<WorkQueue>());
        Assert.Equal(
            (first.Metadata.ExternalId, first.Metadata.ExternalId, first.Metadata.ScheduledTime, 3),
            (retried.ExternalId, next.Metadata.ExternalId, next.Metadata.ScheduledTime, next.Metadata.Attempt));
        Assert.Equal((limits, 0), (next.Ref.Run!.Policy, next.Ref.Run.Retries));
        Assert.Equal(("default", "g", "k"), (entry.WorkerPool, entry.Group, entry.ConcurrencyKey));

        await Fail(next, FollowUp.DeadLetter("again"));
        Assert.Equal([2, 3], (await All<DeadLetter>()).Select(letter => letter.Attempts).Order());
    }

    [Theory]
    [InlineData("""{"n": 1}""", true)]
    [InlineData("[2]", false)]
    public async Task A_ticks_retry_keeps_its_time_and_is_the_same_run_unless_the_input_has_changed(string input, bool isSame)
    {
        var (manifest, tick) = (await Declare(Defined("m")), new DateTime(2026, 12, 17, 2, 0, 0, DateTimeKind.Utc));
        await Store.Manifests.AdvanceAsync(
            [new Advance(manifest.Id, manifest.Revision, tick, null, null) { Ticks = [tick] }], default);
        var letter = await Bury();
        var failed = await Single<Metadata>();
        await Declare(Defined("m") with { Input = input, Priority = 3 });

        await Store.DeadLetters.RetryAsync([letter.Id], null, null, fromStep: null, default);

        var retry = await Start();
        Assert.Equal((input, tick, isSame ? 2 : 1), (retry.Input, retry.Metadata.ScheduledTime, retry.Metadata.Attempt));
        Assert.Equal(isSame, retry.Metadata.ExternalId == failed.ExternalId);
    }

    [Fact]
    public async Task An_activated_runs_dead_letter_is_retried_with_the_parents_input()
    {
        var child = await Declare(Defined("child") with { After = ["parent"], Dormant = true });
        await Trigger(await Declare(Defined("parent")));
        await Finish(
            new Outcome((await Start()).Ref, TrainState.Completed, FollowUp.End) { Activations = [new(child.Id, "[42]")] });

        await Store.DeadLetters.RetryAsync([(await Bury()).Id], null, null, fromStep: null, default);

        var retry = await Start();
        Assert.Equal(("[42]", child.Id), (retry.Input, retry.Metadata.ManifestId));
    }

    [Theory]
    [InlineData(DeadLetterPolicy.Pause, true)]
    [InlineData(DeadLetterPolicy.Continue, false)]
    public async Task An_open_dead_letter_pauses_its_manifest_until_it_is_resolved(DeadLetterPolicy policy, bool pauses)
    {
        await Trigger(await Declare(Defined("m") with { Schedule = Every.Hours(1), OnDeadLetter = policy }));
        var letter = await Bury();
        Assert.Equal(pauses, await IsPaused());

        Assert.Equal(1, await Store.DeadLetters.AcknowledgeAsync([letter.Id], "seen", default));

        Assert.False(await IsPaused());
        Assert.Empty(await Store.DeadLetters.RetryAsync([letter.Id], null, null, fromStep: null, default));
        Assert.Empty(await All<WorkQueue>());

        async Task<bool> IsPaused() => Assert.Single((await Store.Manifests.DueAsync(Scopes.App, 1, default)).Manifests).IsPaused;
    }

    private async Task<DeadLetter> Bury()
    {
        await Fail(await Start(), FollowUp.DeadLetter("gave up"));
        return await Single<DeadLetter>();
    }

    public sealed class OnPostgres() : DeadLetterTests(Provider.Postgres);

    public sealed class InMemory() : DeadLetterTests(Provider.InMemory);
}
