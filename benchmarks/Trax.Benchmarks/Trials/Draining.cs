using System.Data;
using System.Diagnostics;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Npgsql;
using Trax.Testing;

namespace Trax.Benchmarks.Trials;

/// <summary>How fast jobs that were queued beforehand get done.</summary>
internal static class Draining
{
    public const int ManySlots = 500;

    /// <summary>With the worker apart from the scheduler, as in a pool.</summary>
    public static async Task<Figures> QueuedAsync(
        string database, int jobs, int slots = App.WorkerCount, Func<IHost, Task>? enqueue = null)
    {
        using var scheduler = App.BuildScheduler(database);
        using var worker = App.BuildWorker(database, slots);
        return await DrainAsync(
            scheduler, database, jobs, () => enqueue?.Invoke(scheduler) ?? scheduler.EnqueueAsync(jobs), worker);
    }

    public static Task<Figures> ThroughClientAsync(string database, int jobs) => QueuedAsync(database, jobs, enqueue: async app =>
    {
        foreach (var numbers in Enumerable.Range(0, jobs).Chunk(5000))
        {
            await app.Get<ITrainClient>().QueueManyAsync<INoopTrain, Job>(numbers.Select(number => new Job(number)));
        }
    });

    public static Task<Figures> OverKeysAsync(string database, int jobs) => QueuedAsync(database, jobs, enqueue: app =>
        app.EnqueueAsync(jobs, 10_000, key => new QueueOptions { Group = "tenants", ConcurrencyKey = $"tenant-{key}" }));

    public static Task<Figures> OverGroupsAsync(string database, int jobs) => QueuedAsync(database, jobs, enqueue: async app =>
    {
        await app.DeclareGroupsAsync(2_000, group => group.MaxActiveJobs = 10);
        await app.EnqueueAsync(jobs, 2_000, group => new QueueOptions { Group = $"group-{group}" });
    });

    public static Task<Figures> CappedAsync(string database, int jobs) => QueuedAsync(database, jobs, enqueue: async app =>
    {
        await app.DeclareGroupsAsync(1, group => group.MaxActiveJobs = 500);
        await app.EnqueueAsync(jobs, new QueueOptions { Group = "group-0" });
    });

    public static async Task<Figures> ThroughRunnerAsync(string database, int jobs)
    {
        var builder = WebApplication.CreateSlimBuilder();
        builder.Logging.ClearProviders();
        builder.Services.AddTrax(trax => trax
            .AddEffects(effects => effects.UsePostgres(database))
            .AddMediator(App.Trains));
        builder.Services.AddTraxJobRunner();
        await using var runner = builder.Build();
        runner.UseTraxJobRunner("/execute");
        runner.Urls.Add($"http://127.0.0.1:{FreePort.Next()}");

        using var app = App.Build(database, configure: scheduler => scheduler.UseRemoteWorkers(
            remote => remote.BaseUrl = $"{runner.Urls.Single()}/execute", routing => routing.ForTrain<INoopTrain>()));
        return await DrainAsync(app, database, jobs, () => app.EnqueueAsync(jobs), runner);
    }

    public static async Task<Figures> OnHistoryAsync(string database, int jobs)
    {
        await QueuedAsync(database, jobs, ManySlots);
        return await QueuedAsync(database, jobs, ManySlots);
    }

    /// <summary>Drains batch after batch for two minutes while no dead row can be vacuumed, and reports the last.</summary>
    public static async Task<Figures> UnderSnapshotAsync(string database, int jobs)
    {
        var figures = await QueuedAsync(database, 1);
        await using var connection = new NpgsqlConnection(Sql.ConnectionString(database));
        await connection.OpenAsync();
        await using var snapshot = await connection.BeginTransactionAsync(IsolationLevel.RepeatableRead);
        await using var read = new NpgsqlCommand("select count(*) from pg_class", connection);
        await read.ExecuteScalarAsync();

        for (var held = Stopwatch.StartNew(); held.Elapsed < TimeSpan.FromMinutes(2);)
        {
            figures = await QueuedAsync(database, jobs, ManySlots);
        }

        return figures;
    }

    /// <summary>Stopping the host waits for every outcome to be committed, so the clock runs until then.</summary>
    public static async Task<Figures> DrainAsync(IHost app, string database, int jobs, Func<Task> enqueue, IHost worker)
    {
        // Migrates and connects, as the peers do before their clocks start.
        await app.Get<ITrainExecutionService>().QueueManyAsync(nameof(INoopTrain), []);
        var before = await Sql.ScalarAsync<long>(database, "select coalesce(max(id), 0) from trax.metadata");

        var clock = Stopwatch.StartNew();
        await enqueue();
        var enqueueing = clock.Elapsed;
        var allStarted = Starts.Expect(jobs);
        await worker.StartAsync();
        await app.StartAsync();
        await allStarted;
        await worker.StopAsync();
        await app.StopAsync();
        var figures = Figures.OfDrain(jobs, enqueueing, clock.Elapsed - enqueueing);

        var kept = await Sql.ScalarAsync<long>(
            database,
            $"select count(*) from trax.metadata where id > {before} " +
            "and train_state = 'completed' and input is not null and host_name is not null");
        return kept == jobs ? figures : throw new InvalidOperationException($"History has {kept} completed runs of {jobs}.");
    }
}
