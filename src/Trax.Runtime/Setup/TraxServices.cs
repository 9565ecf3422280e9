using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;
using Trax.Catalogue;
using Trax.Effects;
using Trax.Execution;
using Trax.Loops;
using Trax.Mediator;
using Trax.Remote.Receiving;
using Trax.Scheduling;
using Trax.Settings;
using Trax.Setup;
using Trax.Trains;
using Trax.Workers;

namespace Trax;

/// <summary>Adds Trax to an app.</summary>
public static class TraxServices
{
    /// <summary>Configures Trax, in the order <c>AddEffects</c>, <c>AddMediator</c>, <c>AddScheduler</c>.</summary>
    public static IServiceCollection AddTrax(this IServiceCollection services, Action<TraxBuilder> configure)
    {
        if (services.Any(service => service.ServiceType == typeof(TraxMarker)))
        {
            throw new InvalidOperationException(
                "AddTrax() has been called already. Put all of Trax's configuration into one call.");
        }

        var setup = new TraxSetup(services);
        services.AddSingleton(new TraxMarker(setup));
        services.AddLogging().AddMetrics();
        services.TryAddSingleton(TimeProvider.System);
        services.AddSingleton<Wakeups>();
        StorageServices.Add(setup);
        AddExecution(setup);
        AddMediation(setup);
        AddSettings(services);
        configure(new TraxBuilder(setup));
        return services;
    }

    /// <summary>Makes this process a worker, which claims and runs queued work and does no scheduling.</summary>
    public static IServiceCollection AddTraxWorker(this IServiceCollection services, Action<LocalWorkerOptions>? configure = null)
    {
        if (TraxMarker.Require(services, nameof(AddTraxWorker)) is { Postgres: null, Test: null })
        {
            throw new InvalidOperationException(
                "AddTraxWorker() needs the database that the scheduler uses. " +
                "Add it to AddTrax(): AddEffects(effects => effects.UsePostgres(...)).");
        }

        services.Configure<LocalWorkerOptions>(options =>
        {
            configure?.Invoke(options);
            options.ServesPool = true;
        });
        services.AddDrain();
        return services.AddHostedService<LocalWorkers>();
    }

    /// <summary>For a process that runs queued work: lets it finish on shutdown, and makes the host wait that long.</summary>
    internal static void AddDrain(this IServiceCollection services)
    {
        services.AddHostedService<Drain>();
        services.AddOptions<HostOptions>().Configure<LocalWorkerOptions>((host, worker) =>
        {
            var needed = worker.ShutdownTimeout + worker.CleanUpTime + (2 * Drain.WindUp);
            host.ShutdownTimeout = host.ShutdownTimeout == Timeout.InfiniteTimeSpan || host.ShutdownTimeout > needed
                ? host.ShutdownTimeout
                : needed;
        });
    }

    private static void AddExecution(TraxSetup setup)
    {
        var services = setup.Services;
        services.AddSingleton(provider => Placement.From(provider.GetService<IConfiguration>()));
        services.AddSingleton(provider => HostDetection.Detect(Environment.GetEnvironmentVariable, HostLabels(setup, provider)));
        services.AddSingleton(provider => provider.GetRequiredService<IOptions<LocalWorkerOptions>>().Value);
        services.AddSingleton(_ => new TrainRegistry(services));
        services.AddHostedService<CatalogueStartup>();
        services.AddSingleton(setup.Effects).AddSingleton<TrainMetrics>();
        services.AddSingleton<EffectRegistry>();
        services.AddSingleton<IEffectRegistry>(provider => provider.GetRequiredService<EffectRegistry>());
        services.AddSingleton<LifecycleHooks>();
        services.AddSingleton<Lease>();
        services.AddSingleton<RunningAttempts>().AddSingleton<ICancellationRegistry, CancellationRegistry>();
        services.AddSingleton<AttemptWatch>();
        services.AddSingleton<OutcomeWriter>();
        services.AddSingleton<TrainRunner>();
        services.AddSingleton<Supervisor>();
        services.AddSingleton<JobRunner>();
        services.AddSingleton<DirectRunner>();
        services.AddSingleton<OutcomeRecorder>();
        services.AddSingleton<ITrainHost>(provider => provider.GetRequiredService<DirectRunner>());
        services.AddSingleton<IDormantDependentContext, DormantDependentContext>();
    }

    private static void AddMediation(TraxSetup setup)
    {
        var services = setup.Services;
        services.AddSingleton<ITrainDiscoveryService>(provider => provider.GetRequiredService<TrainRegistry>());
        services.AddSingleton<ITrainBus, TrainBus>();
        services.AddSingleton(setup.RunLimits);
        services.AddSingleton<RunLimits>().AddSingleton<RunQueueing>();
        services.TryAddScoped<IRunExecutor, LocalRunExecutor>();
        services.AddScoped<ITrainExecutionService, TrainExecutionService>();

        // Here and not in AddTraxJobRunner, which a process that only serves UseTraxRunEndpoint does not call.
        services.AddSingleton<RunnerSlots>().AddScoped<RequestedRuns>().TryAddScoped<ITraxRequestHandler, RequestHandler>();
    }

    private static void AddSettings(IServiceCollection services)
    {
        services.AddSingleton<StoredSettings>();
        services.AddSingleton<ISettingsTarget>(provider => provider.GetRequiredService<EffectOverrides>());
        services.AddSingleton(provider =>
        {
            var placement = provider.GetRequiredService<Placement>();
            var publishes = placement.IsScoped && provider.GetRequiredService<LocalWorkerOptions>().ServesPool;
            return new EffectOverrides(
                provider.GetRequiredService<EffectRegistry>(), placement.Scope, publishes ? placement.PoolName : null);
        });
    }

    private static Dictionary<string, string> HostLabels(TraxSetup setup, IServiceProvider provider)
    {
        var labels = new Dictionary<string, string>(setup.HostLabels);
        foreach (var label in provider.GetService<IConfiguration>()?.GetSection("Trax:HostLabels").GetChildren() ?? [])
        {
            labels[label.Key] = label.Value ?? "";
        }

        return labels;
    }
}
