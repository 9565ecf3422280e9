using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Trax.Execution;
using Trax.Hosting;
using Trax.Records;
using Trax.Samples;
using Trax.Storage;
using Trax.Testing;

namespace Trax.Runtime.Tests.Hosting;

[Trait(Speed.Name, Speed.Slow)]
public sealed class TraxWorkerTests : AppTests
{
    private static readonly Command Program = new(Path.Combine(AppContext.BaseDirectory, "Trax.Samples"));

    [Fact]
    public async Task A_worker_takes_its_pools_settings_and_saves_parameters_progress_and_logs()
    {
        await Start(scheduler => scheduler.ForNamespaces(Scopes.AllNamespaces));
        var app = Build(
            new() { Trains = [typeof(SalesReportTrain), typeof(SleepTrain)], Settings = { ["Trax:Scope"] = "shop" } });
        await using var worker = await RunningWorker.StartAsync(DatabaseUrl, "--Trax:Scope=shop", "--Trax:Concurrency=3");
        await worker.Answers("/readyz", HttpStatusCode.OK);

        var report = Assert.Single(
            await app.Ended(await app.Execution.QueueAsync("ISalesReportTrain", """{"region": "west"}""")));
        Assert.Contains("west", report.Input);
        Assert.Contains("grinder", report.Output);
        var lines = (await app.All<Log>()).ConvertAll(line => line.Message);
        Assert.Contains("Kept 4 sales out of 17 lines", lines);
        Assert.Contains("KeepSales of Trax.Samples.ISalesReportTrain began", lines);
        Assert.Equal(3, Assert.Single(await app.All<Worker>()).Concurrency);

        // While it drains, it is alive and not ready.
        var sleep = await app.Execution.QueueAsync("ISleepTrain", """{"seconds": 600}""");
        await app.Await<Metadata>(attempt => attempt.CurrentJunction == "SleepJunction");
        worker.Stop();
        await worker.Answers("/readyz", HttpStatusCode.ServiceUnavailable);
        await worker.Answers("/healthz", HttpStatusCode.OK);
        await app.Scheduler.CancelRunAsync(sleep.WorkQueueId);
        Assert.Equal(0, await worker.Exit);
    }

    [Fact]
    public async Task Without_its_database_a_worker_is_alive_and_not_ready()
    {
        await using var worker = await RunningWorker.StartAsync($"postgres://trax@127.0.0.1:{FreePort.Next()}/trax");

        await worker.Answers("/healthz", HttpStatusCode.OK);
        Assert.Contains("database", await worker.Answers("/readyz", HttpStatusCode.ServiceUnavailable));
    }

    [Fact]
    public async Task A_worker_with_a_wrong_password_is_not_ready_and_says_why()
    {
        await using var worker = await RunningWorker.StartAsync(DatabaseUrl.Replace("@", "wrong@"));

        await worker.Says("PostgreSQL refuses the user or the password.");
    }

    [Theory]
    [InlineData("alter database {0} set default_transaction_read_only = on", "alter database {0} reset all", "is read-only")]
    [InlineData("alter function trax.admit rename to gone", "alter function trax.gone rename to admit", "42883")]
    public async Task A_worker_that_cannot_take_work_is_not_ready_until_it_can(string harm, string mend, string cause)
    {
        var url = await TestDatabase.CreateAsync();
        await using var worker = await RunningWorker.StartAsync(url);
        await worker.Answers("/readyz", HttpStatusCode.OK);

        await TestDatabase.QueryAsync(url, harm.Replace("{0}", new Uri(url).Segments[^1]));
        await TestDatabase.QueryAsync(url, """
            select pg_terminate_backend(pid) from pg_stat_activity
            where datname = current_database() and application_name = 'trax'
            """);
        await worker.Says(cause);
        await worker.Answers("/healthz", HttpStatusCode.OK);

        await TestDatabase.QueryAsync(
            $"{url}?options=-c%20default_transaction_read_only%3Doff", mend.Replace("{0}", new Uri(url).Segments[^1]));
        await worker.Answers("/readyz", HttpStatusCode.OK);
    }

