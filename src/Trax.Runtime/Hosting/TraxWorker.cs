using System.Reflection;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Logging;
using Trax.Hosting;

namespace Trax;

/// <summary>
/// The whole program of a WorkerPool's image. It finds the trains in the entry assembly, takes its settings from the pool,
/// answers the pool's probes, and lets its trains finish when it is stopped.
/// </summary>
public sealed class TraxWorker
{
    private readonly WebApplicationBuilder _app;
    private readonly List<Assembly> _assemblies = [];
    private readonly List<Action<TraxEffectBuilderWithData>> _effects = [];
    private readonly List<Type> _withheld = [];

    internal TraxWorker(string[] args, Assembly? entry)
    {
        // Without file watching, of which a node allows only so much.
        _app = WebApplication.CreateBuilder(["--hostBuilder:reloadConfigOnChange=false", .. args]);
        ProgramLogging.Configure(_app);
        if (entry is not null)
        {
            _assemblies.Add(entry);
        }
    }

    /// <summary>The container, for the services that trains and junctions need.</summary>
    public IServiceCollection Services => _app.Services;

    /// <summary>The settings: appsettings.json, the environment and the command line.</summary>
    public ConfigurationManager Configuration => _app.Configuration;

    /// <summary>The logging set-up, which by default writes JSON lines to standard output.</summary>
    public ILoggingBuilder Logging => _app.Logging;

    /// <summary>The pool types that this program can serve. Other packages add theirs.</summary>
    internal Dictionary<string, WorkerRole> Roles { get; } = new(StringComparer.OrdinalIgnoreCase)
    {
        [nameof(WorkerRole.Standalone)] = WorkerRole.Standalone,
        [nameof(WorkerRole.Http)] = WorkerRole.Http,
        ["Job"] = JobRole.Role,
    };

    /// <summary>The type that holds unless <c>Trax__Type</c> is set.</summary>
    internal string DefaultRole { get; set; } = nameof(WorkerRole.Standalone);

    /// <summary>Starts setting up a worker.</summary>
    public static TraxWorker Create(string[] args) => new(args, Assembly.GetEntryAssembly());

    /// <summary>Also offers the trains of another assembly.</summary>
    public TraxWorker AddTrains(Assembly assembly)
    {
        _assemblies.Add(assembly);
        return this;
    }

    /// <summary>Adds effects or hooks to the default ones, which save parameters, progress and logs.</summary>
    public TraxWorker AddEffects(Action<TraxEffectBuilderWithData> configure)
    {
        _effects.Add(configure);
        return this;
    }

    /// <summary>
    /// Works until the process is told to stop, or in a Job pool until its attempt has ended. Returns the exit code: 2 if a
    /// setting is wrong, and 1 if that attempt did not complete.
    /// </summary>
    public async Task<int> RunAsync()
    {
        PoolSettings pool;
        WorkerRole role;
        try
        {
            pool = PoolSettings.From(Configuration);
            role = Roles.GetValueOrDefault(pool.Type ?? DefaultRole) ?? throw new ArgumentException(
                $"Trax__Type: this program cannot be a worker of type \"{pool.Type}\", only {string.Join(" or ", Roles.Keys)}. "
                + "AddAws(), from the package KubeTrax.Aws, adds Sqs and Lambda.");
            AddTrax(pool);
            role.AddServices(Services, pool);
        }
        catch (Exception error) when (error is ArgumentException or InvalidOperationException)
        {
            await Console.Error.WriteLineAsync(error.Message);
            return 2;
        }

        _withheld.ForEach(type => Services.RemoveAll(type));
        ProgramTracing.Configure(_app, $"trax-{Configuration["Trax:WorkerPool"] ?? "worker"}");
        await using var app = _app.Build();
        await role.RunAsync(app, pool);
        return Environment.ExitCode;
    }

    /// <summary>Leaves out a train of the scanned assemblies, so that it is neither offered nor run.</summary>
    internal void Withhold<TService, TTrain>() where TTrain : TService => _withheld.AddRange(typeof(TService), typeof(TTrain));

    private void AddTrax(PoolSettings pool)
    {
        Services.AddTrax(trax =>
        {
            trax.Setup.WaitsForDatabase = false;
            trax.AddEffects(effects =>
                {
                    var withData = effects.UsePostgres(pool.Database)
                        .SaveTrainParameters().AddJunctionProgress().AddDataContextLogging();
                    _effects.ForEach(configure => configure(withData));
                    return pool.Broadcasts && !trax.Setup.HasBroadcaster
                        ? withData.UseBroadcaster(broadcaster => broadcaster.UsePostgres())
                        : withData;
                })
                .AddMediator([.. _assemblies]);
        });
        Services.Configure<LocalWorkerOptions>(worker =>
            (worker.WorkerCount, worker.ShutdownTimeout) = (pool.Concurrency, pool.DrainTimeout));
        if (pool.DatabaseFile is not null)
        {
            Services.AddHostedService(services => ActivatorUtilities.CreateInstance<CredentialWatch>(services, pool));
        }
    }
}
