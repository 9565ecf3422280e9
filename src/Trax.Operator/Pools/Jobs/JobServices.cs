using Trax.Operator.Reconciling;

namespace Trax.Operator.Pools.Jobs;

internal static class JobServices
{
    public static IServiceCollection AddJobPools(this IServiceCollection services) => services
        .AddScoped<IPoolKind, JobPool>().AddScoped<JobTemplates>().AddScoped<JobTrains>().AddScoped<JobClient>()
        .AddScoped<JobCreator>().AddScoped<JobOutcomes>()
        .AddLeaderTask<CronJobWatch>().AddLeaderTask<JobFollowers>().AddLeaderTask<JobStarter>().AddLeaderTask<JobSweeper>();

    private static IServiceCollection AddLeaderTask<T>(this IServiceCollection services)
        where T : class, ILeaderTask =>
        services.AddScoped<T>().AddScoped<ILeaderTask>(scope => scope.GetRequiredService<T>());
}
