namespace Trax.Runtime.Tests.Scheduling;

public abstract class DependentTests(Provider provider) : AppTests(provider)
{
    [Fact]
    public async Task A_chain_in_the_builder_runs_in_order_however_it_was_listed()
    {
        await Start(scheduler => scheduler
            .ScheduleDependent<IJobTrain, Job>("load", new Job("load"), after: ["clean"])
            .ScheduleDependent<IJobTrain, Job>("clean", new Job("clean"), after: ["extract"])
            .Schedule<IJobTrain, Job>("extract", new Job("extract"), Every.Days(1)));

        await Jobs.Starts("load");
        Assert.Equal(["extract", "clean", "load"], Jobs.Started);
    }

    [Fact]
    public async Task A_dependent_runs_once_all_parents_have_succeeded_since_it_last_started()
    {
        var app = await Start(scheduler => scheduler.DefaultMaxRetries(0));
        await app.Declare("left");
        await app.Declare("right");
        await Follow(app, "join", ["left", "right"]);

        await Run(app, "left", "left", "right", "right");
        Jobs.Fail("left");
        await Run(app, "left");
        Jobs.Fail("left", attempts: 0);
        await Run(app, "left");
        Assert.Equal(["left", "left", "right", "join", "right", "left", "left", "join"], Jobs.Started);
    }

    [Fact]
    public async Task A_missing_parent_and_a_cycle_are_named_and_change_nothing()
    {
        var app = Build(new());
        await app.Declare("a");
        await Follow(app, "b", ["a"]);
        await Follow(app, "c", ["b"]);

        Assert.Contains("\"typo\", which does not exist", await Refusal(() => Follow(app, "d", ["a", "typo"])));
        Assert.Contains("a after c after b after a", await Refusal(() => Follow(app, "a", ["c"])));
        Assert.Contains("a after a", await Refusal(() => Follow(app, "a", ["a"])));
        Assert.Equal([null, "a", "b"], (await app.All<Manifest>()).Select(manifest => manifest.After?.Single()));
    }

    [Fact]
    public async Task A_dormant_dependent_runs_only_when_activated_and_with_its_parents_input()
    {
        var app = await Start(scheduler => scheduler.DefaultRetryDelay(TimeSpan.Zero));
        await app.Declare("scan");
        await Follow(app, "repair", ["scan"], options => options.Dormant = true);
        await Run(app, "scan");

        // The first attempt activates and then fails, and what it asked for fails with it.
        Jobs.On("scan", async run =>
        {
            await app.Get<IDormantDependentContext>().ActivateAsync("repair", new Job($"repair {run.Attempt}a"));
            await app.Get<IDormantDependentContext>().ActivateAsync("repair", new Job($"repair {run.Attempt}b"));
            Assert.Equal(2, run.Attempt);
        });
        await Run(app, "scan");
        Assert.Equal(["scan", "scan", "scan", "repair 2a", "repair 2b"], Jobs.Started);
    }

    [Theory]
    [InlineData("typo", "No manifest is named \"typo\"")]
    [InlineData("awake", "is not dormant")]
    [InlineData("foreign", "does not run after \"scan\"")]
    [InlineData("repair", "does not fit Job")]
    public async Task A_wrong_activation_fails_the_parent_and_says_why(string dependent, string reason)
    {
        var app = await Start(scheduler => scheduler
            .DefaultMaxRetries(0)
            .Schedule<IJobTrain, Job>("scan", new Job("scan"), null)
            .ScheduleDependent<IJobTrain, Job>("awake", new Job("a"), ["scan"])
            .ScheduleDependent<IJobTrain, Job>("repair", new Job("a"), ["scan"], options => options.Dormant = true)
            .ScheduleDependent<IJobTrain, Job>("foreign", new Job("a"), ["awake"], options => options.Dormant = true));
        Jobs.On("scan", _ => app.Get<IDormantDependentContext>().ActivateAsync(dependent, new { Title = "not a job" }));

        Assert.Contains(reason, Assert.Single(await app.Ended(await app.Scheduler.TriggerAsync("scan"))).FailureReason);
        Assert.Contains(
            "only be activated by",
            await Refusal(() => app.Get<IDormantDependentContext>().ActivateAsync(dependent, new Job("a"))));
    }

    private static Task<Manifest> Follow(TestApp app, string job, string[] after, Action<ManifestOptions>? configure = null) =>
        app.Scheduler.ScheduleDependentAsync<IJobTrain, Job>(job, new Job(job), after, configure);

    private static async Task<string> Refusal(Func<Task> call) =>
        (await Assert.ThrowsAsync<InvalidOperationException>(call)).Message;

    /// <summary>Runs each manifest in turn, together with all that follows from it.</summary>
    private static async Task Run(TestApp app, params string[] manifests)
    {
        foreach (var manifest in manifests)
        {
            await app.Ended(await app.Scheduler.TriggerAsync(manifest));
            await app.Settle();
        }
    }

    public sealed class InMemory() : DependentTests(Provider.InMemory);

    public sealed class OnPostgres() : DependentTests(Provider.Postgres);
}
