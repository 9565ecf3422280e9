using Microsoft.Extensions.DependencyInjection;
using Trax.Effects;
using Trax.Mediator;
using Trax.Storage.Postgres;

namespace Trax.Setup;

/// <summary>What the steps of one <c>AddTrax</c> call have gathered.</summary>
internal sealed class TraxSetup(IServiceCollection services)
{
    public IServiceCollection Services => services;

    public Dictionary<string, string> HostLabels { get; } = [];

    public EffectSettings Effects { get; } = new();

    public RunLimitSettings RunLimits { get; } = new();

    /// <summary>Null without <c>UsePostgres</c>.</summary>
    public Func<IServiceProvider, ConnectionPools>? Postgres { get; set; }

    /// <summary>Set by the test kit, which keeps everything in memory whatever the app has chosen.</summary>
    public UnderTest? Test { get; } =
        services.FirstOrDefault(service => service.ServiceType == typeof(UnderTest))?.ImplementationInstance as UnderTest;

    public bool HasDataProvider { get; set; }

    /// <summary>The calls that were made and that need a data provider.</summary>
    public List<string> NeedsDataProvider { get; } = [];

    public bool SkipsMigrations { get; set; }

    /// <summary>False for programs that must answer probes while the database is still away.</summary>
    public bool WaitsForDatabase { get; set; } = true;

    public bool HasScheduler { get; set; }

    public bool HasBroadcaster { get; set; }

    public void RequireDataProvider(string caller)
    {
        if (!HasDataProvider)
        {
            var scheduler = caller == "AddScheduler" ? "\n        .AddScheduler()" : "";
            throw new InvalidOperationException(
                $$"""
                {{caller}}() needs a data provider. Add UsePostgres() or UseInMemory() to the effects:

                    services.AddTrax(trax => trax
                        .AddEffects(effects => effects.UsePostgres(connectionString))
                        .AddMediator(typeof(Program).Assembly){{scheduler}});
                """);
        }
    }
}

/// <summary>In the container of a test host, with what hears of every run that is queued.</summary>
internal sealed record UnderTest(Action<WorkQueue> OnQueued);
