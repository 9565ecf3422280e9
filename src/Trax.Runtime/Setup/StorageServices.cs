using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Trax.Client;
using Trax.Durable;
using Trax.Execution;
using Trax.Loops;
using Trax.Storage;
using Trax.Storage.InMemory;
using Trax.Storage.Postgres;
using Trax.Trains;

namespace Trax.Setup;

internal static class StorageServices
{
    /// <summary>The factories run after every step of <c>AddTrax</c>, so the order of calls inside it does not matter.</summary>
    public static void Add(TraxSetup setup)
    {
        setup.Services.AddSingleton<AmbientTransactions>();
        setup.Services.AddSingleton<IStore>(provider => setup switch
        {
            { Postgres: not null } =>
                new PostgresStore(provider.GetRequiredService<Database>(), provider.GetRequiredService<TimeProvider>()),
            { HasDataProvider: true } => new MemoryStore(
                new MemoryDatabase(provider.GetRequiredService<Wakeups>(), provider.GetRequiredService<TimeProvider>())
                {
                    OnCancelled = Announcing(provider),
                    OnQueued = setup.Test?.OnQueued,
                    KeepsLead = setup.Test is not null,
                }),
            _ => new NoStore(),
        });
    }

    public static void AddProvider(TraxSetup setup)
    {
        var services = setup.Services;
        services.AddScoped<IDataContext>(provider => provider.GetRequiredService<IStore>().Read());
        services.AddSingleton<ClientServices>().AddSingleton<RunEndings>().AddTransient<ITrainClient, TrainClient>();
        services.AddSingleton<StepWriter>().AddSingleton<FanOuts>().AddSingleton<IDurableHost, DurableHost>();
        if (setup.Postgres is not { } connect)
        {
            return;
        }

        services.AddSingleton(provider => new Database(connect(provider), migrates: !setup.SkipsMigrations && !IsScoped(provider))
        {
            OnCancelled = Announcing(provider),
        });
        services.AddSingleton<IHostedService>(provider => setup.WaitsForDatabase
            ? ActivatorUtilities.CreateInstance<DatabaseStartup>(provider, provider.GetRequiredService<Placement>().Scope)
            : new NoService());
        services.AddSingleton<PostgresJobPools>();
        services.AddHostedService<NotificationListener>().AddHostedService<SchemaWatch>();

        static bool IsScoped(IServiceProvider provider) => provider.GetRequiredService<Placement>().IsScoped;
    }

    /// <summary>The recorder needs the store, so it is looked up only once the store has something to tell.</summary>
    private static Action<IReadOnlyList<long>> Announcing(IServiceProvider provider) =>
        ended => provider.GetRequiredService<OutcomeRecorder>().Announce(ended);
}

/// <summary>Stands in for a hosted service that turns out not to be needed once the configuration is known.</summary>
internal sealed class NoService : IHostedService
{
    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
