using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;
using Trax.Records;
using Trax.Storage;
using Trax.Testing;
using Trax.Waiting;

namespace Trax.Runtime.Tests.Waiting;

public abstract class RunLookupTests(Provider provider) : AppTests(provider)
{
    [Fact]
    public async Task A_run_is_found_by_its_id_from_its_queueing_to_its_end_and_through_its_dead_letters_retry()
    {
        Jobs.Fail("flaky", attempts: 1);
        var gate = Jobs.Hold("slow");
        var app = await Start();
        var (flaky, slow) = (await app.Queue("flaky", new() { MaxRetries = 0 }), await app.Queue("slow"));
        var later = await app.Queue("later", new() { Delay = TimeSpan.FromDays(1) });

        var failed = await InState(app, flaky, RunState.Failed);
        Assert.Equal((1, "flaky broke"), (failed.Attempts, failed.Failure?.Message));
        var retry = await app.Scheduler.RetryDeadLetterAsync((await app.Await<DeadLetter>()).Id);
        Assert.Equal(flaky.ExternalId, retry.ExternalId);
        var completed = await InState(app, flaky, RunState.Completed);
        Assert.Equal((2, failed.ScheduledTime, null), (completed.Attempts, completed.ScheduledTime, completed.Failure));

        Assert.Null((await InState(app, slow, RunState.Running)).WaitsFor);
        gate.SetResult();
        await InState(app, slow, RunState.Completed);

        Assert.Equal(0, (await InState(app, later, RunState.Waiting)).Attempts);
        await app.Scheduler.CancelRunAsync(later.WorkQueueId);
        await InState(app, later, RunState.Cancelled);
        Assert.Null(await app.Get<ITrainClient>().GetAsync("no such\0run"));
    }

    [Fact]
    public async Task Every_waiting_run_has_its_reason_in_a_sentence_that_names_the_cause_and_the_census_agrees()
    {
        Jobs.Hold("holds");
        Jobs.Fail("fails");
        var app = await Start(scheduler => scheduler
            .ConfigureLocalWorkers(workers => workers.WorkerPools["single"] = 1)
            .ConfigureGroup("off", group => group.IsEnabled = false)
            .ConfigureGroup("one", group => group.MaxActiveJobs = 1)
            .ConfigureGroup("slow", group => group.RateLimit = new RateLimit(1, TimeSpan.FromHours(1))));
        await app.Declare("holds");
        await app.Scheduler.TriggerAsync("holds");
        var misspelt = new NewRuns("", "IJobTrian", ["{}"]) { Pool = "single" };
        var unknown = (await app.Get<IStore>().Queue.EnqueueAsync(misspelt, default))[0];
        (QueueTrainResult Run, WaitReason Reason, string Names)[] cases =
        [
            (await app.Queue("a", new() { Delay = TimeSpan.FromDays(1) }), WaitReason.Delayed, "UTC"),
            (await app.Queue("fails", new() { RetryDelay = TimeSpan.FromHours(1) }), WaitReason.Retry, "UTC"),
            (await app.Queue("a", new() { Group = "off" }), WaitReason.Suspended, "\"off\" is suspended"),
            (await app.Scheduler.TriggerAsync("holds"), WaitReason.EarlierRun, "earlier run"),
            (await SecondOf(new() { ConcurrencyKey = "tenant-7" }), WaitReason.KeyBusy, "\"tenant-7\""),
            (await SecondOf(new() { Group = "one" }), WaitReason.GroupFull, "\"one\" is at its cap of 1"),
            (await SecondOf(new() { Group = "slow" }), WaitReason.RateLimited, "\"slow\" is at its rate of 1 per 1h"),
            (await SecondOf(new() { WorkerPool = "single" }), WaitReason.PoolFull, "\"single\""),
            (await app.Queue("a", new() { WorkerPool = "singel" }), WaitReason.NoWorkers, "Did you mean \"single\"?"),
            (new(unknown.Id, unknown.ExternalId), WaitReason.UnknownTrain, "\"IJobTrian\". Did you mean \"IJobTrain\"?"),
        ];
        await Jobs.Starts("holds", times: 5);

        await Eventually.Passes(async () =>
        {
            foreach (var (run, reason, names) in cases)
            {
                var wait = (await app.Get<ITrainClient>().GetAsync(run.ExternalId))!.WaitsFor;
                Assert.Equal(reason, wait?.Reason);
                Assert.Contains(names, wait!.Message);
            }

            var census = await Census.TakeAsync(app.Get<IStore>(), Scopes.App, default);
            Assert.Equal(
                cases.Select(one => (one.Reason, 1)).Order(),
                census.Runs.Select(runs => (Waits.Of(runs, census.Capacity).Reason, runs.Count)).Order());
            Assert.Equal(2, census.Backlogs()[new PoolKey("", "single")].Waiting);
        });

        async Task<QueueTrainResult> SecondOf(QueueOptions options)
        {
            await app.Queue("holds", options);
            return await app.Queue("holds", options);
        }
    }

    [Fact]
    public async Task A_run_behind_the_global_cap_says_so()
    {
        Jobs.Hold("holds");
        var app = await Start(scheduler => scheduler.MaxActiveJobs(1));
        await app.Queue("holds");
        await Jobs.Starts("holds");

        var wait = (await InState(app, await app.Queue("next"), RunState.Waiting)).WaitsFor!;

        Assert.Equal((WaitReason.InstallationFull, "The global cap of 1 is reached."), (wait.Reason, wait.Message));
    }

    [Fact]
    public async Task Work_that_no_worker_can_take_is_warned_of_once_after_ten_minutes()
    {
        var app = await Start();
        var time = new FakeTimeProvider();
        using var watch = ActivatorUtilities.CreateInstance<StrandedWorkWatch>(app.Host.Services, new Loops.Wakeups(time));
        await app.Queue("a", new() { WorkerPool = "defualt" });
        await app.Queue("a", new() { Delay = TimeSpan.FromDays(1), WorkerPool = "later" });

        foreach (var (minutes, warnings) in new[] { (0, 0), (9, 0), (1, 1), (30, 1) })
        {
            time.Advance(TimeSpan.FromMinutes(minutes));
            await watch.RunOnceAsync(default);
            if (minutes == 0)
            {
                // A pool with a nearer name changes the hint, and not how long the work has waited.
                var lease = new Worker { Id = Guid.NewGuid(), WorkerPool = "defualts", Lease = TimeSpan.FromHours(1) };
                await app.Get<IStore>().Leases.TakeAsync(lease, [], default);
            }

            Assert.Equal(warnings, app.Log.Containing("No worker has been able").Length);
        }

        Assert.Matches(
            "IJobTrain for 10 minutes. The pool \"defualt\" has no worker", app.Log.Containing("been able")[0].Message);
    }

    private static Task<RunInfo> InState(TestApp app, QueueTrainResult run, RunState state) => Eventually.Found(
        async () => await app.Get<ITrainClient>().GetAsync(run.ExternalId) is { } info && info.State == state ? info : null,
        $"the run to be {state}");

    public sealed class OnPostgres() : RunLookupTests(Provider.Postgres);

    public sealed class InMemory() : RunLookupTests(Provider.InMemory);
}
