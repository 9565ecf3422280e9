using System.Linq.Expressions;
using System.Reflection;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Trax.Storage;

[assembly: AssemblyFixture(typeof(Chromium))]
[assembly: CollectionBehavior(MaxParallelThreads = 2)]

namespace Trax.Dashboard.Tests.Support;

/// <summary>
/// An app without Blazor of its own that has the dashboard under a nested prefix. By default, on a new PostgreSQL database.
/// Disposing of it throws if ASP.NET Core has logged an error.
/// </summary>
public class Site : IAsyncLifetime
{
    private WebApplication _app = null!;

    public string Database { get; private set; } = "";

    public HostErrors Errors { get; } = new();

    public string Root => $"{_app.Urls.Single()}/admin/jobs";

    public IServiceProvider Services => _app.Services;

    public TraxDashboardOptions Options => Services.GetRequiredService<IOptions<TraxDashboardOptions>>().Value;

    public ITraxScheduler Scheduler => Services.GetRequiredService<ITraxScheduler>();

    internal IStore Store => Services.GetRequiredService<IStore>();

    /// <summary>Trax's set-up, in place of the default.</summary>
    internal Action<TraxBuilder>? Trax { get; init; }

    protected virtual Assembly[] Assemblies => [typeof(App).Assembly];

    public virtual async ValueTask InitializeAsync()
    {
        var builder = WebApplication.CreateBuilder(new WebApplicationOptions { EnvironmentName = "Production" });
        builder.WebHost.UseUrls("http://127.0.0.1:0").UseDefaultServiceProvider(options => options.ValidateScopes = true);
        builder.Logging.AddFilter<Microsoft.Extensions.Logging.Console.ConsoleLoggerProvider>(level => level >= LogLevel.Error);
        builder.Logging.AddProvider(Errors);
        Database = Trax is null ? await (await PostgresServer.SharedAsync()).CreateDatabaseAsync() : "";
        builder.Services.AddTrax(Trax ?? (trax => trax
            .AddEffects(
                effects => effects.UsePostgres(Database).SaveTrainParameters().AddJunctionProgress().AddDataContextLogging())
            .AddMediator(Assemblies)
            .AddScheduler(
                scheduler => scheduler.DefaultMaxRetries(0)
                    .AddMetadataCleanup(cleanup => cleanup.AllTrains().RetentionPeriod = TimeSpan.FromDays(30))
                .ConfigureLocalWorkers(workers => (workers.WorkerCount, workers.ShutdownTimeout) = (8, TimeSpan.Zero)))));
        builder.Services.AddTraxDashboard();
        Configure(builder.Services);
        _app = builder.Build();
        Configure(_app);
        _app.UseTraxDashboard("/admin/jobs/");
        await _app.StartAsync();
    }

    public Task StopAsync() => _app.StopAsync();

    public async ValueTask DisposeAsync()
    {
        await _app.StopAsync();
        await _app.DisposeAsync();
        GC.SuppressFinalize(this);
        Errors.ThrowIfAny();
    }

    /// <summary>Opens a page in a new tab that refreshes every second, unless it is to stay as it is.</summary>
    public async Task<Tab> OpenAsync(Chromium chromium, string path, int pollingSeconds = 1)
    {
        var tab = await chromium.NewTabAsync(Root, options => options.Permissions = ["clipboard-read", "clipboard-write"]);
        await tab.RefreshEveryAsync(pollingSeconds);
        await tab.OpenAsync(path);
        return tab;
    }

    public async Task<long> QueueAsync(string train, object input, TimeSpan delay = default)
    {
        await using var scope = Services.CreateAsyncScope();
        var json = System.Text.Json.JsonSerializer.Serialize(input);
        return (await scope.ServiceProvider.GetRequiredService<ITrainExecutionService>()
            .QueueAsync(train, json, new QueueOptions { Delay = delay })).WorkQueueId;
    }

    /// <summary>Queues a train, and waits until its attempt is in a state.</summary>
    public async Task<Metadata> RunAsync(string train, object input, TrainState until)
    {
        var run = await QueueAsync(train, input);
        return await AwaitAsync<Metadata>(attempt => attempt.WorkQueueId == run && attempt.TrainState == until);
    }

    public async Task<List<T>> ListAsync<T>(Expression<Func<T, bool>> condition) where T : class
    {
        await using var db = Store.Read();
        return await db.Set<T>().AsNoTracking().Where(condition).ToListAsync();
    }

    public async Task ExecuteAsync(FormattableString sql)
    {
        await using var db = Store.Read();
        await db.Database.ExecuteSqlAsync(sql);
    }

    public Task<T> AwaitAsync<T>(Expression<Func<T, bool>> condition) where T : class =>
        Eventually.Found(async () => (await ListAsync(condition)).FirstOrDefault(), $"a {typeof(T).Name} with {condition}");

    protected virtual void Configure(IServiceCollection services)
    {
    }

    protected virtual void Configure(WebApplication app)
    {
    }
}
