using Microsoft.Extensions.DependencyInjection;
using Trax.Dispatch;
using Trax.Execution;
using Trax.History;
using Trax.Notifications;
using Trax.Recovery;
using Trax.Scheduling;
using Trax.Settings;
using Trax.Setup;
using Trax.Storage;
using Trax.Storage.Postgres;
using Trax.Waiting;
using Trax.Workers;

namespace Trax;

/// <summary>The step <c>AddScheduler</c>.</summary>
public static class TraxScheduling
{
    /// <summary>
    /// Schedules, dispatches and runs queued work in this process. Where the configuration sets <c>Trax:Scope</c> to a Kubernetes
    /// namespace, it only declares and queues, and the operator and that namespace's pools do the rest.
    /// </summary>
    public static TraxBuilderWithMediator AddScheduler(
        this TraxBuilderWithMediator builder, Action<SchedulerConfigurationBuilder>? configure = null)
    {
        var setup = builder.Setup;
        setup.RequireDataProvider(nameof(AddScheduler));
        if (setup.HasScheduler)
        {
            throw new InvalidOperationException(
                "AddScheduler() has been called already. Put all of the scheduler's configuration into one call.");
        }

        setup.HasScheduler = true;
        var scheduler = new SchedulerConfigurationBuilder(setup);
        configure?.Invoke(scheduler);

        var services = setup.Services;
        services.AddSingleton(scheduler.Settings).AddSingleton(scheduler.Routing).AddSingleton(scheduler.Declared);
        services.AddSingleton<Declarer>().AddSingleton<CodeManifests>();
        services.AddSingleton<TraxScheduler>().AddSingleton<ITraxScheduler, TransactionalScheduler>();
        services.AddSingleton<Deliveries>();
        if (!scheduler.IsForNamespaces)
        {
            services.AddHostedService<SchedulerStartup>();
            services.AddHostedService(provider => ActivatorUtilities.CreateInstance<AppNotifiers>(provider, scheduler.Notifiers));
            AddSubmitter(scheduler);
        }

        AddOverrides(scheduler);
        if (!scheduler.IsForNamespaces)
        {
            services.AddUnlessScoped(provider => ActivatorUtilities.CreateInstance<PolicyStartup>(provider));
            services.AddHostedService<LocalWorkers>();
        }

        services.AddSingleton<ManifestManager>();
        services.AddUnlessScoped(provider => provider.GetRequiredService<ManifestManager>());
        services.AddUnlessScoped(provider => ActivatorUtilities.CreateInstance<Dispatcher>(provider));
        services.AddUnlessScoped(provider => ActivatorUtilities.CreateInstance<Reaper>(provider));
        services.AddSingleton<StrandedWorkWatch>();
        services.AddUnlessScoped(provider => provider.GetRequiredService<StrandedWorkWatch>());
        if (setup.Postgres is not null)
        {
            services.AddUnlessScoped(provider => ActivatorUtilities.CreateInstance<StalledSessions>(provider));
        }

        foreach (var destination in scheduler.Destinations)
        {
            services.AddUnlessScoped(provider => ActivatorUtilities.CreateInstance<Sender>(provider, destination(provider)));
        }

        if (scheduler.Cleanup is { } cleanup)
        {
            services.AddHostedService(provider => ActivatorUtilities.CreateInstance<MetadataCleanup>(
                provider,
                cleanup,
                provider.GetRequiredService<Placement>() is { IsScoped: true } app
                    ? new Scopes([app.Scope])
                    : scheduler.Settings.Scopes));
        }

        return builder;
    }

    /// <summary>The same, for a callback that returns its builder.</summary>
    public static TraxBuilderWithMediator AddScheduler(
        this TraxBuilderWithMediator builder, Func<SchedulerConfigurationBuilder, SchedulerConfigurationBuilder> configure) =>
        builder.AddScheduler(scheduler => { configure(scheduler); });

    /// <summary>After the declarations at start-up, which take the defaults that the code gives, and before the loops.</summary>
    private static void AddOverrides(SchedulerConfigurationBuilder scheduler)
    {
        var services = scheduler.Setup.Services;
        services.AddSingleton(provider => new SchedulerOverrides(
            scheduler.IsForNamespaces ? SchedulerOverrides.OperatorScope
            : provider.GetRequiredService<Placement>().IsScoped ? null
            : "",
            scheduler.Settings,
            scheduler.Cleanup)
        { DeclaredBy = scheduler.DeclaredBy });
        services.AddSingleton<ISettingsTarget>(provider => provider.GetRequiredService<SchedulerOverrides>());
        services.AddUnlessScoped(provider =>
            new SettingsStartup(provider.GetRequiredService<StoredSettings>(), scheduler.Setup.WaitsForDatabase));
    }

    private static void AddSubmitter(SchedulerConfigurationBuilder scheduler)
    {
        var services = scheduler.Setup.Services;
        scheduler.Submitter?.Invoke(services);
        if (scheduler.Submitter is null)
        {
            services.AddScoped(
                typeof(IJobSubmitter),
                scheduler.Setup.Postgres is null ? typeof(InMemoryJobSubmitter) : typeof(PostgresJobSubmitter));
        }
        else if (services.All(service => service.ServiceType != typeof(IJobSubmitter)))
        {
            throw new InvalidOperationException(
                "OverrideSubmitter() registered no IJobSubmitter. " +
                "Use it as: OverrideSubmitter(s => s.AddScoped<IJobSubmitter, MySubmitter>()).");
        }

        services.AddDrain();
        var submitter = services.Last(service => service.ServiceType == typeof(IJobSubmitter)).ImplementationType;
        services.AddOptions<LocalWorkerOptions>().Configure(options => options.ServesFurtherPools = true);
        if (submitter != typeof(PostgresJobSubmitter))
        {
            scheduler.Routing.FallbackPool = SubmitterTransport.PoolName;
            scheduler.Destinations.Add(provider => new Destination(
                new PoolKey("", SubmitterTransport.PoolName),
                ActivatorUtilities.CreateInstance<SubmitterTransport>(provider),
                submitter == typeof(InMemoryJobSubmitter)
                    ? provider.GetRequiredService<LocalWorkerOptions>().WorkerCount
                    : null));
        }
        else if (scheduler.Submitter is not null)
        {
            scheduler.Routing.RunsElsewhere = true;
        }
        else
        {
            services.AddOptions<LocalWorkerOptions>()
                .Configure<Placement>((options, placement) => options.ServesPool |= !placement.IsScoped);
        }
    }
}
