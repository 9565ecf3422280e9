using System.Collections.Concurrent;
using Trax.Records;
using Trax.Storage;
using Trax.Testing;

namespace Trax.Runtime.Tests.Durable;

public abstract class StepTests(Provider provider) : FlowTests(provider)
{
    [Fact]
    public async Task A_retry_goes_on_after_the_last_stored_step_with_its_value()
    {
        Jobs.Fail("Ship", attempts: 1);
        var app = await Deploy(route => route.Chain<Charge>().Chain<Ship>());

        Assert.Equal("receipt 1", await app.Result(await Queue(app, new() { MaxRetries = 1 })));
        Assert.Equal(["Charge", "Ship", "Ship"], Jobs.Started);
    }

    [Fact]
    public async Task Each_step_has_the_retries_afresh_and_no_more()
    {
        Jobs.Fail("Charge", attempts: 2);
        Jobs.Fail("Pack", attempts: 4);
        Jobs.Fail("Ship");
        var app = await Deploy(route => route.Chain<Charge>().Chain<Pack>().Chain<Ship>());

        Assert.Equal("Ship", (await app.Failure(await Queue(app, new() { MaxRetries = 2 }))).Junction);
        Assert.Equal((3, 3, 3), (Jobs.Count("Charge"), Jobs.Count("Pack"), Jobs.Count("Ship")));
    }

    [Theory]
    [InlineData(null, "Ship", "receipt 1")]
    [InlineData("Ship", "Ship", "receipt 1")]
    [InlineData("Pack", "Pack Ship", "receipt 1")]
    [InlineData("", "Charge Pack Ship", "receipt 2")]
    public async Task A_dead_letter_goes_on_where_it_failed_or_from_a_step_or_from_the_start(
        string? from, string again, string result)
    {
        Jobs.Fail("Ship", attempts: 1);
        var app = await Deploy(route => route.Chain<Charge>().Chain<Pack>().Chain<Ship>());
        var run = await Queue(app);
        await app.Failure(run);

        await app.Retry(from switch { null => null, "" => RetryFrom.Start, _ => RetryFrom.Step(from) });

        Assert.Equal(result, await app.Result(run));
        Assert.Equal(again, string.Join(' ', Jobs.Started.Skip(3)));
    }

    [Fact]
    public async Task A_retry_from_a_step_that_the_run_has_not_come_to_is_refused_with_its_steps()
    {
        Jobs.Fail("Ship");
        var app = await Deploy(route => route.Chain<Charge>().Chain<Notify>().Chain<Notify>().Chain<Ship>());
        await app.Failure(await Queue(app));

        var error = await Assert.ThrowsAsync<ArgumentException>(() => app.Retry(RetryFrom.Step("Chrage")));

        Assert.Contains("It has stored: Charge, Notify, Notify#2.", error.Message);
        Assert.Equal(DeadLetterStatus.AwaitingIntervention, Assert.Single(await app.All<DeadLetter>()).Status);
    }

    [Fact]
    public async Task A_steps_key_is_the_same_in_each_attempt_and_differs_by_occurrence_and_run()
    {
        ConcurrentQueue<string> keys = [];
        Jobs.On("Notify", run =>
        {
            keys.Enqueue(run.StepKey);
            return run.Attempt == 1 ? throw new IOException() : Task.CompletedTask;
        });
        var app = await Deploy(route => route.Chain<Charge>().Chain<Notify>().Chain<Notify>().Chain<Ship>());
        var run = await Queue(app, new() { MaxRetries = 1 });

        await app.Result(run);

        Assert.Equal([$"{run}:Notify", $"{run}:Notify", $"{run}:Notify#2"], keys);
    }

