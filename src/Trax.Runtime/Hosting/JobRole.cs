using System.Data.Common;
using System.Globalization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Trax.Execution;
using Trax.Setup;
using Trax.Storage.Postgres;

namespace Trax.Hosting;

/// <summary>A worker in a pod of a Job pool. It takes over the one attempt that the pod is for, runs it and exits.</summary>
internal static class JobRole
{
    private static readonly TimeSpan LongestOutage = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan BetweenTries = TimeSpan.FromSeconds(2);

    public static WorkerRole Role { get; } = new(AddServices, RunAsync);

    private static void AddServices(IServiceCollection services, PoolSettings pool)
    {
        _ = AttemptOf(pool);
        services.AddSingleton<IServer, NoServer>().AddDrain();
    }

    private static (long Id, string RunId) AttemptOf(PoolSettings pool) =>
        pool.Attempt?.Split('/', 2) is [var id, var runId] && long.TryParse(id, CultureInfo.InvariantCulture, out var number)
            ? (number, runId)
            : throw new ArgumentException("Trax__Attempt does not name an attempt. A pool of type Job sets it for its pods.");

    private static async Task RunAsync(WebApplication app, PoolSettings pool)
    {
        await app.StartAsync();
        var running = RunAttemptAsync(app.Services, pool, app.Lifetime.ApplicationStopping);
        _ = running.ContinueWith(_ => app.Lifetime.StopApplication(), TaskScheduler.Default);

        // A signal stops the host first, which cuts the train short and stores that.
        await app.WaitForShutdownAsync();
        Environment.ExitCode = running.IsCompleted && await running ? 0 : 1;
    }

    private static async Task<bool> RunAttemptAsync(IServiceProvider services, PoolSettings pool, CancellationToken stopping)
    {
        var (store, time) = (services.GetRequiredService<PostgresJobPools>(), services.GetRequiredService<TimeProvider>());
        var ((id, runId), began) = (AttemptOf(pool), time.GetTimestamp());
        while (!stopping.IsCancellationRequested)
        {
            try
            {
                var attempt = await services.GetRequiredService<JobRunner>().RunAsync(
                    claimant => store.TakeOverAsync(claimant, id, runId, CancellationToken.None), StopReason.Shutdown, default);
                return attempt is not null ? attempt.TrainState is TrainState.Completed or TrainState.Yielded : await RefuseAsync(
                    $"The database does not have attempt {id} waiting for this pod. It has ended, or this is another database "
                    + "than the operator's.");
            }
            catch (DbException error) when (error.IsTransient && time.GetElapsedTime(began) < LongestOutage)
            {
                await Task.Delay(BetweenTries, time, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
            catch (Exception error) when (error is DbException or InvalidOperationException)
            {
                return await RefuseAsync($"The worker cannot use its database: {error.Message}");
            }
        }

        return false;
    }

    /// <summary>The operator fails the attempt with the last lines of the pod's log.</summary>
    private static async Task<bool> RefuseAsync(string cause)
    {
        await Console.Error.WriteLineAsync(cause);
        return false;
    }

    /// <summary>Nothing calls such a pod, and a port could clash with another of its containers or with the node.</summary>
    private sealed class NoServer : IServer
    {
        public IFeatureCollection Features { get; } = new FeatureCollection();

        public Task StartAsync<TContext>(IHttpApplication<TContext> application, CancellationToken cancellationToken)
            where TContext : notnull => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public void Dispose()
        {
        }
    }
}
