using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Trax.Dispatch;
using Trax.Execution;
using Trax.Remote.Sending;
using Trax.Storage;

namespace Trax;

/// <summary>Runs trains in other processes, over HTTP.</summary>
public static class TraxRemoting
{
    /// <summary>
    /// Runners are kept out of the default pool, whose workers would take them for another version of themselves.
    /// </summary>
    private const string UnnamedRunners = "runners";

    /// <summary>Sends some trains' queued and scheduled runs to a runner. Call it once for each runner.</summary>
    /// <param name="scheduler">The scheduler's builder.</param>
    /// <param name="configure">Sets the URL of the runner's <c>UseTraxJobRunner</c>.</param>
    /// <param name="routing">
    /// Names the trains. The first destination also gets those with <see cref="TraxRemoteAttribute"/>.
    /// </param>
    public static SchedulerConfigurationBuilder UseRemoteWorkers(
        this SchedulerConfigurationBuilder scheduler, Action<RemoteWorkerOptions> configure,
        Action<SubmitterRouting>? routing = null)
    {
        var options = scheduler.Configured(configure);
        var url = Addresses.Parse(options.BaseUrl, "UseRemoteWorkers(): BaseUrl", "https://runner.example.com/trax/execute");
        return scheduler.AddDestination("http", Addresses.Shown(url), routing, time =>
            new HttpJobSubmitter(RemoteClient.For(options, url, time), new CallRetries(options.Retry, time)));
    }

    /// <summary>Has <see cref="ITrainExecutionService.RunAsync"/> run trains at a runner's <c>UseTraxRunEndpoint</c>.</summary>
    public static SchedulerConfigurationBuilder UseRemoteRun(
        this SchedulerConfigurationBuilder scheduler, Action<RemoteRunOptions> configure)
    {
        var options = scheduler.Configured(configure);
        var url = Addresses.Parse(options.BaseUrl, "UseRemoteRun(): BaseUrl", "https://runner.example.com/trax/run");
        return scheduler.RunThrough(
            time => new HttpRunChannel(RemoteClient.For(options, url, time), new CallRetries(options.Retry, time)));
    }

    /// <summary>Makes this process a runner, which runs the queued work that it is sent and claims none.</summary>
    public static IServiceCollection AddTraxJobRunner(
        this IServiceCollection services, Action<JobRunnerOptions>? configure = null)
    {
        TraxMarker.Require(services, nameof(AddTraxJobRunner)).RequireDataProvider(nameof(AddTraxJobRunner));
        services.Configure<JobRunnerOptions>(options => configure?.Invoke(options));
        services.AddOptions<LocalWorkerOptions>().Configure<IServiceProvider>((options, provider) =>
            options.RunnerPool = provider.GetService<IConfiguration>()?["Trax:WorkerPool"]?.Trim() is { Length: > 0 } pool
                ? pool
                : UnnamedRunners);
        services.AddDrain();
        return services.AddHostedService<LeaseStartup>();
    }

    internal static T Configured<T>(this SchedulerConfigurationBuilder scheduler, Action<T> configure) where T : class, new()
    {
        var options = new T();
        configure(options);
        scheduler.Setup.Services.AddSingleton(options);
        return options;
    }

    /// <summary>
    /// The pool is named after the address. So all replicas of an app agree on it, and when the address changes, the routes
    /// change, which takes back what the old destination was sent and has not started.
    /// </summary>
    internal static SchedulerConfigurationBuilder AddDestination(
        this SchedulerConfigurationBuilder scheduler, string kind, string address, Action<SubmitterRouting>? routing,
        Func<TimeProvider, ITransport> connect)
    {
        var pools = scheduler.Routing.RemotePools;
        var stem = $"{kind}-{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(address)), 0, 4)}";
        var namesakes = pools.Count(other => other.StartsWith(stem, StringComparison.Ordinal));
        var pool = namesakes == 0 ? stem : string.Create(CultureInfo.InvariantCulture, $"{stem}-{namesakes + 1}");
        pools.Add(pool);
        routing?.Invoke(new SubmitterRouting(scheduler.Routing, pool));
        scheduler.Destinations.Add(
            provider => new Destination(new PoolKey("", pool), connect(provider.GetRequiredService<TimeProvider>())));
        return scheduler;
    }

    internal static SchedulerConfigurationBuilder RunThrough(
        this SchedulerConfigurationBuilder scheduler, Func<TimeProvider, IRunChannel> connect)
    {
        scheduler.Setup.Services
            .Replace(ServiceDescriptor.Singleton(provider => connect(provider.GetRequiredService<TimeProvider>())))
            .Replace(ServiceDescriptor.Scoped<IRunExecutor, RemoteRunExecutor>());
        return scheduler;
    }
}
