using Trax.Client;
using Trax.Records;
using Trax.Storage;

namespace Trax.Runtime.Tests.Durable;

public abstract class SignalTests(Provider provider) : FlowTests(provider)
{
    [Fact]
    public async Task A_run_waits_for_its_signal_and_goes_on_in_another_process()
    {
        Deployed route = route => route.Chain<Charge>().WaitFor<Confirmed>(Days).Chain<Thank>();
        var app = await Deploy(route);
        var run = await Queue(app);
        Assert.Contains("Confirmed", (await Waits(app, run, WaitReason.Signal)).WaitsFor!.Message);
        if (this is OnPostgres)
        {
            await app.DisposeAsync();
            app = await Deploy(route);
        }

        Assert.True(await app.Trains.SignalAsync(run, new Confirmed("the bank")));

        Assert.Equal("the bank", await app.Result(run));
        Assert.Equal(["Charge", "Thank"], Jobs.Started);
    }

    [Fact]
    public async Task Early_signals_are_kept_and_each_wait_takes_the_oldest_while_a_repeated_key_is_dropped()
    {
        var gate = Jobs.Hold("Charge");
        var app = await Deploy(route => route.Chain<Charge>().WaitFor<Confirmed>(Days).WaitFor<Confirmed>(Days).Chain<Thank>());
        var run = await Queue(app);
        bool[] kept =
        [
            await app.Trains.SignalAsync(run, new Confirmed("first"), "hook-1"),
            await app.Trains.SignalAsync(run, new Confirmed("again"), "hook-1"),
            await app.Trains.SignalAsync(run, new Confirmed("second")),
            await app.Trains.SignalAsync(run, new Confirmed("third")),
        ];
        gate.SetResult();

        Assert.Equal("second", await app.Result(run));
        Assert.Equal([true, false, true, true], kept);
        Assert.False(await app.Trains.SignalAsync(run, new Confirmed("late"), "hook-1"));
    }

    [Fact]
    public async Task No_signal_is_lost_that_races_the_start_of_its_wait()
    {
        var app = await Deploy(route => route.Chain<Charge>().WaitFor<Confirmed>(Days).Chain<Thank>());
        var results = await Task.WhenAll(Enumerable.Range(0, 60).Select(n => Task.Run(async () =>
        {
            var run = await Queue(app);
            await Task.Delay(n * 2);
            await app.Trains.SignalAsync(run, new Confirmed($"{n}"));
            return await app.Result(run);
        })));

        Assert.Equal(Enumerable.Range(0, 60).Select(n => $"{n}"), results);
    }

    [Fact]
    public async Task Without_a_signal_the_run_takes_its_fallback()
    {
        var app = await Deploy(route => route.WaitFor(TimeSpan.FromMilliseconds(200), new Confirmed("nobody")).Chain<Thank>());

        Assert.Equal("nobody", await app.Result(await Queue(app)));
    }

    [Fact]
    public async Task Without_a_fallback_it_is_a_dead_letter_whose_retry_waits_anew()
    {
        var app = await Deploy(route => route.Chain<Charge>().WaitFor<Confirmed>(Days).Chain<Thank>());
        var run = await Queue(app, new() { MaxRetries = 3 });
        await Waits(app, run, WaitReason.Signal);
        await app.Rewrite<Step>(step => step.WakeAt -= Days);
        await app.Rewrite<WorkQueue>(waiting => waiting.RunAt -= Days);

        var failure = await app.Failure(run);
        Assert.Equal(("WaitFor<Confirmed>", "No signal Confirmed came within 3d."), (failure.Junction, failure.Message));
        Assert.Contains("Retry its dead letter first", await Refusal(app, run, "Confirmed", """{"by": "a"}"""));
        await app.Retry();
        await Waits(app, run, WaitReason.Signal);
        await app.Trains.SignalAsync(run, new Confirmed("at last"));

        Assert.Equal(("at last", 1), (await app.Result(run), Jobs.Count("Charge")));
    }

    [Fact]
    public async Task A_retry_from_the_start_takes_the_same_signal_again()
    {
        Jobs.On("Thank", _ => Jobs.Count("Thank") == 1 ? throw new IOException() : Task.CompletedTask);
        var app = await Deploy(route => route.WaitFor<Confirmed>(Days).Chain<Thank>());
        var run = await Queue(app);
        await app.Trains.SignalAsync(run, new Confirmed("once"));
        await app.Failure(run);

        await app.Retry(RetryFrom.Start);

        Assert.Equal("once", await app.Result(run));
    }

    [Fact]
    public async Task A_signal_that_does_not_fit_or_has_no_run_to_take_it_is_refused_with_the_cause()
    {
        var app = await Deploy(route => route);
        var run = (await app.Trains.QueueAsync<ConfirmTrain, Flow>(new())).ExternalId;

        Assert.Contains("It waits for: Confirmed.", await Refusal(app, run, "Packed", "{}"));
        Assert.Contains("does not fit Confirmed", await Refusal(app, run, "Confirmed", """{"buy": "a"}"""));
        Assert.Equal("There is no run \"nope\".", await Refusal(app, "nope", "Confirmed", "{}"));
        await app.Trains.SignalAsync(run, new Confirmed("ok"));
        await app.Result(run);
        Assert.EndsWith("it has completed.", await Refusal(app, run, "Confirmed", """{"by": "a"}"""));
    }

    [Fact]
    public async Task A_run_whose_wait_was_given_another_type_goes_on_with_a_signal_of_that()
    {
        var isNew = false;
        var app = await Deploy(route =>
            (isNew ? route.Chain<Charge>().WaitFor<Packed>(Days) : route.Chain<Charge>().WaitFor<Confirmed>(Days)).Chain<Ship>());
        var run = await Queue(app);
        await Waits(app, run, WaitReason.Signal);

        isNew = true;
        await app.Trains.SignalAsync(run, new Packed(1));

        Assert.Equal("receipt 1", await app.Result(run));
    }

    [Fact]
    public async Task A_route_that_may_depend_on_a_field_is_not_guessed()
    {
        var app = await Start(new AppSetup { Trains = [typeof(Choosy)] });
        var run = (await app.Trains.QueueAsync<Choosy, Flow>(new())).ExternalId;

        await app.Trains.SignalAsync(run, new Confirmed("heard"));

        Assert.Equal("heard", await app.Result(run));
    }

    private static async Task<string> Refusal(TestApp app, string run, string name, string json) =>
        (await Assert.ThrowsAnyAsync<InvalidOperationException>(() =>
            app.Get<IStore>().SendAsync(new("", run, name, json, null), app.Get<Trax.Catalogue.TrainRegistry>(), null, default)))
        .Message;

    private sealed class Choosy(Jobs? jobs) : ServiceTrain<Flow, string>
    {
        protected override Route<string> Junctions() =>
            jobs is null ? Durable().Chain<Charge>().Chain<Ship>() : Durable().WaitFor<Confirmed>(Days).Chain<Thank>();
    }

    public sealed class OnPostgres() : SignalTests(Provider.Postgres);

    public sealed class InMemory() : SignalTests(Provider.InMemory);
}
