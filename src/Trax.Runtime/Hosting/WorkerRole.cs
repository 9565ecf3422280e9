using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;

namespace Trax.Hosting;

/// <summary>
/// How a <see cref="TraxWorker"/> comes by its work. <c>Trax__Type</c> chooses one by the name of its pool type.
/// </summary>
/// <param name="AddServices">Throws an <see cref="ArgumentException"/> if a setting is wrong.</param>
/// <param name="RunAsync">Works until the process is told to stop.</param>
internal sealed record WorkerRole(
    Action<IServiceCollection, PoolSettings> AddServices, Func<WebApplication, PoolSettings, Task> RunAsync)
{
    public static WorkerRole Standalone { get; } = new((services, _) => services.AddTraxWorker(), (app, _) => ServeAsync(app));

    public static WorkerRole Http { get; } = new(
        (services, pool) => AddRunner(services, pool.Token is not null ? pool : throw new ArgumentException(
            "Trax__Token is not set, and a runner serves nobody without one. A WorkerPool sets it for its pods. "
            + "Elsewhere, set it to a long random text, and have the scheduler send that as its bearer token.")),
        (app, pool) =>
        {
            app.UseTraxJobRunner().RequireToken(pool.Token!);
            app.UseTraxRunEndpoint().RequireToken(pool.Token!);
            return ServeAsync(app);
        });

    public static void AddRunner(IServiceCollection services, PoolSettings pool) =>
        services.AddTraxJobRunner(runner => runner.Concurrency = pool.Concurrency);

    public static Task ServeAsync(WebApplication app)
    {
        WorkerProbes.Map(app);
        return app.RunAsync();
    }
}
