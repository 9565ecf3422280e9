using System.Collections.Concurrent;
using Trax.Testing;

namespace Trax.Runtime.Tests.Durable;

public abstract class ChildTests(Provider provider) : FlowTests(provider)
{
    private static readonly Deployed FanOut = route => route.Chain<ListJobs>().ForEach<IJobTrain, Job, string>().Chain<SumUp>();

    [Fact]
    public async Task The_parent_goes_on_once_with_every_childs_end_in_the_order_of_the_items()
    {
        var gate = Jobs.Hold("c0");
        Jobs.Fail("c1");
        Jobs.Hold("c2");
        var app = await Deploy(FanOut);
        var run = await Queue(app, items: 4);
        await Jobs.Starts("c2");
        await Waits(app, run, WaitReason.Children);
        var third = (await app.All<WorkQueue>()).Single(child => child.ChildIndex == 2).ExternalId;
        Assert.Equal(run, (await app.Trains.GetAsync(third))!.ParentRunId);

        await app.Trains.CancelAsync(third);
        gate.SetResult();

        Assert.Equal("c0, c1 broke, The run was cancelled., c3", await app.Result(run));
        Assert.Equal(Jobs.Started.Distinct(), Jobs.Started);
    }

    [Fact]
    public async Task An_empty_list_is_not_waited_for()
    {
        var app = await Deploy(FanOut);

        Assert.Equal("", await app.Result(await Queue(app)));
        Assert.Single(await app.All<Metadata>());
    }

    [Fact]
    public async Task Children_get_their_own_options_and_their_parents_headers()
    {
        ConcurrentQueue<string> seen = [];
        Jobs.On("c1", child => Task.Run(() => seen.Enqueue(child.Headers["tenant"])));
        var gate = Jobs.Hold("c0");
        var app = await Deploy(route => route.Chain<ListJobs>()
            .ForEach<IJobTrain, Job, string>(_ => new() { Group = "labels", ConcurrencyKey = "printer" }).Chain<SumUp>());
        var run = await Queue(app, new() { Headers = new Dictionary<string, string> { ["tenant"] = "acme" } }, items: 2);
        await Jobs.Starts("c0");
        await Waits(app, (await app.Await<WorkQueue>(child => child.ChildIndex == 1)).ExternalId, WaitReason.KeyBusy);

        gate.SetResult();

        Assert.Equal(("c0, c1", "acme"), (await app.Result(run), Assert.Single(seen)));
    }

    [Fact]
    public async Task Cancelling_a_parent_cancels_its_children_running_or_not()
    {
        Jobs.Hold([.. Enumerable.Range(0, 20).Select(n => $"c{n}")]);
        var app = await Deploy(FanOut);
        var run = await Queue(app, items: 20);
        await Jobs.Starts("c0");
        await Waits(app, run, WaitReason.Children);

        await app.Trains.CancelAsync(run);

        Assert.DoesNotContain(await app.Idle(), attempt => attempt.TrainState is TrainState.Completed or TrainState.Failed);
        Assert.Equal(0, Jobs.Count("SumUp"));
    }

    [Fact]
    public async Task A_childs_dead_letter_that_is_retried_while_its_parent_waits_counts_with_its_new_end()
    {
        var gate = Jobs.Hold("c0");
        Jobs.Fail("c1", attempts: 1);
        var app = await Deploy(FanOut);
        var run = await Queue(app, items: 2);

        await app.Retry();
        gate.SetResult();

        Assert.Equal("c0, c1", await app.Result(run));
    }

    [Fact]
    public async Task A_retry_after_the_fan_out_queues_no_child_again_unless_it_is_from_that_step()
    {
        Jobs.On("SumUp", _ => Jobs.Count("SumUp") <= 2 ? throw new IOException() : Task.CompletedTask);
        var app = await Deploy(FanOut);
        var run = await Queue(app, items: 2);
        await app.Failure(run);
        await app.Retry();
        await app.Failure(run);
        Assert.Equal(1, Jobs.Count("c0"));

        await app.Retry(RetryFrom.Step("ForEach<IJobTrain>"));

        Assert.Equal(("c0, c1", 2, 1), (await app.Result(run), Jobs.Count("c0"), Jobs.Count("ListJobs")));
    }

    [Fact]
    public async Task Many_parents_each_go_on_exactly_once()
    {
        var app = await Deploy(FanOut);
        var runs = await app.Trains.QueueManyAsync<IFlowTrain, Flow>(Enumerable.Repeat(new Flow(Items: 5), 20));

        Assert.All(
            await Task.WhenAll(runs.Select(run => app.Result(run.ExternalId))), sum => Assert.Equal("c0, c1, c2, c3, c4", sum));
        Assert.Equal((20, 20), (Jobs.Count("SumUp"), Jobs.Count("c4")));
        await Eventually.Passes(async () => Assert.Empty(await app.All<WorkQueue>()));
    }

    public sealed class OnPostgres() : ChildTests(Provider.Postgres);

    public sealed class InMemory() : ChildTests(Provider.InMemory);
}
