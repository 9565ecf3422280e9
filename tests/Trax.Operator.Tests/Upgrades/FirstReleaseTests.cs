using Microsoft.EntityFrameworkCore;
using Trax.Operator.Tests.Observability;
using Trax.Storage;
using static Trax.Operator.Tests.Support.Yaml;

namespace Trax.Operator.Tests.Upgrades;

/// <summary>Programs that were built on the first release, under today's operator and on today's schema.</summary>
public sealed class FirstReleaseTests(SharedCluster cluster)
{
    private static readonly TimeSpan Deadline = TimeSpan.FromMinutes(3);

    [Fact]
    public async Task An_apps_runs_complete_retry_die_wake_dependents_and_keep_to_caps_and_turns()
    {
        using var database = await OwnDatabase.CreateAsync();
        await database.Store.ReadyAsync(default);
        await using var scheduler = RunningProgram.Operator(database.Url);
        await using var app = RunningProgram.InShop(Repository.FirstReleaseOf("Trax.Upgrades.App"), database.Url);
        await using var db = database.Store.Read();

        var attempts = await EndedAsync(db, 16);

        Assert.Equal([TrainState.Failed, TrainState.Completed], attempts["parent"].Select(attempt => attempt.TrainState));
        Assert.True(Assert.Single(attempts["child"]).StartTime > attempts["parent"].Last().EndTime);
        Assert.Equal((6, 2), (attempts["capped"].Count(), MostAtOnce(attempts["capped"])));
        Assert.Equal((6, 1), (attempts["one-by-one"].Count(), MostAtOnce(attempts["one-by-one"])));
        Assert.Equal(attempts["one-by-one"].OrderBy(attempt => attempt.WorkQueueId), attempts["one-by-one"]);

        // Either release finds the run that the other has queued under a key.
        var once = await Eventually.Found(
            () => db.WorkQueues.SingleOrDefaultAsync(run => run.ManifestId == null), "the key's run");
        var again = new NewRuns("shop", once.Train, ["{}"]) { DeduplicationKey = once.DeduplicationKey };
        Assert.Equal(new(once.Id, once.ExternalId, true), Assert.Single(await database.Store.Queue.EnqueueAsync(again, default)));

        await database.Store.DeadLetters.RetryAsync([(await db.DeadLetters.SingleAsync()).Id], null, null, null, default);
        var doomed = (await EndedAsync(db, 17))["doomed"].ToList();
        Assert.Equal(
            (doomed[0].ExternalId, doomed[0].ScheduledTime, TrainState.Completed),
            (doomed[1].ExternalId, doomed[1].ScheduledTime, doomed[1].TrainState));
    }

    [Fact]
    public async Task A_pool_of_old_workers_keeps_to_keys_and_rates_and_says_what_it_lacks_until_it_is_rebuilt()
    {
        await (await cluster.GetAsync()).Control("load", "first-release", Repository.FirstReleaseOf("Trax.Samples")).RunAsync();
        await using var shop = await cluster.NewTenantAsync();
        const string Keyed = "concurrencyKey: stock, schedule: {every: 1d}";
        await shop.ApplyAsync(
            Pool(spec: "{image: first-release}"),
            Sleep("first", 1, Keyed),
            Sleep("second", 1, Keyed),
            Group("partner", "{rateLimit: {starts: 2, per: 1h}}"),
            Echo("calling", "group: partner, schedule: {every: 1s}"));

        var pool = await shop.AwaitAsync<WorkerPoolResource>("default", found => found.Status.Truths() is [_, Condition.Outdated]
            && found.Status.IsTrue(Condition.Ready));
        Assert.Contains("Rebuild the image", pool.Status.Find(Condition.Outdated)!.Message);
        var keyed = (await shop.CompletedAsync("first")).Concat(await shop.CompletedAsync("second")).OrderBy(one => one.Start);
        Assert.True(keyed.Last().Start >= keyed.First().End);
        await shop.WaitingAsync("calling", WaitReason.RateLimited);
        Assert.Equal(2, (await shop.CompletedAsync("calling", 2)).Count);

        await shop.PatchSpecAsync("workerpool/default", """{"image": "trax-samples"}""");
        await shop.AwaitAsync<WorkerPoolResource>("default", found => found.Status.Truths() is [Condition.Ready]);
    }

    private static int MostAtOnce(IEnumerable<Metadata> attempts) =>
        attempts.Max(one => attempts.Count(other => other.StartTime <= one.StartTime && other.EndTime > one.StartTime));

    /// <summary>Waits until so many attempts have ended, and returns them by their manifest, oldest first.</summary>
    private static async Task<ILookup<string, Metadata>> EndedAsync(TraxDbContext db, int count)
    {
        var ended = db.Metadatas.AsNoTracking().Where(attempt => attempt.EndTime != null).OrderBy(attempt => attempt.Id);
        await Eventually.True(async () => await ended.CountAsync() >= count, $"{count} attempts to end", Deadline);
        var names = await db.Manifests.ToDictionaryAsync(manifest => manifest.Id, manifest => manifest.ExternalId);
        return (await ended.ToListAsync()).ToLookup(attempt => names[attempt.ManifestId!.Value]);
    }
}
