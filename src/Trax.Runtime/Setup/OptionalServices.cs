using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;
using Trax.Execution;
using Trax.History;
using Trax.Mediator;

namespace Trax.Setup;

/// <summary>What the dashboard and its like add to the runtime. Each can be added any number of times.</summary>
internal static class OptionalServices
{
    /// <summary>Needs a data provider. In a namespace, the operator does the counting.</summary>
    public static IServiceCollection AddOutcomeCounter(this IServiceCollection services)
    {
        if (services.All(service => service.ServiceType != typeof(OutcomeCounter)))
        {
            services.AddSingleton<OutcomeCounter>().AddUnlessScoped(provider => provider.GetRequiredService<OutcomeCounter>());
        }

        return services;
    }

    /// <summary>For what the operator does in place of a process that is in a namespace.</summary>
    public static void AddUnlessScoped(this IServiceCollection services, Func<IServiceProvider, IHostedService> create) =>
        services.AddSingleton(provider => provider.GetRequiredService<Placement>().IsScoped ? new NoService() : create(provider));

    /// <summary>Makes <see cref="TraxAuthorizeAttribute"/> count, unless the app has a service of its own for that.</summary>
    public static IServiceCollection AddTrainAuthorization(this IServiceCollection services)
    {
        services.AddHttpContextAccessor().AddAuthorization();
        services.TryAddScoped<ITrainAuthorizationService, PolicyTrainAuthorization>();
        return services;
    }
}