    [Theory]
    [InlineData("Trax__Database", "", "Trax__Database is not set")]
    [InlineData("Trax__Database", "nonsense", "Trax__Database: The PostgreSQL connection string")]
    [InlineData("Trax__Scope", "Shop", "Trax__Scope: \"Shop\"")]
    [InlineData("Trax__Concurrency", "0", "Trax__Concurrency: \"0\"")]
    [InlineData("Trax__Broadcaster", "Kafka", "Trax__Broadcaster: \"Kafka\"")]
    [InlineData("Trax__DrainTimeout", "soon", "Trax__DrainTimeout")]
    public async Task A_wrong_setting_ends_the_program_with_its_name_and_no_stack_trace(string name, string value, string message)
    {
        var settings = new Dictionary<string, string?> { ["Trax__Database"] = DatabaseUrl, [name] = value };
        var result = await (Program with { Environment = settings }).TryRunAsync();

        Assert.Equal(2, result.ExitCode);
        Assert.StartsWith(message, Assert.Single(result.Error.Trim().Split('\n')));
    }

    [Fact]
    public void A_train_that_ignores_its_token_for_five_minutes_fails_the_liveness_probe()
    {
        var (running, since) = (new RunningAttempts(), DateTimeOffset.UnixEpoch);
        var attempt = new AttemptRef(7, TrainState.InProgress, null, null);
        running.Add(new RunningAttempt(attempt, new Metadata { Id = 7, Name = "IDeafTrain" }) { StuckSince = since });

        Assert.Null(WorkerProbes.WhyNotAlive(running, since.AddMinutes(4)));
        Assert.StartsWith("IDeafTrain has ignored", WorkerProbes.WhyNotAlive(running, since.AddMinutes(6)));
    }

    /// <summary>A worker with the sample trains and one added effect, inside this process.</summary>
    private sealed class RunningWorker(int port, IHostApplicationLifetime lifetime, Task<int> exit) : IAsyncDisposable
    {
        private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false });

        public Task<int> Exit => exit;

        public static async Task<RunningWorker> StartAsync(string database, params string[] settings)
        {
            var port = FreePort.Next();
            string[] args = [$"--urls=http://127.0.0.1:{port}", $"--Trax:Database={database}", .. settings];
            var worker = new TraxWorker(args, entry: null)
                .AddTrains(typeof(EchoTrain).Assembly)
                .AddEffects(effects => effects.AddJunctionLogger().SetEffectLogLevel(LogLevel.Warning));
            var lifetime = new TaskCompletionSource<IHostApplicationLifetime>(TaskCreationOptions.RunContinuationsAsynchronously);
            worker.Logging.ClearProviders();
            worker.Services.AddOptions<HostOptions>().Configure<IServiceProvider>((_, services) =>
                lifetime.TrySetResult(services.GetRequiredService<IHostApplicationLifetime>()));
            var exit = worker.RunAsync();
            return new RunningWorker(port, await lifetime.Task.WaitAsync(TimeSpan.FromMinutes(1)), exit);
        }

        public async Task<string> Answers(string path, HttpStatusCode status)
        {
            var body = "";
            await Eventually.Passes(async () =>
            {
                using var response = await _http.GetAsync($"http://127.0.0.1:{port}{path}");
                Assert.Equal(status, response.StatusCode);
                body = await response.Content.ReadAsStringAsync();
            });
            return body;
        }

        public Task Says(string cause) =>
            Eventually.Passes(async () => Assert.Contains(cause, await Answers("/readyz", HttpStatusCode.ServiceUnavailable)));

        public void Stop() => lifetime.StopApplication();

        public async ValueTask DisposeAsync()
        {
            _http.Dispose();
            Stop();
            await exit.WaitAsync(TimeSpan.FromMinutes(1));
        }
    }
}
