using System.Runtime.CompilerServices;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Logging;
using Npgsql;
using Trax.Effects;
using Trax.Setup;
using Trax.Storage.Postgres;

namespace Trax;

/// <summary>The step <c>AddEffects</c>, with the data providers and the built-in effects.</summary>
public static class TraxEffects
{
    /// <summary>Goes on without a data provider. Trains can be run directly, and leave no record.</summary>
    public static TraxBuilderWithEffects AddEffects(this TraxBuilder builder) => builder.AddEffects(effects => effects);

    /// <summary>Chooses the data provider and the effects.</summary>
    public static TraxBuilderWithEffects AddEffects(
        this TraxBuilder builder, Func<TraxEffectBuilder, TraxEffectBuilder> configure)
    {
        configure(new TraxEffectBuilder(builder.Setup));
        builder.Setup.NeedsDataProvider.ForEach(builder.Setup.RequireDataProvider);
        return new TraxBuilderWithEffects(builder.Setup);
    }

    /// <summary>
    /// Keeps everything in the schema <c>trax</c> of a PostgreSQL database, which is migrated before its first use.
    /// </summary>
    /// <param name="builder">The effect builder.</param>
    /// <param name="connectionString">A <c>postgres://</c> URI or an Npgsql connection string.</param>
    public static TraxEffectBuilderWithData UsePostgres(this TraxEffectBuilder builder, string? connectionString) =>
        builder.Setup.Test is not null ? builder.UseInMemory()
        : !string.IsNullOrWhiteSpace(connectionString) && ConnectionStrings.Parse(connectionString) is var address
            ? builder.UseProvider(_ => new(address))
            : throw new ArgumentException(
                "UsePostgres() was given no connection string. Pass one such as postgres://user:password@host/database.",
                nameof(connectionString));

    /// <summary>The same over a data source of the app's, with its passwords and certificates. Trax never disposes it.</summary>
    [OverloadResolutionPriority(-1)]
    public static TraxEffectBuilderWithData UsePostgres(this TraxEffectBuilder builder, NpgsqlDataSource dataSource)
    {
        ArgumentNullException.ThrowIfNull(dataSource);
        return builder.UseProvider(_ => new(dataSource));
    }

    /// <summary>The same over the <see cref="NpgsqlDataSource"/> in the container, such as the one that Aspire adds.</summary>
    public static TraxEffectBuilderWithData UsePostgres(this TraxEffectBuilder builder) =>
        builder.UseProvider(services => new(services.GetService<NpgsqlDataSource>() ?? throw new InvalidOperationException(
            "UsePostgres() found no NpgsqlDataSource in the container. Register one, or pass it a connection string.")));

    /// <summary>Adds code around the queueing and the running of every train. The first that is added is the outermost.</summary>
    public static TraxEffectBuilderWithData AddMiddleware<TMiddleware>(this TraxEffectBuilderWithData builder)
        where TMiddleware : class, ITrainMiddleware
    {
        builder.ServiceCollection.TryAddScoped<TMiddleware>();
        builder.ServiceCollection.AddSingleton(new MiddlewareRegistration(typeof(TMiddleware)));
        return builder;
    }

    /// <summary>Keeps everything in this process's memory, for tests and prototypes.</summary>
    public static TraxEffectBuilderWithData UseInMemory(this TraxEffectBuilder builder) => builder.UseProvider(postgres: null);

    /// <summary>Leaves migrating to another process, for one that must start fast or may not change the schema.</summary>
    public static TBuilder SkipMigrations<TBuilder>(this TBuilder builder) where TBuilder : TraxEffectBuilder
    {
        builder.Setup.SkipsMigrations = true;
        return builder;
    }

    /// <summary>Logs, as JSON, what each attempt has changed in its input, its output and its record.</summary>
    public static TBuilder AddJson<TBuilder>(this TBuilder builder) where TBuilder : TraxEffectBuilder =>
        (TBuilder)builder.AddEffect<JsonEffect>();

    /// <summary>Keeps each attempt's input and output in its metadata.</summary>
    public static TBuilder SaveTrainParameters<TBuilder>(
        this TBuilder builder, Action<ParameterEffectConfiguration>? configure = null)
        where TBuilder : TraxEffectBuilder
    {
        var configuration = new ParameterEffectConfiguration();
        configure?.Invoke(configuration);
        builder.ServiceCollection.AddSingleton(configuration);
        return (TBuilder)builder.AddEffect<ParameterEffect>();
    }

    /// <summary>Logs each junction's start and end.</summary>
    /// <param name="builder">The effect builder.</param>
    /// <param name="serializeJunctionData">True sets <see cref="TraxEffectBuilder.SerializeJunctionData"/>.</param>
    public static TBuilder AddJunctionLogger<TBuilder>(this TBuilder builder, bool serializeJunctionData = false)
        where TBuilder : TraxEffectBuilder
    {
        builder.SerializeJunctionData |= serializeJunctionData;
        return (TBuilder)builder.AddJunctionEffect<JunctionLoggerEffect>();
    }

    /// <summary>Shows in each running attempt's metadata which junction it is in. Needs a data provider.</summary>
    public static TBuilder AddJunctionProgress<TBuilder>(this TBuilder builder) where TBuilder : TraxEffectBuilder
    {
        builder.Setup.NeedsDataProvider.Add(nameof(AddJunctionProgress));
        return (TBuilder)builder.AddJunctionEffect<JunctionProgressEffect>();
    }

    /// <summary>Sets <see cref="TraxEffectBuilder.LogLevel"/>.</summary>
    public static TBuilder SetEffectLogLevel<TBuilder>(this TBuilder builder, LogLevel level) where TBuilder : TraxEffectBuilder
    {
        builder.LogLevel = level;
        return builder;
    }

    /// <summary>Keeps what is logged through <see cref="ILogger"/> inside an attempt in <c>trax.log</c>.</summary>
    /// <param name="builder">The effect builder.</param>
    /// <param name="minimumLevel">
    /// The lowest level to keep. By default the app's logging filters decide, under the provider <c>Trax</c>.
    /// </param>
    public static TraxEffectBuilderWithData AddDataContextLogging(
        this TraxEffectBuilderWithData builder, LogLevel? minimumLevel = null)
    {
        builder.ServiceCollection.TryAddEnumerable(ServiceDescriptor.Singleton<ILoggerProvider, JournalLoggerProvider>());
        if (minimumLevel is { } level)
        {
            builder.ServiceCollection.AddLogging(logging => logging.AddFilter<JournalLoggerProvider>(category: null, level));
        }

        return builder.AddEffect<DataContextLoggingEffect>();
    }

    private static TraxEffectBuilderWithData UseProvider(
        this TraxEffectBuilder builder, Func<IServiceProvider, ConnectionPools>? postgres)
    {
        if (builder.Setup.HasDataProvider)
        {
            throw new InvalidOperationException(
                "Trax has a data provider already. Call either UsePostgres() or UseInMemory(), once.");
        }

        (builder.Setup.HasDataProvider, builder.Setup.Postgres) = (true, builder.Setup.Test is null ? postgres : null);
        StorageServices.AddProvider(builder.Setup);
        return new TraxEffectBuilderWithData(builder.Setup);
    }
}
