using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;
using Trax.Catalogue;
using Trax.Storage;
using Trax.Testing;

namespace Trax.Runtime.Tests.Remote.Support;

/// <summary>A database, and the schedulers, runners and other servers that a test starts around it.</summary>
public abstract class Rig : IAsyncLifetime
{
    protected static readonly TimeSpan Moment = TimeSpan.FromMilliseconds(10);
    protected static readonly TimeSpan Deadline = TimeSpan.FromMinutes(1);

    private readonly List<WebApplication> _apps = [];
    private TestDatabase? _database;

    protected Probe Probe { get; } = new();

    protected List<Type> Trains { get; } = [typeof(FirstTrain), typeof(SecondTrain), typeof(MarkedTrain)];

    protected string Database => _database!.Url;

    /// <summary>The scheduler that was started last.</summary>
    protected WebApplication Scheduler { get; private set; } = null!;

    public virtual async ValueTask InitializeAsync() => _database = await TestDatabase.RentAsync();

    public async ValueTask DisposeAsync()
    {
        Probe.Open();
        foreach (var app in Enumerable.Reverse(_apps).ToList())
        {
            await StopAsync(app);
        }

        await EndOthersAsync();
        await (_database?.DisposeAsync() ?? ValueTask.CompletedTask);
        GC.SuppressFinalize(this);
    }

    /// <summary>Ends whatever else uses the database, before the next test gets it.</summary>
    protected virtual Task EndOthersAsync() => Task.CompletedTask;

    protected static string Json(string text, Act act = Act.Return) =>
        JsonSerializer.Serialize(new ProbeInput(text, act), TraxJsonSerializationOptions.Default);

    protected static string UrlOf(WebApplication app, string path = "/trax/execute") => app.Urls.Single() + path;

    /// <summary>A scheduler with local workers, whose runs have no retries unless it says otherwise.</summary>
    protected async Task<WebApplication> StartSchedulerAsync(Action<SchedulerConfigurationBuilder> configure) =>
        Scheduler = await StartAsync(services => AddTrax(services, "scheduler", trax => trax.AddScheduler(scheduler =>
        {
            scheduler.DefaultMaxRetries(0).DefaultRetryDelay(TimeSpan.Zero);
            configure(scheduler);
        })));

    protected Task<WebApplication> StartRunnerAsync(
        string name = "runner", int slots = 8, int port = 0, Action<IServiceCollection>? services = null,
        Action<WebApplication>? ahead = null) =>
        StartAsync(
            all =>
            {
                AddTrax(all, name).AddTraxJobRunner(runner => runner.Concurrency = slots);
                services?.Invoke(all);
            },
            app =>
            {
                ahead?.Invoke(app);
                app.UseTraxJobRunner();
                app.UseTraxRunEndpoint();
            },
            port);

    /// <summary>Something other than a runner, such as a proxy with nothing behind it.</summary>
    protected Task<WebApplication> StartServerAsync(RequestDelegate answer) => StartAsync(_ => { }, app => app.Run(answer));

    protected async Task<WebApplication> StartAsync(
        Action<IServiceCollection> services, Action<WebApplication>? map = null, int port = 0)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls($"http://127.0.0.1:{port}");
        builder.Services.AddRouting();
        services(builder.Services);
        var app = builder.Build();
        _apps.Add(app);
        map?.Invoke(app);
        await app.StartAsync();
        return app;
    }

    protected async Task StopAsync(WebApplication app)
    {
        _apps.Remove(app);
        await app.StopAsync();
        await app.DisposeAsync();
    }

    protected IServiceCollection AddTrax(IServiceCollection services, string name, Action<TraxBuilderWithMediator>? more = null)
    {
        TrainScanner.Register(services, Trains, ServiceLifetime.Transient);
        return services.AddSingleton(Probe).AddSingleton(new ProcessName(name)).AddTrax(trax =>
        {
            var withMediator = trax.AddEffects(effects => effects.UsePostgres(Database)).AddMediator();
            more?.Invoke(withMediator);
        });
    }

    protected Task<long> QueueAsync(string text = "hello", Act act = Act.Return, string train = nameof(IFirstTrain)) =>
        QueueJsonAsync(train, Json(text, act));

    protected async Task<long> QueueJsonAsync(string train, string json) =>
        (await WithServiceAsync(trains => trains.QueueAsync(train, json))).WorkQueueId;

    protected Task QueueManyAsync(IEnumerable<string> texts, Act act = Act.Return) =>
        WithServiceAsync(trains => trains.QueueManyAsync(nameof(IFirstTrain), texts.Select(text => Json(text, act))));

    protected Task<RunTrainResult> RunAsync(string json, string train = nameof(IFirstTrain), CancellationToken ct = default) =>
        WithServiceAsync(trains => trains.RunAsync(train, json, ct));

    protected Task CancelAsync(long run) => Scheduler.Services.GetRequiredService<ITraxScheduler>().CancelRunAsync(run);

    /// <summary>A run's attempts, oldest first, once it has ended for good.</summary>
    protected async Task<List<Metadata>> EndedAsync(long run)
    {
        await Eventually.True(
            async () => !(await AllAsync<WorkQueue>()).Exists(waiting => waiting.Id == run), $"run {run} to end");
        return [.. (await AllAsync<Metadata>()).Where(attempt => attempt.WorkQueueId == run).OrderBy(attempt => attempt.Id)];
    }

    /// <summary>Waits for the run to end, and asserts that it did so in one attempt.</summary>
    protected async Task<Metadata> EndedOnceAsync(long run, TrainState state = TrainState.Completed)
    {
        var attempt = Assert.Single(await EndedAsync(run));
        Assert.True(
            attempt.TrainState == state, $"It is {attempt.TrainState}: {attempt.FailureException} {attempt.FailureReason}");
        return attempt;
    }

    /// <summary>Waits until nothing is left to run, and asserts that so many runs completed at their first attempt.</summary>
    protected async Task AllCompletedAsync(int count)
    {
        await Eventually.True(async () => await AllAsync<WorkQueue>() is [], "all runs to end");
        Assert.Equal(
            Enumerable.Repeat(TrainState.Completed, count), (await AllAsync<Metadata>()).Select(attempt => attempt.TrainState));
    }

    protected async Task<long> PendingAttemptAsync(long run) => (await Eventually.Found(
        async () =>
            (await AllAsync<Metadata>()).Find(attempt => attempt.WorkQueueId == run && attempt.TrainState == TrainState.Pending),
        $"a pending attempt of run {run}")).Id;

    protected Task AcceptedAsync() => Eventually.True(
        async () => await AllAsync<Records.BackgroundJob>() is [_, ..] jobs && jobs.TrueForAll(job => job.SentAt is not null),
        "the destination to accept all attempts");

    protected async Task<List<T>> AllAsync<T>() where T : class
    {
        await using var db = _apps.Select(app => app.Services.GetService<IStore>()).OfType<IStore>().First().Read();
        return await db.Set<T>().AsNoTracking().ToListAsync();
    }

    private async Task<T> WithServiceAsync<T>(Func<ITrainExecutionService, Task<T>> call)
    {
        await using var scope = Scheduler.Services.CreateAsyncScope();
        return await call(scope.ServiceProvider.GetRequiredService<ITrainExecutionService>());
    }
}
