using Trax.Operator.Destinations;
using Trax.Operator.Pools.Http;
using Trax.Operator.Pools.Jobs;
using Trax.Operator.Pools.Lambda;
using Trax.Operator.Pools.Sqs;
using Trax.Operator.Pools.Standalone;

namespace Trax.Operator.Pools;

internal static class PoolServices
{
    /// <summary>The one list of the kinds of pool.</summary>
    public static IServiceCollection AddPoolKinds(this IServiceCollection services) => services
        .AddScoped<IPoolKind, StandalonePool>()
        .AddDestination<HttpRunners, HttpPool>().AddScoped<RunnerAccess>()
        .AddDestination<SqsQueues, AwsPool<SqsQueues>>()
        .AddDestination<LambdaFunctions, AwsPool<LambdaFunctions>>()
        .AddJobPools();

    private static IServiceCollection AddDestination<TDestination, TPool>(this IServiceCollection services)
        where TDestination : class, IDestinationKind
        where TPool : class, IPoolKind => services
        .AddSingleton<TDestination>()
        .AddSingleton<IDestinationKind>(provider => provider.GetRequiredService<TDestination>())
        .AddScoped<IPoolKind, TPool>();
}