    [Fact]
    public async Task An_attempt_that_has_been_ended_elsewhere_stores_no_step()
    {
        var app = await Deploy(route => route.Chain<Charge>().Chain<Ship>());
        Jobs.On("Charge", run => run.Attempt > 1 ? Task.CompletedTask : app.Get<IStore>().Attempts.FinishAsync(
            [new(run.Queued!.Ref, TrainState.Failed, FollowUp.Retry(Trax.Storage.Charge.None, TimeSpan.Zero))], default));

        Assert.Equal("receipt 2", await app.Result(await Queue(app)));
        Assert.Equal(1, Jobs.Count("Ship"));
    }

    [Fact]
    public async Task A_sleeping_run_holds_no_slot_key_or_cap_and_uses_up_no_retry_or_timeout()
    {
        var app = await Start(Setup(route => route.Chain<Charge>().Sleep(Days).Chain<Ship>()) with
        {
            Scheduler = scheduler => scheduler.MaxActiveJobs(1).ConfigureLocalWorkers(workers => workers.WorkerCount = 1),
        });
        var limits = new QueueOptions { ConcurrencyKey = "k", Group = "g", MaxRetries = 0, Timeout = TimeSpan.FromMinutes(1) };
        var run = await Queue(app, limits);
        Assert.Contains("UTC", (await Waits(app, run, WaitReason.Sleeping)).WaitsFor!.Message);

        Assert.Equal("other", await app.Result((await app.Trains.QueueAsync<IJobTrain, Job>(new("other"), limits)).ExternalId));
        await app.Rewrite<Step>(step => step.WakeAt -= Days);
        await app.Rewrite<WorkQueue>(waiting => waiting.RunAt -= Days);

        Assert.Equal("receipt 1", await app.Result(run));
        Assert.Equal(
            [TrainState.Yielded, TrainState.Completed],
            (await app.All<Metadata>(attempt => attempt.ExternalId == run)).Select(attempt => attempt.TrainState));
    }

    [Fact]
    public async Task A_sleep_ends_by_itself_and_a_moment_that_has_passed_is_not_waited_for()
    {
        var app = await Deploy(route => route.Chain<Charge>().SleepUntil<Flow>(_ => DateTimeOffset.UnixEpoch)
            .Sleep(TimeSpan.FromMilliseconds(500)).Chain<Ship>());

        await app.Result(await Queue(app));

        var steps = (await app.All<Step>()).ToDictionary(step => step.Name);
        Assert.True(steps["Ship"].StoredAt >= steps["Sleep#2"].WakeAt);
        Assert.Equal(steps["Charge"].MetadataId, steps["Sleep#2"].MetadataId);
    }

    [Fact]
    public async Task A_waiting_run_keeps_its_manifests_turn_and_can_be_cancelled()
    {
        var app = await Deploy(route => route.Chain<Charge>().Sleep(Days).Chain<Ship>());
        await app.Scheduler.ScheduleAsync<IFlowTrain, Flow>("flow", new(), schedule: null);
        var (first, second) = (await app.Scheduler.TriggerAsync("flow"), await app.Scheduler.TriggerAsync("flow"));
        await Waits(app, first.ExternalId, WaitReason.Sleeping);
        await Waits(app, second.ExternalId, WaitReason.EarlierRun);

        Assert.True(await app.Trains.CancelAsync(first.ExternalId));

        await Waits(app, second.ExternalId, WaitReason.Sleeping);
        Assert.Equal(RunState.Cancelled, (await app.Trains.GetAsync(first.ExternalId))!.State);
    }

    [Fact]
    public async Task Run_directly_a_durable_route_works_unless_it_waits_and_then_says_to_queue_it()
    {
        var app = await Deploy(route => route.Chain<Charge>().Chain<Ship>());
        Assert.Equal("receipt 1", await app.Get<IFlowTrain>().Run(new()));

        var error = await Assert.ThrowsAsync<TrainException>(() => app.Get<ConfirmTrain>().Run(new()));

        Assert.Contains("WaitFor<Confirmed>, which a train that is run directly cannot. Queue it", error.Message);
    }

