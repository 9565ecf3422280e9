using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using Npgsql;
using Trax.Catalogue;
using Trax.Dispatch;
using Trax.Runtime.Tests.Durable;
using Trax.Storage.Postgres;
using Trax.Testing;

namespace Trax.Runtime.Tests.Client;

/// <summary>How Trax fits into a .NET service on PostgreSQL.</summary>
public sealed class ServiceTests() : FlowTests(Provider.Postgres)
{
    [Fact]
    public async Task A_process_without_a_scheduler_queues_and_signals_in_a_contexts_transaction_and_waits()
    {
        await Deploy(route => route);
        var web = await Start(new AppSetup { Scheduler = null, Trains = [typeof(ConfirmTrain)] });
        await using var connection = await TestDatabase.ConnectAsync(DatabaseUrl);
        await using var db = new DbContext(new DbContextOptionsBuilder().UseNpgsql(connection).Options);
        Assert.Contains(
            "no open transaction", Assert.Throws<InvalidOperationException>(() => web.Trains.InTransactionOf(db)).Message);

        var rolledBack = await QueueAndSignalAsync();
        await db.Database.RollbackTransactionAsync();
        var committed = await QueueAndSignalAsync();
        Assert.Null(await web.Trains.GetAsync(committed));
        await db.Database.CommitTransactionAsync();

        Assert.Equal("me", await web.Result(committed));
        Assert.Null(await web.Trains.GetAsync(rolledBack));

        async Task<string> QueueAndSignalAsync()
        {
            await db.Database.BeginTransactionAsync();
            var run = await web.Trains.InTransactionOf(db).QueueAsync<ConfirmTrain, Flow>(new());
            await web.Trains.InTransactionOf(db).SignalAsync(run.ExternalId, new Confirmed("me"));
            return run.ExternalId;
        }
    }

    [Fact]
    public async Task The_apps_data_source_gives_each_new_connection_its_password_and_outlives_trax()
    {
        var (address, asked) = (ConnectionStrings.Parse(DatabaseUrl), 0);
        (var password, address.Password) = (address.Password ?? "", null);
        await using var source = new NpgsqlDataSourceBuilder(address.ConnectionString)
            .UsePasswordProvider(_ => password, (_, _) => new(password))
            .UsePhysicalConnectionInitializer(_ => asked++, _ => Task.FromResult(Interlocked.Increment(ref asked))).Build();
        var builder = Host.CreateEmptyApplicationBuilder(null);
        TrainScanner.Register(builder.Services, [typeof(Twice)], ServiceLifetime.Transient);
        builder.Services.AddSingleton(source)
            .AddTrax(trax => trax.AddEffects(effects => effects.UsePostgres()).AddMediator().AddScheduler());
        await using (var app = new TestApp(builder.Build(), new()))
        {
            await app.Host.StartAsync();
            Assert.Equal(4, await app.Trains.WaitAsync<int>((await app.Trains.QueueAsync<Twice, Number>(new(2))).ExternalId));
        }

        Assert.NotEqual(0, asked);
        Assert.Equal(1, await source.CreateCommand("select 1").ExecuteScalarAsync());
    }

    [Fact]
    public async Task The_health_check_follows_the_database()
    {
        var setup = new AppSetup { Services = services => services.AddHealthChecks().AddTrax() };
        var (up, down) = (await Start(setup), Build(setup with { DatabaseUrl = $"postgres://u@127.0.0.1:{FreePort.Next()}/d" }));

        Assert.Equal(HealthStatus.Healthy, (await up.Get<HealthCheckService>().CheckHealthAsync()).Status);
        Assert.Equal(HealthStatus.Unhealthy, (await down.Get<HealthCheckService>().CheckHealthAsync()).Status);
    }

    [Fact]
    public async Task The_schedulers_options_come_from_the_configuration_and_a_typo_is_named()
    {
        var app = await Start(scheduler => scheduler.Bind(Section(
            "DefaultRetryDelay=90s", "Workers:WorkerCount=3",
            "Groups:partner:RateLimit:Starts=10", "Groups:partner:RateLimit:Per=1s")));

        Assert.Equal(
            (TimeSpan.FromSeconds(90), 3),
            (app.Get<SchedulerSettings>().Defaults.RetryDelay, app.Get<LocalWorkerOptions>().WorkerCount));
        Assert.Equal(10, Assert.Single(await app.All<ManifestGroup>()).RateStarts);
        Assert.Equal(
            "Jobs:Workers:WorkerCuont: It is not a known setting. Did you mean WorkerCount?",
            (await Assert.ThrowsAsync<InvalidOperationException>(
                () => Start(scheduler => scheduler.Bind(Section("Workers:WorkerCuont=3"))))).Message);

        static IConfiguration Section(params string[] settings) => new ConfigurationBuilder()
            .AddCommandLine([.. settings.Select(setting => $"Jobs:{setting}")]).Build().GetSection("Jobs");
    }
}
