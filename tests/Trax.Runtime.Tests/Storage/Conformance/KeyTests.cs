using Trax.Storage;

namespace Trax.Runtime.Tests.Storage.Conformance;

/// <summary>Runs that wait behind another run of their key, or of their manifest.</summary>
public abstract class KeyTests(Provider provider) : NamedRunTests(provider)
{
    [Fact]
    public async Task A_manifests_runs_go_one_by_one_and_a_retry_keeps_its_turn()
    {
        var manifest = await Declare(Defined("m"));
        var (first, second) = (await Trigger(manifest), await Trigger(manifest));

        await Fail(await Start(), FollowUp.Retry(Charge.Retry, TimeSpan.Zero));
        var retry = await Start();
        Assert.Equal((first.Id, 2), (retry.Metadata.WorkQueueId, retry.Metadata.Attempt));
        Assert.Empty(await Claim());

        await Complete(retry);
        var next = await Start();
        Assert.Equal(second.Id, next.Metadata.WorkQueueId);

        await Fail(next, FollowUp.Retry(Charge.Retry, Hour));
        await Trigger(manifest);
        Assert.Empty(await Claim());
    }

    [Fact]
    public async Task An_edit_of_a_manifests_policy_or_key_holds_for_its_waiting_runs()
    {
        var manifest = await Declare(Defined("m"));
        await Task.WhenAll(Enumerable.Range(0, 5).Select(_ => Trigger(manifest)));
        var first = await Start();

        var overlapping = Defined("m") with { ConcurrencyPolicy = ConcurrencyPolicy.Allow };
        await Declare(overlapping);
        var second = Assert.Single(await Claim(limit: 1));
        await Declare(overlapping with { ConcurrencyKey = "k" });
        await Complete(first);
        Assert.Empty(await Claim());
        await Complete(second);
        Assert.Single(await Claim());
    }

    [Fact]
    public async Task Runs_with_one_key_start_in_order_whatever_their_priority_and_pool()
    {
        await Queue("first", key: "k", pool: "other");
        await Queue("second", key: "k", priority: 9);
        await Queue("apart", key: "k", group: "g");
        await Queue("unrelated", key: "l");

        Assert.Equal("apart unrelated", Names(await Claim()));
        var first = Assert.Single(await Claim(pool: OtherPool));
        Assert.Empty(await Claim());
        await Complete(first);
        Assert.Equal("second", Names(await Claim()));
    }

    [Fact]
    public async Task A_run_keeps_its_key_through_a_retry_and_gives_it_up_as_a_dead_letter_or_when_cancelled()
    {
        var runs = await Queue("a b c d", key: "k");
        await Fail(await Start(), FollowUp.Retry(Charge.Retry, Hour));
        Assert.Empty(await Claim());

        await Store.Queue.CancelAsync(new Cancellation.OfRun(runs[0].Id), default);
        await Fail(await Start(), FollowUp.DeadLetter("gave up"));
        var third = await Start();
        Assert.Equal("c", Names([third]));

        await Store.DeadLetters.RetryAsync([(await Single<DeadLetter>()).Id], null, null, fromStep: null, default);
        Assert.Empty(await Claim());
        await Complete(third);
        Assert.Equal("b d", await OneByOne());
    }

    [Fact]
    public async Task A_run_that_is_queued_for_later_does_not_hold_up_its_key()
    {
        await Store.Queue.EnqueueAsync(new NewRuns("", Train, ["0"]) { ConcurrencyKey = "k", Delay = Hour }, default);
        await Queue("now", key: "k");
        Assert.Equal("now", Names(await Claim()));
    }

    [Fact]
    public async Task A_key_runs_as_many_at_once_as_its_group_allows_now()
    {
        await Group("g", perKey: 2);
        await Queue("a b c d e f g", group: "g", key: "k");
        var running = (await Claim()).ToList();
        Assert.Equal("a b", Names(running));

        await Group("g", perKey: 4);
        running.AddRange(await Claim());
        Assert.Equal("a b c d", Names(running));

        await Complete(running[0]);
        await Store.Admission.CatchUpAsync(Scopes.App, 100, default);
        await Group("g", perKey: 3);
        Assert.Empty(await Claim());
        await Complete(running[1]);
        Assert.Equal("e", Names(await Claim()));
    }

    [Fact]
    public async Task The_keys_of_a_group_take_turns_and_a_lone_key_keeps_its_age()
    {
        await Queue("a1 a2 a3", group: "g", key: "a");
        await Queue("b1 b2", group: "g", key: "b");
        await Queue("c1", group: "g", key: "c");
        Assert.Equal("a1 b1 c1 a2 b2 a3", await OneByOne());

        await Queue("d1 d2", group: "g", key: "d");
        await Queue("plain");
        Assert.Equal("d1 d2 plain", await OneByOne());
    }

    public sealed class OnPostgres() : KeyTests(Provider.Postgres)
    {
        [Fact]
        public async Task A_run_whose_transaction_commits_after_its_key_was_freed_still_starts()
        {
            await Queue("first", key: "k");
            var first = await Start();
            await using var connection = await TestDatabase.ConnectAsync(DatabaseUrl);
            await using var transaction = await connection.BeginTransactionAsync(System.Data.IsolationLevel.RepeatableRead);
            await Store.Queue.EnqueueAsync(
                new NewRuns("", Train, ["\"late\""]) { ConcurrencyKey = "k", Transaction = transaction }, default);

            await Complete(first);
            Assert.Empty(await Claim());
            await transaction.CommitAsync();

            Assert.Equal("late", Names(await Claim()));
        }
    }

    public sealed class InMemory() : KeyTests(Provider.InMemory);
}
