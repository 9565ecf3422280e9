using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;
using Trax.Catalogue;
using Trax.Inputs;
using Trax.Records;
using Trax.Scheduling;
using Trax.Setup;
using Trax.Storage;
using Trax.TestKit;

namespace Trax;

/// <summary>
/// An app's trains and schedules in memory, on a clock that the test owns. Nothing runs until the test says so, and then one
/// train at a time, of whatever pool, under the app's own limits and retries.
/// </summary>
public sealed class TraxTestHost : IAsyncDisposable
{
    internal static readonly DateTimeOffset DefaultStart = new(2030, 1, 1, 0, 0, 0, TimeSpan.Zero);

    private readonly ConcurrentQueue<WorkQueue> _queued = new();
    private readonly TestClock _clock;
    private readonly ServiceProvider _services;
    private readonly Driver _driver;

    private TraxTestHost(Action<IServiceCollection> configure, DateTimeOffset start)
    {
        _clock = new(start.ToUniversalTime());
        IServiceCollection services = new ServiceCollection();
        services.AddSingleton(new UnderTest(_queued.Enqueue));
        configure(services);

        var setup = TraxMarker.Require(services, "the callback of TraxTestHost.StartAsync");
        if (!setup.HasDataProvider)
        {
            new TraxEffectBuilder(setup).UseInMemory();
        }

        if (!setup.HasScheduler)
        {
            new TraxBuilderWithMediator(setup).AddScheduler();
        }

        services.RemoveAll<TimeProvider>().AddSingleton<TimeProvider>(_clock);
        services.PostConfigure<LocalWorkerOptions>(
            options => (options.VisibilityTimeout, options.SpreadsRetries) = (TimeSpan.FromDays(30), false));
        _services = services.BuildServiceProvider(validateScopes: true);
        _driver = ActivatorUtilities.CreateInstance<Driver>(_services, _clock);
    }

    /// <summary>The app's container. Its <see cref="TimeProvider"/> is the test's clock.</summary>
    public IServiceProvider Services => _services;

    /// <summary>Queues, signals, cancels and looks up runs.</summary>
    public ITrainClient Trains => _services.GetRequiredService<ITrainClient>();

    /// <summary>The time on the test's clock.</summary>
    public DateTimeOffset Now => _clock.GetUtcNow();

    /// <summary>Builds the app's container and declares its schedules. It starts none of the app's hosted services.</summary>
    /// <param name="configure">Calls <c>AddTrax</c> as the app does, and adds fakes. <c>UsePostgres</c> means memory.</param>
    /// <param name="now">What the clock starts at. By default, midnight UTC on Tuesday, 1 January 2030.</param>
    public static async Task<TraxTestHost> StartAsync(Action<IServiceCollection> configure, DateTimeOffset? now = null)
    {
        var host = new TraxTestHost(configure, now ?? DefaultStart);
        try
        {
            await host.StartAsync<CatalogueStartup>();
            await host.StartAsync<SchedulerStartup>();
            return host;
        }
        catch
        {
            await host.DisposeAsync();
            throw;
        }
    }

    /// <summary>Runs all that is due now, and all that follows from it at once. The clock does not move.</summary>
    /// <exception cref="TimeoutException">A train has been waiting for something else than this clock.</exception>
    public Task RunUntilIdleAsync() => _driver.SettleAsync();

    /// <summary>Moves the clock, and runs each tick, retry, timeout and end of a wait at its own time on the way.</summary>
    public async Task AdvanceAsync(TimeSpan duration)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(duration, TimeSpan.Zero);
        for (var end = Now + duration; await _driver.SettleAsync() is var next && Now < end;)
        {
            _clock.SetUtcNow(next < end ? next.Value : end);
        }
    }

    /// <summary>Every run of a train that has been queued so far, by anything, in order, whether or not it has run.</summary>
    public IReadOnlyList<QueuedTrain<TInput>> Queued<TTrain, TInput>() where TTrain : IServiceTrain<TInput>
    {
        var name = _services.GetRequiredService<TrainRegistry>().NameOf(typeof(TTrain));
        return [.. _queued.Where(run => run.Train == name).DistinctBy(run => run.ExternalId)
            .Select(run => new QueuedTrain<TInput>(run))];
    }

    /// <inheritdoc/>
    public async ValueTask DisposeAsync()
    {
        _driver.StopAll();
        await _services.DisposeAsync();
    }

    private Task StartAsync<TStartup>() where TStartup : IHostedService =>
        ActivatorUtilities.CreateInstance<TStartup>(_services).StartAsync(default);
}

/// <summary>A run, as it was queued.</summary>
public sealed class QueuedTrain<TInput>
{
    private readonly WorkQueue _run;

    internal QueuedTrain(WorkQueue run) => _run = run;

    /// <summary>The run's id.</summary>
    public string ExternalId => _run.ExternalId;

    /// <summary>Its input, as its train gets it.</summary>
    public TInput Input => (TInput)TrainInput.Read(_run.Input, typeof(TInput));

    /// <summary>Its tick, or the time that it was queued for.</summary>
    public DateTimeOffset ScheduledTime => _run.ScheduledTime;

    /// <summary>0 to 31.</summary>
    public int Priority => _run.Priority;

    /// <summary>Its group's name.</summary>
    public string? Group => _run.Group;

    /// <summary>The key that it shares with the runs that start in order with it.</summary>
    public string? ConcurrencyKey => _run.ConcurrencyKey;

    /// <summary>The pool that it was queued for, if one was named.</summary>
    public string? WorkerPool => _run.WorkerPool;

    /// <summary>From its options and the middleware.</summary>
    public IReadOnlyDictionary<string, string> Headers => StoredJson.Read<Dictionary<string, string>>(_run.Headers) ?? [];
}
