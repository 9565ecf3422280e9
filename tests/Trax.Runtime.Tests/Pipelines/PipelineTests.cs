using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Trax.Testing;

namespace Trax.Runtime.Tests.Pipelines;

public sealed record Stage(string Name, string? Day = null, string? File = null, int Limit = 0) : IManifestProperties;

public sealed record Product(string File, string[] Parts);

public interface IStageTrain : IServiceTrain<Stage, Product>;

/// <summary>A run of <see cref="IStageTrain"/> that has completed.</summary>
internal sealed record Done(Stage Input, DateTimeOffset? Time);

internal sealed class StageTrain : ServiceTrain<Stage, Product>, IStageTrain
{
    protected override Route<Product> Junctions() => Chain<DoStage>();
}

/// <summary>Does the job of its name, and then that of its name and day.</summary>
internal sealed class DoStage(Jobs jobs, ConcurrentQueue<Done> done) : Junction<Stage, Product>
{
    public override async Task<Product> Run(Stage input)
    {
        await jobs.DoAsync(input.Name, Context);
        await jobs.DoAsync($"{input.Name} {input.Day}", Context);
        done.Enqueue(new(input, Context.ScheduledTime));
        return new($"{input.Name}-{input.Day}.csv", ["first", "last"]);
    }
}

/// <summary>The base of tests whose manifests are stages of a pipeline. A stage has its day in its input, and no retry.</summary>
public abstract class PipelineTests(Provider provider) : AppTests(provider)
{
    /// <summary>It has no tick while a test runs.</summary>
    internal static readonly Schedule Nightly = Cron.Daily(hour: 2).NotAfter(Day(31));

    private readonly ConcurrentQueue<Done> _done = new();

    internal AppSetup Setup => new()
    {
        Trains = [typeof(StageTrain)],
        Effects = effects => effects.SaveTrainParameters(),
        Scheduler = scheduler => scheduler.DefaultMaxRetries(0),
        Services = services => services.AddSingleton(_done),
    };

    /// <summary>The tick of <see cref="Nightly"/> on a day of March 2025.</summary>
    internal static DateTimeOffset Day(int day) => new(2025, 3, day, 2, 0, 0, TimeSpan.Zero);

    internal static Task<Manifest> Source(
        TestApp app, string name, Schedule? schedule = null, Action<ManifestOptions>? configure = null) =>
        app.Scheduler.ScheduleAsync<IStageTrain, Stage>(name, new(name), schedule ?? Nightly, WithDay(configure));

    internal static Task<Manifest> Joining(TestApp app, string name, string[] after, Action<ManifestOptions>? configure = null) =>
        app.Scheduler.ScheduleDependentAsync<IStageTrain, Stage>(
            name, new(name), after, WithDay((options => options.Join = JoinRule.SameTick) + configure));

    /// <summary>Runs a manifest for some days, together with all that follows from it.</summary>
    internal static async Task Run(TestApp app, string name, params int[] days)
    {
        foreach (var day in days)
        {
            await app.Ended(await app.Scheduler.TriggerAsync(name, input: null, Day(day)));
            await app.Settle();
        }
    }

    internal static Task<BackfillInfo> Finished(TestApp app, BackfillInfo backfill) => Eventually.Found(
        async () => await app.Scheduler.GetBackfillAsync(backfill.Id) is { IsFinished: true } ended ? ended : null,
        "the backfill to finish");

    internal static async Task<string> Refusal(Func<Task> call) => (await Assert.ThrowsAnyAsync<ArgumentException>(call)).Message;

    internal Done[] DoneBy(string name) => [.. _done.Where(done => done.Input.Name == name)];

    /// <summary>The days that a stage has completed, in that order.</summary>
    internal string DaysOf(string name) => string.Join(' ', DoneBy(name).Select(done => done.Input.Day));

    private static Action<ManifestOptions> WithDay(Action<ManifestOptions>? configure) =>
        (options => options.InputFromScheduledTime("day", "d")) + configure;
}
