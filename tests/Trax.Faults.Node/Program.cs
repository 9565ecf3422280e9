// The process that the fault tests kill, pause and mislead: Trax.Faults.Node scheduler|worker|both LEDGER LEASE_SECONDS
// The rest comes from the environment, as it does for the pods of a WorkerPool.
using System.Globalization;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Trax;
using Trax.Faults;

if (args[0] == "worker")
{
    var worker = TraxWorker.Create(["--urls=http://127.0.0.1:0"]);
    // What trains log is for the database. The console is for what Trax has to say.
    worker.Logging.AddFilter<Microsoft.Extensions.Logging.Console.ConsoleLoggerProvider>(typeof(DoJob).FullName, LogLevel.None);
    AddFaultServices(worker.Services);
    return await worker.RunAsync();
}

var scheduler = Host.CreateEmptyApplicationBuilder(settings: null);
scheduler.Logging.AddJsonConsole(console => console.TimestampFormat = "O").AddFilter(typeof(DoJob).FullName, LogLevel.None);
AddFaultServices(scheduler.Services);
scheduler.Services.AddTrax(trax => trax
    .AddEffects(effects => effects.UsePostgres(Environment.GetEnvironmentVariable("Trax__Database")))
    .AddMediator(typeof(Job).Assembly)
    .AddScheduler(builder => Timetable.Declare(Notifying(args[0] == "both"
        ? builder.WithTestDefaults().ConfigureLocalWorkers(workers => workers.WorkerCount =
            int.Parse(Environment.GetEnvironmentVariable("Trax__Concurrency")!, CultureInfo.InvariantCulture))
        : builder.WithTestDefaults().WithoutWorkers()))));
await scheduler.Build().RunAsync();
return 0;

static SchedulerConfigurationBuilder Notifying(SchedulerConfigurationBuilder builder) =>
    Environment.GetEnvironmentVariable("WEBHOOK") is { } url ? Notifiers.Add(builder, url) : builder;

void AddFaultServices(IServiceCollection services)
{
    var clock = new WrongClock();
    services.AddSingleton(clock).AddSingleton<TimeProvider>(clock).AddSingleton(new Ledger(args[1])).AddHostedService<Orders>();
    services.Configure<LocalWorkerOptions>(options =>
        options.VisibilityTimeout = TimeSpan.FromSeconds(double.Parse(args[2], CultureInfo.InvariantCulture)));
}
