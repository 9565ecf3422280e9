using System.Reflection;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Trax.Benchmarks.Trials;

internal sealed record Job(int Number) : IManifestProperties;

internal interface INoopTrain : IServiceTrain<Job, Unit>;

internal sealed class NoopTrain : ServiceTrain<Job, Unit>, INoopTrain
{
    protected override Route<Unit> Junctions() => Chain<Noop>();
}

internal sealed class Noop : Junction<Job, Unit>
{
    public override Task<Unit> Run(Job input)
    {
        Starts.Count();
        return Task.FromResult(Unit.Default);
    }
}

/// <summary>An app that uses Trax through its public API, with every setting but WorkerCount at its default.</summary>
internal static class App
{
    /// <summary>The headline figure's, and what graphile-worker is given.</summary>
    public const int WorkerCount = 24;

    public static Assembly Trains { get; } = new LoadableTypes();

    public static IHost Build(
        string database, int workerCount = WorkerCount, Action<SchedulerConfigurationBuilder>? configure = null)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new HostApplicationBuilderSettings());
        builder.Logging.SetMinimumLevel(LogLevel.Warning)
            .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace);
        builder.Services.AddTrax(trax => trax
            .AddEffects(effects => effects.UsePostgres(database))
            .AddMediator(Trains)
            .AddScheduler(scheduler =>
            {
                scheduler.ConfigureLocalWorkers(options => options.WorkerCount = workerCount);
                configure?.Invoke(scheduler);
            }));
        return builder.Build();
    }

    /// <summary>A scheduler that leaves the running to others, as the operator does.</summary>
    public static IHost BuildScheduler(string database, Action<SchedulerConfigurationBuilder>? configure = null) =>
        Build(database, configure: app =>
        {
            app.OverrideSubmitter(services => services.AddScoped<IJobSubmitter, PostgresJobSubmitter>());
            configure?.Invoke(app);
        });

    /// <summary>A worker without a scheduler, as in a pool.</summary>
    public static IHost BuildWorker(string database, int slots = WorkerCount, string? scope = null)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new HostApplicationBuilderSettings());
        builder.Configuration["Trax:Scope"] = scope;
        builder.Services
            .AddTrax(trax => trax.AddEffects(effects => effects.UsePostgres(database)).AddMediator(Trains))
            .AddTraxWorker(options => options.WorkerCount = slots);
        return builder.Build();
    }

    public static T Get<T>(this IHost host) where T : notnull => host.Services.GetRequiredService<T>();

    /// <summary>Apart from the overload with options, which the first release does not have.</summary>
    public static Task EnqueueAsync(this IHost host, int jobs) =>
        InChunksAsync(jobs, inputs => host.Get<ITrainExecutionService>().QueueManyAsync(nameof(INoopTrain), inputs));

    public static Task EnqueueAsync(this IHost host, int jobs, QueueOptions options) =>
        InChunksAsync(jobs, inputs => host.Get<ITrainExecutionService>().QueueManyAsync(nameof(INoopTrain), inputs, options));

    /// <summary>Queues an equal share of the jobs under each of many keys or groups, from several callers at once.</summary>
    public static Task EnqueueAsync(this IHost host, int jobs, int shares, Func<int, QueueOptions> options) => Parallel.ForAsync(
        0, shares, new ParallelOptions { MaxDegreeOfParallelism = 8 },
        async (share, _) => await host.EnqueueAsync(jobs / shares, options(share)));

    public static Task DeclareGroupsAsync(this IHost host, int count, Action<ManifestGroupOptions> configure) =>
        Parallel.ForAsync(0, count, async (number, ct) =>
            await host.Get<ITraxScheduler>().ConfigureGroupAsync($"group-{number}", configure, ct));

    /// <summary>Declares manifests, which also migrates the database.</summary>
    public static async Task DeclareAsync(
        this IHost host, string prefix, int count, Schedule? schedule, Action<ManifestOptions>? configure = null)
    {
        foreach (var numbers in Enumerable.Range(0, count).Chunk(5000))
        {
            await host.Get<ITraxScheduler>().ScheduleManyAsync<INoopTrain, Job>(
                numbers.Select(number => ($"{prefix}-{number}", new Job(number))), schedule, configure);
        }
    }

    private static async Task InChunksAsync(int jobs, Func<IEnumerable<string>, Task> queue)
    {
        foreach (var numbers in Enumerable.Range(0, jobs).Chunk(5000))
        {
            await queue(numbers.Select(number => $$"""{"number":{{number}}}"""));
        }
    }

    /// <summary>This program, without the types that need a later library than the one that it runs on.</summary>
    private sealed class LoadableTypes : Assembly
    {
        public override Type[] GetTypes()
        {
            try
            {
                return typeof(App).Assembly.GetTypes();
            }
            catch (ReflectionTypeLoadException error)
            {
                return [.. error.Types.OfType<Type>()];
            }
        }
    }
}
