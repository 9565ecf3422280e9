using k8s;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Trax.Hosting;
using Trax.Operator.Dashboard;
using Trax.Operator.Database;
using Trax.Operator.DeadLetters;
using Trax.Operator.Destinations;
using Trax.Operator.Groups;
using Trax.Operator.Machinery;
using Trax.Operator.Manifests;
using Trax.Operator.Metrics;
using Trax.Operator.Notifiers;
using Trax.Operator.Pools;
using Trax.Operator.Queries;
using Trax.Operator.Reconciling;
using Trax.Operator.TrainRuns;
using Trax.Resources;
using Trax.Scheduling;
using Trax.Setup;

namespace Trax.Operator.Hosting;

internal static class OperatorHost
{
    public static async Task RunAsync(string[] args)
    {
        // Without file watching, of which a node allows only so much.
        var builder = WebApplication.CreateBuilder(["--hostBuilder:reloadConfigOnChange=false", .. args]);
        var settings = OperatorSettings.Read(builder.Configuration);
        var database = PoolSettings.Trusting(settings.DatabaseCa, builder.Configuration["Trax:Database"]
            ?? await BundledAddressAsync(settings)
            ?? throw new InvalidOperationException("Trax__Database is not set. Set it to the address of PostgreSQL."));

        ProgramLogging.Configure(builder);
        ProgramTracing.Configure(builder, Marks.Operator);
        builder.Services.TryAddSingleton(TimeProvider.System);
        builder.Services.AddSingleton(settings).AddSingleton(_ => Connect());
        builder.Services.AddSingleton(RemoteSettings.Read(builder.Configuration));
        builder.Services.AddSingleton(MailSettings.Read(builder.Configuration));
        AddScheduling(builder.Services, database, settings);
        AddControllers(builder.Services);
        var dashboard = DashboardSettings.Read(builder.Configuration);
        if (dashboard is not null)
        {
            OperatorDashboard.Add(builder.Services, dashboard, database);
        }

        await using var app = builder.Build();
        if (dashboard is not null)
        {
            OperatorDashboard.Use(app, dashboard);
        }

        app.MapGet("/healthz", () => "ok");
        app.MapGet("/readyz", (Readiness readiness, CancellationToken ct) => readiness.AnswerAsync(ct));
        app.MapGet("/metrics", (MetricsPage page) => page.AnswerAsync());
        await app.RunAsync();
    }

    /// <summary>For the init container of the chart of 0.1.</summary>
    public static Task CreateDatabaseSecretAsync() =>
        BundledAddressAsync(OperatorSettings.Read(new ConfigurationBuilder().AddEnvironmentVariables().Build()));

    private static async Task<string?> BundledAddressAsync(OperatorSettings settings)
    {
        if (settings.BundledDatabaseHost is null)
        {
            return null;
        }

        using var api = Connect();
        return await BundledDatabase.EnsureSecretAsync(api, settings);
    }

    private static ApiClient Connect() => new(KubernetesClientConfiguration.BuildDefaultConfig());

    /// <summary>What every replica does. Ticks and dispatch need only PostgreSQL, so they outlast the API server.</summary>
    private static void AddScheduling(IServiceCollection services, string database, OperatorSettings settings)
    {
        services.AddTrax(trax => trax.AddEffects(Effects).AddMediator().AddScheduler(scheduler =>
        {
            scheduler.ForNamespaces(settings.Scopes).PollingInterval(TimeSpan.FromSeconds(1));
            scheduler.DeclaredBy["MaxActiveJobs"] = "the chart's value maxActiveJobs";
            scheduler.DeclaredBy["RetentionPeriod"] = "the chart's value historyRetention";
            if (settings.MaxActiveJobs > 0)
            {
                scheduler.MaxActiveJobs(settings.MaxActiveJobs);
            }

            if (settings.HistoryRetention is { } retention)
            {
                scheduler.AddMetadataCleanup(cleanup =>
                {
                    cleanup.AllTrains();
                    cleanup.RetentionPeriod = retention;
                });
            }
        }));
        services.AddSingleton<TickGate>()
            .AddSingleton<BeforeTicks>(provider => provider.GetRequiredService<TickGate>().WaitAsync);
        services.AddSingleton<Readiness>();
        services.AddOutcomeCounter().AddSingleton<MetricsPage>();
        services.AddSingleton<EventRecorder>();
        services.AddSingleton<DestinationTable>().AddHostedService<PoolSenders>();
        services.AddHostedService<MissedTickEvents>().AddHostedService<StrandedWorkEvents>();
        services.AddHostedService<DatabaseSecretWatch>();

        TraxEffectBuilder Effects(TraxEffectBuilder effects) => settings.Broadcasts
            ? effects.UsePostgres(database).UseBroadcaster(broadcaster => broadcaster.UsePostgres())
            : effects.UsePostgres(database);
    }

    /// <summary>What the leader does. Each term has a scope of its own, so that it starts with nothing remembered.</summary>
    private static void AddControllers(IServiceCollection services)
    {
        services.AddSingleton<Leadership>().AddHostedService(provider => provider.GetRequiredService<Leadership>());
        services.AddScoped<ClusterView>().AddScoped<StatusWriter>().AddScoped<Burst>();
        services.AddScoped<PoolCatalogue>().AddScoped<RouteTable>().AddScoped<Backlogs>().AddScoped<PoolDeployments>();
        services.AddScoped<PoolProvider>().AddPoolKinds();
        services.AddScoped<WorkerReadiness>().AddScoped<DatabaseAuthority>();
        services.AddScoped<NamespaceRoles>().AddScoped<DatabaseSecretSharing>();
        services.AddScoped<ManifestDeclarations>().AddScoped<ManifestStates>();
        services.AddScoped<TrainRunStarter>().AddScoped<TrainRunProgress>();
        services.AddScoped<NotifierChannels>().AddScoped<Recipients>().AddScoped<SkippedTickEvents>();
        services.AddScoped<LogAnswers>().AddScoped<HistoryAnswers>().AddScoped<WhyAnswers>();

        services.AddScoped<ILeaderTask>(scope => scope.GetRequiredService<PoolCatalogue>());
        services.AddScoped<ILeaderTask>(scope => scope.GetRequiredService<Backlogs>());
        services.AddScoped<ILeaderTask, PoolController>();
        services.AddScoped<ILeaderTask, GroupController>();
        services.AddScoped<ILeaderTask, ManifestController>();
        services.AddScoped<ILeaderTask, CalendarController>();
        services.AddScoped<ILeaderTask, NotifierController>();
        services.AddScoped<ILeaderTask, TrainRunController>();
        services.AddScoped<ILeaderTask, QueryController>();
        services.AddScoped<ILeaderTask, DeadLetterController>();
        services.AddScoped<ILeaderTask>(scope => scope.GetRequiredService<DatabaseSecretSharing>());
    }
}
