using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Trax.Execution;
using Trax.Hosting;
using Trax.Loops;
using Trax.Storage;
using Trax.Storage.Postgres;

namespace Trax;

/// <summary>Trax as one of an app's health checks.</summary>
public static class TraxHealthChecks
{
    /// <summary>
    /// Unhealthy while the database cannot be used, or scheduling or taking runs keeps failing in this process. Degraded while a
    /// train has ignored its cancellation for minutes. A run that fails changes nothing.
    /// </summary>
    public static IHealthChecksBuilder AddTrax(
        this IHealthChecksBuilder checks, string name = "trax", IEnumerable<string>? tags = null)
    {
        TraxMarker.Require(checks.Services, "AddHealthChecks().AddTrax").RequireDataProvider("AddHealthChecks().AddTrax");
        return checks.AddCheck<Check>(name, failureStatus: null, tags, TimeSpan.FromSeconds(5));
    }

    private sealed class Check(IStore store, Wakeups wakeups, RunningAttempts running, TimeProvider time) : IHealthCheck
    {
        public async Task<HealthCheckResult> CheckHealthAsync(
            HealthCheckContext context, CancellationToken cancellationToken = default)
        {
            try
            {
                await store.NowAsync(cancellationToken);
            }
            catch (Exception error) when (!cancellationToken.IsCancellationRequested)
            {
                return HealthCheckResult.Unhealthy(Outage.Describe(error), error);
            }

            return wakeups.Failures.Lasting is { } lasting ? HealthCheckResult.Unhealthy(Outage.Describe(lasting), lasting)
                : WorkerProbes.WhyNotAlive(running, time.GetUtcNow()) is { } stuck ? HealthCheckResult.Degraded(stuck)
                : HealthCheckResult.Healthy();
        }
    }
}
