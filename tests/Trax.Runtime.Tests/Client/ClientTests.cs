using System.Diagnostics.Metrics;
using Microsoft.Extensions.DependencyInjection;
using Trax.Storage;
using Trax.Testing;

namespace Trax.Runtime.Tests.Client;

public abstract class ClientTests(Provider provider) : AppTests(provider)
{
    private static readonly QueueOptions Once = new() { MaxRetries = 0 };

    [Fact]
    public async Task A_train_that_is_one_method_is_queued_by_its_class_and_its_result_is_kept()
    {
        var app = await Start(new AppSetup { Trains = [typeof(Twice)] });

        var runs = await app.Trains.QueueManyAsync<Twice, Number>([new(1), new(2), new(3)]);

        var results = await Task.WhenAll(runs.Select(run => app.Trains.WaitAsync<int>(run.ExternalId)));
        Assert.Equal([2, 4, 6], results);
        Assert.Equal(4, (await app.Trains.GetAsync(runs[1].ExternalId))!.GetOutput<int>());
    }

    [Fact]
    public async Task Waiting_throws_what_became_of_the_run()
    {
        Jobs.Fail("fails");
        Jobs.Hold("held");
        var app = await Start();
        var (fails, held) = (await Queue(app, "fails", Once), await Queue(app, "held"));
        var waiting = app.Result(held);
        await Jobs.Starts("held");

        Assert.True(await app.Trains.CancelAsync(held));

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => waiting);
        Assert.Equal("fails broke", (await app.Failure(fails)).Message);
        Assert.False(await app.Trains.CancelAsync(fails));
        Assert.Contains("no run", (await Assert.ThrowsAsync<InvalidOperationException>(() => app.Result("nope"))).Message);
    }

    [Fact]
    public async Task The_log_of_a_failure_names_the_run_and_says_what_becomes_of_it()
    {
        Jobs.Fail("fails");
        var app = await Start();

        var run = await Queue(app, "fails", new() { MaxRetries = 1, RetryDelay = TimeSpan.Zero });

        await Eventually.True(() => app.Log.Containing($"Run {run} ").Length == 2, "both failures to be logged");
        Assert.Contains("failed in attempt 1", Assert.Single(app.Log.Containing($"Run {run} is retried in 0s: ")).Message);
        Assert.Contains("failed in attempt 2", Assert.Single(app.Log.Containing($"Run {run} becomes a dead letter: ")).Message);
    }

    [Fact]
    public async Task The_latest_progress_shows_while_the_train_runs_and_after()
    {
        var gate = Jobs.Hold();
        Jobs.On("export", async run =>
        {
            for (var row = 1; row <= 400_000; row++)
            {
                run.ReportProgress(row / 10_000.0, "reading");
            }

            await gate.Task;
            run.ReportProgress(100, "done");
        });
        var app = await Start();
        var run = await Queue(app, "export");

        await Eventually.Passes(async () => Assert.Equal(new(40, "reading"), (await app.Trains.GetAsync(run))!.Progress));
        gate.SetResult();
        await app.Result(run);

        Assert.Equal(new(100, "done"), (await app.Trains.GetAsync(run))!.Progress);
    }

    [Fact]
    public async Task A_train_can_refuse_retries_or_ask_for_one_that_is_free()
    {
        Jobs.On("declined", _ => throw new NonRetryableException("declined"));
        Jobs.On("busy", run => run.Attempt <= 3 ? throw new RetryAfterException(TimeSpan.Zero) : Task.CompletedTask);
        Jobs.On("later", _ => throw new RetryAfterException(TimeSpan.FromHours(5)));
        var app = await Start();

        Assert.Equal("declined", (await app.Failure(await Queue(app, "declined", new() { MaxRetries = 9 }))).Message);
        Assert.Equal("busy", await app.Result(await Queue(app, "busy", Once)));
        await Queue(app, "later", Once);

        var later = await app.Await<WorkQueue>(run => run.Status == WorkQueueStatus.Delayed);
        Assert.InRange((later.RunAt - later.ScheduledTime).TotalHours, 5, 5.1);
        Assert.Equal(1, Jobs.Count("declined"));
    }

    [Fact]
    public async Task A_trains_own_defaults_apply_where_the_caller_says_nothing()
    {
        var app = await Start(new AppSetup { Trains = [typeof(Particular)] });

        await app.Trains.QueueAsync<Particular, Number>(new(1));
        await app.Trains.QueueAsync<Particular, Number>(new(1), new() { MaxRetries = 1, Group = "own" });

        Assert.Equal(
            [(7, "partner", "slow", TimeSpan.FromSeconds(90)), (1, "own", "slow", TimeSpan.FromSeconds(90))],
            (await app.All<WorkQueue>()).Select(run => (run.MaxRetries!.Value, run.Group, run.WorkerPool, run.Timeout!.Value)));
    }

    [Fact]
    public async Task Stored_work_runs_under_a_former_name_and_with_a_property_that_is_gone_while_new_input_is_held_to_its_type()
    {
        var app = await Start(new AppSetup { Trains = [typeof(Twice)] });
        var stored = new NewRuns("", "Old.IDoubleTrain", ["""{"value": 4, "gone": true}"""]) { KeepsOutput = true };

        var run = (await app.Get<IStore>().Queue.EnqueueAsync(stored, default))[0];

        Assert.Equal(8, await app.Trains.WaitAsync<int>(run.ExternalId));
        Assert.Contains("gone", Assert.Single(app.Log.Containing("stored by another version")).Message);
        var typo = await Assert.ThrowsAnyAsync<InvalidOperationException>(
            () => app.Execution.QueueAsync(nameof(Twice), """{"valeu": 4}"""));
        Assert.Contains("valeu", typo.Message);
    }

    [Fact]
    public async Task A_property_that_may_have_been_renamed_is_not_read_as_its_default()
    {
        var app = await Start(new AppSetup { Trains = [typeof(Twice)] });
        var run = await app.Trains.QueueAsync<Twice, Number>(new(1));
        await app.Trains.WaitAsync(run.ExternalId);

        var error = Assert.Throws<Trax.Inputs.InvalidInputException>(() => Trax.Inputs.TrainInput.ReadStored(
            """[{"name": "a", "count": 3}]""", typeof(List<Durable.Flow>), _ => { }));

        Assert.Contains("has $[0].count, where List`1 has items", error.Message);
        Assert.Contains(
            "It does not fit",
            (await Assert.ThrowsAsync<InvalidOperationException>(() => app.Trains.WaitAsync<Job>(run.ExternalId))).Message);
    }

    [Fact]
    public async Task The_meter_counts_what_was_sent_and_times_what_was_processed()
    {
        Jobs.Fail("fails");
        var app = await Start();
        var (factory, seen) = (app.Get<IMeterFactory>(), new System.Collections.Concurrent.ConcurrentQueue<string>());
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument.Meter.Scope == factory && instrument.Name.StartsWith("messaging", StringComparison.Ordinal))
            {
                listener.EnableMeasurementEvents(instrument);
            }
        };
        listener.SetMeasurementEventCallback<long>((instrument, _, tags, _) => seen.Enqueue($"{instrument.Name} {tags[^1]}"));
        listener.SetMeasurementEventCallback<double>((instrument, _, tags, _) => seen.Enqueue($"{instrument.Name} {tags[^1]}"));
        listener.Start();

        await app.Failure(await Queue(app, "fails", Once));

        Assert.Equal(
            [
                "messaging.client.consumed.messages [messaging.destination.name, IJobTrain]",
                "messaging.client.sent.messages [messaging.destination.name, IJobTrain]",
                "messaging.process.duration [error.type, System.InvalidOperationException]",
            ],
            seen.Order());
    }

    [Fact]
    public async Task The_cancellation_registry_stops_an_attempt_of_this_process()
    {
        Jobs.Hold("held");
        var app = await Start();
        var run = await Queue(app, "held");
        await Jobs.Starts("held");

        Assert.False(app.Get<ICancellationRegistry>().TryCancel(-1));
        Assert.True(app.Get<ICancellationRegistry>().TryCancel((await app.Await<Metadata>()).Id));

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => app.Result(run));
    }

    [Fact]
    public async Task A_scoped_route_is_one_instance_in_a_scope()
    {
        var app = await Start(new AppSetup { Services = services => services.AddScopedTraxRoute<IThrice, Thrice>() });

        Assert.Same(app.Get<IThrice>(), app.Get<IThrice>());
        Assert.Equal(9, await app.Bus.RunAsync<int>(new Number(3)));
    }

    private static async Task<string> Queue(TestApp app, string job, QueueOptions? options = null) =>
        (await app.Trains.QueueAsync<IJobTrain, Job>(new(job), options)).ExternalId;

    public sealed class OnPostgres() : ClientTests(Provider.Postgres)
    {
        [Fact]
        public async Task A_train_that_has_moved_to_another_namespace_gets_the_runs_that_were_queued_before()
        {
            var app = Build(new AppSetup { Trains = [typeof(Twice)] });
            var stored = new NewRuns("", "Old.Place.Twice", ["""{"value": 5}"""]) { KeepsOutput = true };
            var run = (await app.Get<IStore>().Queue.EnqueueAsync(stored, default))[0];

            await app.Host.StartAsync();

            Assert.Equal(10, await app.Trains.WaitAsync<int>(run.ExternalId).WaitAsync(TimeSpan.FromMinutes(1)));
        }
    }

    public sealed class InMemory() : ClientTests(Provider.InMemory);
}

public sealed record Number(int Value);

public interface IThrice : IServiceTrain<Number, int>;

[TraxFormerName("Old.IDoubleTrain")]
internal sealed class Twice : Train<Number, int>
{
    protected override Task<int> RunAsync(Number input) => Task.FromResult(input.Value * 2);
}

internal sealed class Thrice : Train<Number, int>, IThrice
{
    protected override Task<int> RunAsync(Number input) => Task.FromResult(input.Value * 3);
}

[TraxDefaults(MaxRetries = 7, Timeout = "90s", Group = "partner", WorkerPool = "slow")]
internal sealed class Particular : Train<Number>
{
    protected override Task RunAsync(Number input) => Task.CompletedTask;
}
