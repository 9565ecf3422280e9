using Microsoft.Extensions.Time.Testing;
using Trax.Dispatch;
using Trax.Records;
using Trax.Storage;
using Trax.Storage.InMemory;
using Trax.Storage.Postgres;
using Trax.Testing;

namespace Trax.Runtime.Tests.Storage.Conformance;

/// <summary>
/// In memory, admission looks at every run each time. PostgreSQL keeps lanes and turns up to date instead, so a change that it
/// misses shows here as another run, or none.
/// </summary>
[Trait(Speed.Name, Speed.Slow)]
public sealed class AgreementTests
{
    private static readonly string[] Trains = ["App.IOne", "App.ITwo"];
    private static readonly string?[] Groups = [null, "g", "h"];
    private static readonly string?[] Keys = [null, null, "k", "l", "m"];

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public async Task Both_stores_start_the_same_runs_through_a_random_history(int seed)
    {
        await using var database = await TestDatabase.RentAsync();

        var inMemory = await PlayAsync(new MemoryStore(new MemoryDatabase(new(TimeProvider.System), TimeProvider.System)), seed);
        // On a clock that stands still no bookmark is used, which lets a retry be overtaken for some milliseconds.
        var onPostgres = await PlayAsync(new PostgresStore(database.Warm, new FakeTimeProvider()), seed);

        Assert.InRange(inMemory.Count, 60, 1000);
        Assert.Equal(inMemory, onPostgres);
    }

    /// <summary>Returns the runs that started, each with the step at which it did.</summary>
    private static async Task<List<string>> PlayAsync(IStore store, int seed)
    {
        var random = new Random(seed);
        var worker = new Claimant(Guid.NewGuid(), new HostInfo("", "", "", null), Trains.ToDictionary(train => train), false);
        await store.Leases.TakeAsync(new Worker { Id = worker.WorkerId, Lease = TimeSpan.FromHours(1) }, [], default);
        await store.Admission.PublishAsync(new SchedulerSettings().Policy, default);
        var (started, running, queued) = (new List<string>(), new List<ClaimedAttempt>(), new List<QueuedRun>());
        for (var step = 0; step < 400; step++)
        {
            await (random.Next(20) switch
            {
                < 5 => QueueAsync(),
                < 10 => ClaimAsync(step),
                < 17 => FinishAsync(),
                17 => queued is [] ? Task.CompletedTask
                    : store.Queue.CancelAsync(new Cancellation.OfRun(Any(queued).Id), default),
                _ => EditAsync(),
            });
            await store.Admission.CatchUpAsync(Scopes.App, 1000, default);
        }

        return started;

        T Any<T>(IReadOnlyList<T> choices) => choices[random.Next(choices.Count)];

        async Task QueueAsync() => queued.AddRange(await store.Queue.EnqueueAsync(
            new NewRuns("", Any(Trains), [.. Enumerable.Range(queued.Count, random.Next(1, 4)).Select(number => $"{number}")])
            {
                Group = Any(Groups),
                ConcurrencyKey = Any(Keys),
                Priority = random.Next(4) / 3,
            },
            default));

        async Task ClaimAsync(int step)
        {
            var claimed = await StoreTests.UpTo(
                random.Next(1, 6), slots => store.Admission.ClaimAsync(new Offer(worker, new("", "default"), slots), default));
            running.AddRange(claimed);
            started.AddRange(claimed.Select(attempt => $"{attempt.Input} at {step}"));
        }

        async Task FinishAsync()
        {
            if (running is [_, ..] && Any(running) is var attempt && running.Remove(attempt))
            {
                var followUp = random.Next(5) == 0 ? FollowUp.Retry(Charge.Retry, TimeSpan.Zero) : FollowUp.End;
                await store.Attempts.FinishAsync([new Outcome(attempt.Ref, TrainState.Failed, followUp)], default);
            }
        }

        Task EditAsync() => store.Manifests.DeclareGroupsAsync(
            [new GroupDefinition("", Any(Groups[1..])!, Source.Code)
            {
                MaxActiveJobs = Any<int?>([null, 1, 3]),
                Priority = random.Next(2),
                IsEnabled = random.Next(5) > 0,
            }],
            default);
    }
}
