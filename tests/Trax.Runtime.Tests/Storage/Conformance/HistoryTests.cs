using Trax.Storage;

namespace Trax.Runtime.Tests.Storage.Conformance;

public abstract class HistoryTests(Provider provider) : StoreTests(provider)
{
    [Fact]
    public async Task Old_attempts_go_with_their_logs_by_train_scope_and_age_in_batches()
    {
        for (var i = 0; i < 3; i++)
        {
            await Enqueue();
            var attempt = await Start();
            await Finish(new Outcome(attempt.Ref, TrainState.Completed, FollowUp.End)
            {
                Logs = [new Log { MetadataId = attempt.Metadata.Id, LoggedAt = DateTime.UtcNow }],
            });
        }

        Assert.Equal(0, await Store.History.DeleteAsync(Scopes.App, null, Hour, 10, default));
        Assert.Equal(0, await Store.History.DeleteAsync(Scopes.App, ["App.IOtherTrain"], TimeSpan.Zero, 10, default));
        Assert.Equal(0, await Store.History.DeleteAsync(Scopes.AllNamespaces, null, TimeSpan.Zero, 10, default));
        Assert.Equal(2, await Store.History.DeleteAsync(Scopes.App, [Train], TimeSpan.Zero, 2, default));
        Assert.Equal((await Single<Metadata>()).Id, (await Single<Log>()).MetadataId);
    }

    [Fact]
    public async Task Unfinished_runs_and_open_dead_letters_keep_all_their_attempts()
    {
        await Enqueue();
        await Fail(await Start(), FollowUp.Retry(Charge.Retry, TimeSpan.Zero));
        var second = await Start();
        Assert.Equal(0, await DeleteAll());

        await Fail(second, FollowUp.DeadLetter("gave up"));
        Assert.Equal(0, await DeleteAll());

        await Store.DeadLetters.AcknowledgeAsync([(await Single<DeadLetter>()).Id], null, default);
        Assert.Equal(2, await DeleteAll());
        Assert.Empty(await All<DeadLetter>());

        Task<int> DeleteAll() => Store.History.DeleteAsync(Scopes.App, null, TimeSpan.Zero, 10, default);
    }

    [Fact]
    public async Task A_retried_dead_letter_goes_when_it_is_old_and_its_run_keeps_its_earlier_attempts()
    {
        await Enqueue();
        await Fail(await Start(), FollowUp.DeadLetter("gave up"));
        await Store.DeadLetters.RetryAsync([(await Single<DeadLetter>()).Id], null, null, fromStep: null, default);

        await Store.History.DeleteAsync(Scopes.App, null, Hour, 10, default);
        await Store.History.DeleteAsync(Scopes.App, ["App.IOtherTrain"], TimeSpan.Zero, 10, default);
        Assert.Single(await All<DeadLetter>());

        await Store.History.DeleteAsync(Scopes.App, [Train], TimeSpan.Zero, 10, default);
        Assert.Empty(await All<DeadLetter>());
        Assert.Single(await All<Metadata>());
    }

    [Fact]
    public async Task A_one_off_manifest_goes_with_its_history_unless_it_is_still_needed()
    {
        var past = Schedule.At(DateTimeOffset.UtcNow.AddSeconds(-1));
        foreach (var name in new[] { "done", "parent", "running" })
        {
            await Declare(Defined(name) with { Schedule = past, IsOneOff = true, Pool = name });
        }

        await Declare(Defined("fixed time") with { Schedule = past, Pool = "done" });
        await Declare(Defined("later") with { Schedule = Schedule.At(DateTimeOffset.UtcNow + Hour), IsOneOff = true });
        await Declare(Defined("suspended") with { Schedule = past, IsOneOff = true, IsEnabled = false });
        await Declare(Defined("child") with { After = ["parent"], Dormant = true });
        await Tick();
        Assert.Single(await Claim(pool: new("", "running")));
        await Task.WhenAll((await Claim(pool: new("", "done"))).Concat(await Claim(pool: new("", "parent"))).Select(Complete));

        await Store.History.DeleteAsync(Scopes.App, null, Hour, 10, default);
        Assert.Equal(7, (await All<Manifest>()).Count);
        await Store.History.DeleteAsync(Scopes.App, null, TimeSpan.Zero, 10, default);
        Assert.Equal(
            ["child", "fixed time", "later", "parent", "running", "suspended"],
            (await All<Manifest>()).Select(manifest => manifest.ExternalId).Order());
    }

    public sealed class OnPostgres() : HistoryTests(Provider.Postgres);

    public sealed class InMemory() : HistoryTests(Provider.InMemory);
}