    [Fact]
    public async Task A_type_that_cannot_be_stored_fails_the_start_and_a_value_that_cannot_fails_its_run_without_retries()
    {
        var error = await Assert.ThrowsAsync<InvalidOperationException>(
            () => Start(new AppSetup { Trains = [typeof(Streaming)] }));
        Assert.Contains("Open gives a Stream, which a durable route cannot store", error.Message);

        var app = await Deploy(route => route.Chain<Garble>());
        var failure = await app.Failure(await Queue(app, new() { MaxRetries = 5 }));

        Assert.StartsWith("Garble gave a string that cannot be stored", failure.Message, StringComparison.OrdinalIgnoreCase);
        Assert.Single(await app.All<Metadata>());
    }

    [Fact]
    public async Task Cleanup_removes_steps_and_signals_with_their_run_and_spares_one_that_waits()
    {
        var app = await Start(Setup(route => route.Chain<Charge>().WaitFor<Confirmed>(Days).Chain<Ship>()) with
        {
            Scheduler = scheduler => scheduler.AddMetadataCleanup(
                cleanup => cleanup.AllTrains().CleanupInterval = TimeSpan.FromMilliseconds(50)),
        });
        var (done, waiting) = (await Queue(app), await Queue(app));
        await app.Trains.SignalAsync(done, new Confirmed("a"));
        await app.Result(done);
        await Waits(app, waiting, WaitReason.Signal);

        await app.Rewrite<Metadata>(attempt => attempt.EndTime = attempt.StartTime = attempt.CreatedAt -= TimeSpan.FromDays(400));

        await Eventually.Passes(
            async () => Assert.Equal([waiting], (await app.All<Step>()).Select(step => step.RunId).Distinct()));
        Assert.Empty(await app.All<Records.Signal>());
        await app.Trains.SignalAsync(waiting, new Confirmed("b"));
        Assert.Equal("receipt 1", await app.Result(waiting));
    }

    [Fact]
    public async Task A_junction_that_changes_what_it_was_given_must_return_it()
    {
        var returns = true;
        var app = await Deploy(route => (returns ? route.Chain<Fill>().Chain<Discount>() : route.Chain<Fill>().Chain<Tamper>())
            .Sleep(TimeSpan.FromMilliseconds(100)).Chain<Total>());
        Assert.Equal("80", await app.Result(await Queue(app)));

        returns = false;

        Assert.StartsWith("Tamper changed the Cart that it was given", (await app.Failure(await Queue(app))).Message);
    }

    public sealed class Cart
    {
        public int Price { get; set; } = 100;
    }

    private sealed class Fill : Junction<Flow, Cart>
    {
        public override Task<Cart> Run(Flow input) => Task.FromResult(new Cart());
    }

    private sealed class Discount : Junction<Cart, (Cart, int)>
    {
        public override Task<(Cart, int)> Run(Cart input) => Task.FromResult((input, input.Price -= 20));
    }

    private sealed class Tamper : Junction<Cart, int>
    {
        public override Task<int> Run(Cart input) => Task.FromResult(input.Price -= 20);
    }

    private sealed class Total : Junction<Cart, string>
    {
        public override Task<string> Run(Cart input) => Task.FromResult($"{input.Price}");
    }

    private sealed class Streaming : ServiceTrain<Packed, Stream>
    {
        protected override Route<Stream> Junctions() => Durable().Chain<Open>();
    }

    private sealed class Open : Junction<Packed, Stream>
    {
        public override Task<Stream> Run(Packed input) => Task.FromResult(Stream.Null);
    }

    private sealed class Garble : Junction<Flow, string>
    {
        public override Task<string> Run(Flow input) => Task.FromResult("a\0b");
    }

    public sealed class OnPostgres() : StepTests(Provider.Postgres);

    public sealed class InMemory() : StepTests(Provider.InMemory);
}
