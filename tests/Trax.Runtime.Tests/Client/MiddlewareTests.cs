using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Trax.Runtime.Tests.Durable;

namespace Trax.Runtime.Tests.Client;

public abstract class MiddlewareTests(Provider provider) : FlowTests(provider)
{
    private static readonly AsyncLocal<string?> Ambient = new();

    [Fact]
    public async Task What_middleware_sets_reaches_every_junction_through_waits_children_and_a_dead_letter()
    {
        ConcurrentQueue<string> seen = [];
        Array.ForEach(["ListJobs", "c0", "SumUp"], job => Jobs.On(job, run =>
        {
            seen.Enqueue($"{Ambient.Value} {run.Services.GetRequiredService<Tenant>().Name}");
            return job == "SumUp" && Jobs.Count(job) == 1 ? throw new IOException() : Task.CompletedTask;
        }));
        var app = await With<Tenancy>(route => route.Chain<ListJobs>().ForEach<IJobTrain, Job, string>().Chain<SumUp>());
        app.Get<Tenant>().Name = "acme";
        var run = await Queue(app, items: 1);
        app.Get<Tenant>().Name = "another";

        await app.Retry();

        await app.Result(run);
        Assert.Equal(Enumerable.Repeat("acme acme", 4), seen);
    }

    [Fact]
    public async Task Middleware_can_refuse_queueing_but_cannot_hide_a_failure()
    {
        Jobs.Fail("Charge");
        var app = await With<Careless>(route => route.Chain<Charge>().Chain<Ship>());

        await Assert.ThrowsAsync<UnauthorizedAccessException>(() => Queue(app, items: 99));

        Assert.Equal("Charge broke", (await app.Failure(await Queue(app))).Message);
        Assert.Single(await app.All<Metadata>());
    }

    private Task<TestApp> With<TMiddleware>(Deployed route) where TMiddleware : class, ITrainMiddleware => Start(Setup(route) with
    {
        Effects = effects => effects.AddMiddleware<TMiddleware>().ServiceCollection.AddScoped<Tenant>(),
    });

    private sealed class Tenant
    {
        public string? Name { get; set; }
    }

    private sealed class Tenancy(Tenant tenant) : ITrainMiddleware
    {
        public Task OnQueueAsync(QueueContext queueing)
        {
            queueing.Headers["tenant"] = tenant.Name!;
            return Task.CompletedTask;
        }

        public Task OnRunAsync(TrainContext train, Func<Task> runTrain)
        {
            Ambient.Value = tenant.Name = train.Headers["tenant"];
            return runTrain();
        }
    }

    private sealed class Careless : ITrainMiddleware
    {
        public Task OnQueueAsync(QueueContext queueing) =>
            queueing.Inputs is [Flow { Items: 99 }] ? throw new UnauthorizedAccessException() : Task.CompletedTask;

        public async Task OnRunAsync(TrainContext train, Func<Task> runTrain) =>
            await runTrain().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public sealed class OnPostgres() : MiddlewareTests(Provider.Postgres);

    public sealed class InMemory() : MiddlewareTests(Provider.InMemory);
}
