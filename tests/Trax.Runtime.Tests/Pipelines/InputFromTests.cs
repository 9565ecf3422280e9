namespace Trax.Runtime.Tests.Pipelines;

public abstract class InputFromTests(Provider provider) : PipelineTests(provider)
{
    [Fact]
    public async Task A_regular_tick_gets_its_time_in_the_schedules_zone()
    {
        var app = await Start(Setup);

        await app.Scheduler.ScheduleAsync<IStageTrain, Stage>(
            "report", new("report", Day: "unset"), Schedule.At(Day(1)).InTimeZone("America/New_York"),
            options => options.InputFromScheduledTime("Day", "yyyy-MM-dd", offset: "-1d").InputFromScheduledTime("file"));

        await Jobs.Starts("report");
        await app.Idle();
        Assert.Equal(new Stage("report", "2025-02-27", "2025-02-28T21:00:00-05:00"), DoneBy("report").Single().Input);
    }

    [Fact]
    public async Task Each_run_takes_the_output_of_the_parents_run_for_its_own_time()
    {
        var app = await Start(Setup);
        await Source(app, "north");
        await Source(app, "south");
        await Joining(app, "load", ["north", "south"], options => options.InputFromOutput("file", "north", "file"));

        await Run(app, "north", 1, 2, 3);
        await Run(app, "south", 2, 1);

        Assert.Equal(["north-2.csv", "north-1.csv"], DoneBy("load").Select(done => done.Input.File));
    }

    [Fact]
    public async Task Under_Latest_a_run_takes_the_output_of_the_run_that_woke_it()
    {
        var app = await Start(Setup);
        await Source(app, "extract");
        await Joining(app, "load", ["extract"], o => o.InputFromOutput("file", "extract", "file").Join = JoinRule.Latest);
        await Joining(app, "tail", ["extract"], options => options.InputFromOutput("file", "extract", "parts[-1]"));

        await Run(app, "extract", 5, 1);

        Assert.Equal(["extract-5.csv", "extract-1.csv"], DoneBy("load").Select(done => done.Input.File));
        Assert.Equal(["last", "last"], DoneBy("tail").Select(done => done.Input.File));
    }

    [Fact]
    public async Task A_missing_output_is_a_dead_letter_that_names_the_field_and_its_retry_follows_the_mended_manifest()
    {
        var app = await Start(Setup);
        await Source(app, "extract");
        await Joining(app, "load", ["extract"], options => options.InputFromOutput("file", "extract", "flie"));

        await Run(app, "extract", 1);
        var letter = await app.Await<DeadLetter>();
        Assert.Equal("MissingOutput", letter.FailureException);
        Assert.StartsWith("""The input's field "file" is missing: the output of "extract" has no "flie".""", letter.Reason);

        await app.Scheduler.RetryDeadLetterAsync(letter.Id);
        letter = await app.Await<DeadLetter>(open => open.Status == DeadLetterStatus.AwaitingIntervention);
        Assert.Equal(0, Jobs.Count("load"));

        await Joining(app, "load", ["extract"], options => options.InputFromOutput("file", "extract", "file"));
        await app.Ended(await app.Scheduler.RetryDeadLetterAsync(letter.Id));
        Assert.Equal(new Done(new("load", "1", "extract-1.csv"), Day(1)), DoneBy("load").Single());
    }

    [Fact]
    public async Task Without_stored_outputs_the_dead_letter_says_how_to_store_them()
    {
        var app = await Start(Setup with { Effects = null });
        await Source(app, "extract");
        await Joining(app, "load", ["extract"], options => options.InputFromOutput("file", "extract", "file"));

        await Run(app, "extract", 1);

        Assert.Contains("SaveTrainParameters()", (await app.Await<DeadLetter>()).Reason);
    }

    [Fact]
    public async Task A_triggers_input_is_laid_over_the_rest_and_is_kept_through_an_edit_and_a_dead_letter()
    {
        var app = Build(Setup);
        await Source(app, "extract");
        await Joining(app, "load", ["extract"], options => options.InputFromOutput("file", "extract", "file"));
        Jobs.Fail("load", attempts: 1);

        var run = await app.Scheduler.TriggerAsync("load", new { File = "by hand" }, Day(9));
        await app.Scheduler.ScheduleDependentAsync<IStageTrain, Stage>(
            "load", new("load", Limit: 7), ["extract"], options => options.InputFromScheduledTime("day", "d"));
        await app.Host.StartAsync();
        var retried = await app.Scheduler.RetryDeadLetterAsync((await app.Await<DeadLetter>()).Id);
        await app.Ended(retried);

        Assert.Equal(run.ExternalId, retried.ExternalId);
        Assert.Equal(new Done(new("load", "9", "by hand", 7), Day(9)), DoneBy("load").Single());
    }

    [Fact]
    public async Task What_the_train_would_refuse_fails_the_caller()
    {
        var app = Build(Setup);
        await Source(app, "extract");

        Assert.Contains("Did you mean limit?", await Refusal(() => app.Scheduler.TriggerAsync("extract", new { Limt = 1 })));
        Assert.Contains("does not fit", await Refusal(() => app.Scheduler.TriggerAsync("extract", new { Limit = "many" })));
        Assert.Contains("Did you mean file?", await Declaring(options => options.InputFromScheduledTime("flie")));
        Assert.Contains("does not fit", await Declaring(options => options.InputFromScheduledTime("limit", "yyyy-MM-dd")));
        Assert.Contains("Keep one", await Declaring(options => options.InputFromScheduledTime("day")));
        Assert.Contains("not one of the manifests", await Declaring(options => options.InputFromOutput("file", "other")));
        Assert.Contains("is not a path", await Declaring(options => options.InputFromOutput("file", "extract", "$.file")));
        Assert.Contains("for dependents", await Refusal(() => Source(app, "a", null, o => o.Join = JoinRule.SameTick)));
        Assert.Empty(await app.All<WorkQueue>());

        Task<string> Declaring(Action<ManifestOptions> configure) => Refusal(() => Joining(app, "load", ["extract"], configure));
    }

    [Theory]
    [InlineData(typeof(ArgumentException), 1)]
    [InlineData(typeof(ArgumentNullException), 1)]
    [InlineData(typeof(IOException), 3)]
    public async Task A_failure_that_is_named_or_derives_from_one_is_not_retried(Type thrown, int attempts)
    {
        var app = await Start(Setup);
        await Source(app, "report", configure: options =>
            (options.NoRetryOn<ArgumentException>().MaxRetries, options.RetryDelay) = (2, TimeSpan.Zero));
        Jobs.On("report", _ => throw (Exception)Activator.CreateInstance(thrown)!);

        await Run(app, "report", 1);

        Assert.Equal(attempts, (await app.Await<DeadLetter>()).Attempts);
    }

    public sealed class InMemory() : InputFromTests(Provider.InMemory);

    public sealed class OnPostgres() : InputFromTests(Provider.Postgres);
}
