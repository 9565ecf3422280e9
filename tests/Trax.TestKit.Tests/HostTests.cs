using Microsoft.Extensions.DependencyInjection;

namespace Trax.TestKit.Tests;

public sealed record Errand(string Kind) : IManifestProperties;

public sealed class RunErrand(TimeProvider time, List<TimeSpan> starts) : Train<Errand>
{
    protected override Task RunAsync(Errand input)
    {
        starts.Add(time.GetUtcNow() - new DateTimeOffset(2030, 1, 1, 0, 0, 0, TimeSpan.Zero));
        return input.Kind switch
        {
            "fail" => throw new IOException("broken"),
            "hang" => Task.Delay(TimeSpan.FromDays(9), time, CancellationToken),
            _ => Task.CompletedTask,
        };
    }
}

public sealed class HostTests
{
    private readonly List<TimeSpan> _starts = [];

    [Fact]
    public async Task Each_tick_runs_at_exactly_its_time_without_the_apps_database()
    {
        await using var host = await Start(
            scheduler => scheduler.Schedule<RunErrand, Errand>("hourly", new Errand("ok"), Cron.Expression("30 * * * *")));

        await host.AdvanceAsync(TimeSpan.FromDays(3));

        Assert.Equal(Enumerable.Range(0, 72).Select(hour => TimeSpan.FromHours(hour + 0.5)), _starts);
    }

    [Fact]
    public async Task Retries_double_their_delay_with_no_random_part_in_any_pool()
    {
        await using var host = await Start();
        var run = await host.Trains.QueueAsync<RunErrand, Errand>(
            new("fail"), new() { MaxRetries = 3, RetryDelay = TimeSpan.FromMinutes(1), WorkerPool = "elsewhere" });

        await host.AdvanceAsync(TimeSpan.FromMinutes(7));

        Assert.Equal([0, 1, 3, 7], _starts.Select(start => start.TotalMinutes));
        Assert.Equal(RunState.Failed, (await host.Trains.GetAsync(run.ExternalId))!.State);
        Assert.Equal("elsewhere", Assert.Single(host.Queued<RunErrand, Errand>()).WorkerPool);
    }

    [Fact]
    public async Task A_train_that_waits_for_the_clock_is_idle_until_its_timeout_or_its_cancellation()
    {
        await using var host = await Start();
        var runs = await host.Trains.QueueManyAsync<RunErrand, Errand>(
            [new("hang"), new("hang")], new() { MaxRetries = 0, Timeout = TimeSpan.FromHours(2) });
        await host.AdvanceAsync(TimeSpan.FromHours(1));

        await host.Trains.CancelAsync(runs[0].ExternalId);
        await host.RunUntilIdleAsync();
        Assert.Equal(RunState.Cancelled, (await host.Trains.GetAsync(runs[0].ExternalId))!.State);
        Assert.Equal(RunState.Running, (await host.Trains.GetAsync(runs[1].ExternalId))!.State);

        await host.AdvanceAsync(TimeSpan.FromHours(1));
        Assert.Equal("Timeout", (await host.Trains.GetAsync(runs[1].ExternalId))!.Failure?.Exception);
    }

    [Fact]
    public async Task A_run_that_is_delayed_by_a_year_runs_then()
    {
        await using var host = await Start();
        await host.Trains.QueueManyAsync<RunErrand, Errand>([new("ok")]);
        await host.Trains.QueueAsync<RunErrand, Errand>(new("ok"), new() { Delay = TimeSpan.FromDays(365) });

        await host.AdvanceAsync(TimeSpan.FromDays(365));

        Assert.Equal([0, 365], _starts.Select(start => start.TotalDays));
    }

    [Fact]
    public async Task A_junction_alone_sees_its_context_and_leaves_its_progress()
    {
        var context = new TraxTestContext { Attempt = 3, Headers = { ["tenant"] = "acme" } };

        Assert.Equal("acme 3", await context.RunAsync(new Describe(), new("a")));
        Assert.Equal(new(50, "half"), context.Progress);
    }

    private Task<TraxTestHost> Start(Action<SchedulerConfigurationBuilder>? scheduler = null) => TraxTestHost.StartAsync(
        services => services.AddSingleton(_starts).AddTrax(trax =>
        {
            var app = trax.AddEffects(effects => effects.UsePostgres(connectionString: null)).AddMediator(GetType().Assembly);
            _ = scheduler is null ? app : app.AddScheduler(scheduler);
        }));

    private sealed class Describe : Junction<Errand, string>
    {
        public override Task<string> Run(Errand input)
        {
            Context.ReportProgress(50, "half");
            return Task.FromResult($"{Context.Headers["tenant"]} {Context.Attempt}");
        }
    }
}
