using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Trax.Effects;
using Trax.Events;
using Trax.Setup;
using Trax.Storage.Postgres;

namespace Trax;

/// <summary>The effect <c>UseBroadcaster</c>.</summary>
public static class TraxBroadcasting
{
    /// <summary>
    /// Tells other processes when an attempt here starts or ends, and lets this one hear of theirs through
    /// <see cref="ITrainEvents"/>. Events are best effort: a broadcaster that is down neither fails nor slows a run.
    /// </summary>
    public static TBuilder UseBroadcaster<TBuilder>(this TBuilder builder, Action<BroadcasterBuilder> configure)
        where TBuilder : TraxEffectBuilder
    {
        if (builder.Setup.Test is not null)
        {
            builder.ServiceCollection.AddTrainEvents();
            return builder;
        }

        configure(new BroadcasterBuilder(builder.Setup));
        if (!builder.Setup.HasBroadcaster)
        {
            throw new InvalidOperationException(
                "UseBroadcaster() was given no transport. Use it as UseBroadcaster(b => b.UsePostgres()), or with " +
                "b.UseRabbitMq(...).");
        }

        builder.ServiceCollection.AddSingleton<EventSender>().AddSingleton<EventReceiver>().AddTrainEvents();
        return builder;
    }

    /// <summary>Makes this process's attempts into events, which stay inside it unless there is a broadcaster too.</summary>
    internal static void AddTrainEvents(this IServiceCollection services)
    {
        services.TryAddSingleton<EventHub>();
        services.TryAddSingleton<TrainEvents>();
        services.TryAddSingleton<ITrainEvents>(provider => provider.GetRequiredService<TrainEvents>());
        services.AddHostedService(provider => provider.GetRequiredService<TrainEvents>());
        services.TryAddSingleton<EventHook>();
        services.AddSingleton(new HookRegistration(typeof(EventHook)));
    }
}

/// <summary>Chooses what carries lifecycle events, inside <c>UseBroadcaster</c>.</summary>
public sealed class BroadcasterBuilder
{
    private readonly TraxSetup _setup;

    internal BroadcasterBuilder(TraxSetup setup) => _setup = setup;

    /// <summary>Carries events through PostgreSQL's LISTEN and NOTIFY.</summary>
    /// <param name="connectionString">
    /// By default, that of the data provider. A listener behind PgBouncer in transaction mode needs a direct one.
    /// </param>
    public BroadcasterBuilder UsePostgres(string? connectionString = null)
    {
        var own = connectionString is null ? null : ConnectionStrings.Parse(connectionString);
        return Use(services => new PostgresTransport((own is null ? _setup.Postgres?.Invoke(services) : new(own)) ??
            throw new InvalidOperationException(
                "UseBroadcaster(b => b.UsePostgres()) has no database. Add UsePostgres(connectionString) to the effects, " +
                "or give the broadcaster a connection string of its own.")));
    }

    internal BroadcasterBuilder Use(Func<IServiceProvider, IEventTransport> transport)
    {
        if (_setup.HasBroadcaster)
        {
            throw new InvalidOperationException(
                "Trax has a broadcaster already. Choose either UsePostgres() or UseRabbitMq(), once.");
        }

        _setup.HasBroadcaster = true;
        _setup.Services.AddSingleton(transport);
        return this;
    }
}
