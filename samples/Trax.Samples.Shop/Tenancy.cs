namespace Trax.Samples.Shop;

/// <summary>Whom a request or a job works for.</summary>
public sealed class Tenant
{
    public string Name { get; set; } = "shop";
}

/// <summary>Carries the tenant from the request that queues a run into each of its attempts.</summary>
public sealed class TenantMiddleware(Tenant tenant) : ITrainMiddleware
{
    public Task OnQueueAsync(QueueContext queueing)
    {
        queueing.Headers["tenant"] = tenant.Name;
        return Task.CompletedTask;
    }

    public Task OnRunAsync(TrainContext train, Func<Task> runTrain)
    {
        tenant.Name = train.Headers.GetValueOrDefault("tenant", tenant.Name);
        return runTrain();
    }
}
