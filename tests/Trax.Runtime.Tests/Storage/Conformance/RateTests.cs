using Trax.Storage;
using Trax.Testing;

namespace Trax.Runtime.Tests.Storage.Conformance;

public abstract class RateTests(Provider provider) : NamedRunTests(provider)
{
    [Fact]
    public async Task A_rate_counts_starts_and_pending_attempts_and_tells_when_it_allows_more()
    {
        await Group("g", rate: new RateLimit(3, Hour));
        await Queue("a b c d e", group: "g");
        await Complete(Assert.Single(await Claim(limit: 1)));
        Assert.Equal(1, await Dispatch(limit: 1));
        Assert.Equal(1, await Dispatch());

        Assert.Equal("b c", Names((await Claim()).OrderBy(attempt => attempt.Input)));
        var refused = await Store.Admission.ClaimAsync(new Offer(Worker, DefaultPool, 9), default);
        Assert.Empty(refused.Attempts);
        Assert.InRange(refused.DueIn!.Value, Hour - TimeSpan.FromMinutes(5), Hour);

        await Group("g", rate: new RateLimit(4, Hour));
        Assert.Equal("d", Names(await Claim()));
    }

    [Fact]
    public async Task A_start_that_is_put_back_has_to_pass_the_rate_again()
    {
        await Group("g", rate: new RateLimit(1, Hour));
        await Queue("a", group: "g");

        await Release(Assert.Single(await Claim()));

        Assert.Empty(await Claim());
        await Group("g", rate: new RateLimit(2, Hour));
        Assert.Equal(1, Assert.Single(await Claim()).Metadata.Attempt);
    }

    [Fact]
    public async Task No_window_holds_more_starts_than_the_rate_with_many_workers_at_once()
    {
        var rate = new RateLimit(3, TimeSpan.FromMilliseconds(150));
        await Group("g", rate: rate);
        await Queue("a b c d e f g h i j k l", group: "g");

        await Eventually.True(
            async () =>
            {
                await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => Task.Run(() => Claim(limit: 2))));
                return (await All<Metadata>()).Count == 12;
            },
            "all to start");

        var starts = (await All<Metadata>()).Select(attempt => attempt.StartTime!.Value).Order().ToList();
        Assert.All(starts.Zip(starts.Skip(rate.Starts)), pair => Assert.True(pair.Second - pair.First > rate.Per));
    }

    public sealed class OnPostgres() : RateTests(Provider.Postgres);

    public sealed class InMemory() : RateTests(Provider.InMemory);
}
