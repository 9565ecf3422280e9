using Microsoft.Extensions.DependencyInjection;
using Trax.Dispatch;
using Trax.Notifications;
using Trax.Scheduling;
using Trax.Setup;
using Trax.Storage;

namespace Trax;

/// <summary>Sets up the scheduler and declares its manifests, inside <c>AddScheduler</c>.</summary>
public sealed class SchedulerConfigurationBuilder
{
    internal SchedulerConfigurationBuilder(TraxSetup setup) => Setup = setup;

    internal TraxSetup Setup { get; }

    internal SchedulerSettings Settings { get; } = new();

    internal StartupDeclarations Declared { get; } = new();

    internal Dictionary<string, NotifierOptions> Notifiers { get; } = [];

    internal TrainRouting Routing { get; } = new();

    /// <summary>The pools that this app sends work to.</summary>
    internal List<Func<IServiceProvider, Destination>> Destinations { get; } = [];

    /// <summary>See <see cref="SchedulerOverrides.DeclaredBy"/>.</summary>
    internal Dictionary<string, string> DeclaredBy { get; } = [];

    internal Action<IServiceCollection>? Submitter { get; private set; }

    internal MetadataCleanupOptions? Cleanup { get; private set; }

    /// <summary>Whether this is the operator's scheduler, which has no trains, workers or routes of its own.</summary>
    internal bool IsForNamespaces { get; private set; }

    /// <summary>How often the loops look for work that no notification told them of. 5 seconds by default.</summary>
    public SchedulerConfigurationBuilder PollingInterval(TimeSpan interval) =>
        Set(() => Settings.PollingInterval = Limits.Timeout(interval));

    /// <summary>
    /// Caps the runs that are dispatched or running at once, over all processes. At least 1, or null, the default, for no cap.
    /// </summary>
    public SchedulerConfigurationBuilder MaxActiveJobs(int? maxActiveJobs) =>
        Set(() => Settings.MaxActiveJobs = maxActiveJobs is { } cap ? Limits.AtLeast(1, cap, nameof(maxActiveJobs)) : null);

    /// <summary>The retries of work queued by name, and of manifests that do not say. 3 by default.</summary>
    public SchedulerConfigurationBuilder DefaultMaxRetries(int maxRetries) =>
        Set(() => Settings.Defaults = Settings.Defaults with { MaxRetries = Limits.AtLeast(0, maxRetries) });

    /// <summary>The wait before their first retry. It doubles each time, up to an hour. 1 minute by default.</summary>
    public SchedulerConfigurationBuilder DefaultRetryDelay(TimeSpan delay) =>
        Set(() => Settings.Defaults = Settings.Defaults with { RetryDelay = Limits.Delay(delay) });

    /// <summary>How long their attempts may take: up to 30 days, or null for no limit. 20 minutes by default.</summary>
    public SchedulerConfigurationBuilder DefaultJobTimeout(TimeSpan? timeout) =>
        Set(() => Settings.Defaults = Settings.Defaults with
        {
            Timeout = timeout is { } limit ? Limits.Timeout(limit, nameof(timeout)) : null,
        });

    /// <summary>How many calls to each remote destination may be under way at once. At least 1, and 16 by default.</summary>
    public SchedulerConfigurationBuilder MaxConcurrentDispatch(int calls) =>
        Set(() => Settings.MaxConcurrentDispatch = Limits.AtLeast(1, calls));

    /// <summary>How many failed deliveries make a run a dead letter. 5 by default. With 0 or 1, the first does.</summary>
    public SchedulerConfigurationBuilder MaxDispatchAttempts(int attempts) =>
        Set(() => Settings.MaxDispatchAttempts = Limits.AtLeast(0, attempts));

    /// <summary>
    /// How long a destination that has accepted an attempt may start nothing before that attempt fails. 20 minutes by default.
    /// </summary>
    public SchedulerConfigurationBuilder StalePendingTimeout(TimeSpan timeout) =>
        Set(() => Settings.StalePendingTimeout = Limits.Timeout(timeout));

    /// <summary>
    /// When an attempt without an outcome fails, unless it is leased and within its own timeout. 60 minutes by default.
    /// </summary>
    public SchedulerConfigurationBuilder StaleInProgressTimeout(TimeSpan timeout) =>
        Set(() => Settings.StaleInProgressTimeout = Limits.Timeout(timeout));

    /// <summary>Sets up the workers in this process.</summary>
    public SchedulerConfigurationBuilder ConfigureLocalWorkers(Action<LocalWorkerOptions> configure) =>
        Set(() => Setup.Services.Configure(configure));

    /// <summary>Registers an <see cref="IJobSubmitter"/> in place of the default. No local workers are started then.</summary>
    public SchedulerConfigurationBuilder OverrideSubmitter(Action<IServiceCollection> register) =>
        Set(() => Submitter = register);

    /// <summary>Deletes old history of the trains that the options name.</summary>
    public SchedulerConfigurationBuilder AddMetadataCleanup(Action<MetadataCleanupOptions>? configure = null)
    {
        Cleanup ??= new MetadataCleanupOptions();
        configure?.Invoke(Cleanup);
        return this;
    }

    /// <summary>Tells Slack, a webhook or e-mail addresses of this app's dead letters, missed deadlines and stalls.</summary>
    /// <param name="name">What it has not been told yet is stored under this.</param>
    /// <param name="configure">Says where messages go.</param>
    public SchedulerConfigurationBuilder AddNotifier(string name, Action<NotifierOptions> configure)
    {
        var options = new NotifierOptions();
        configure(options);
        try
        {
            _ = options.Channel?.Invoke(TimeProvider.System)
                ?? throw new DeliveryException("Call ToSlack, ToWebhook or ToEmail.");
        }
        catch (DeliveryException mistake) when (Setup.Test is null)
        {
            throw new ArgumentException($"The notifier \"{name}\" cannot send. {mistake.Message}", nameof(configure));
        }
        catch (DeliveryException)
        {
            // A test host sends nothing, and need not have the app's secrets.
        }

        return Notifiers.TryAdd(Limits.Name(name), options)
            ? this
            : throw new ArgumentException($"There is a notifier \"{name}\" already.", nameof(name));
    }

    /// <summary>Creates a group at start-up, or replaces its settings.</summary>
    public SchedulerConfigurationBuilder ConfigureGroup(string name, Action<ManifestGroupOptions> configure) =>
        Set(() => Declared.Groups.Add((name, configure)));

    /// <summary>Creates or updates a manifest at start-up. With a null schedule, it runs only when it is triggered.</summary>
    public SchedulerConfigurationBuilder Schedule<TTrain, TInput>(
        string externalId, TInput input, Schedule? schedule, Action<ManifestOptions>? configure = null)
        where TTrain : IServiceTrain<TInput>
        where TInput : IManifestProperties =>
        Set(() => Declared.Manifests.Add(
            new ManifestRequest(externalId, typeof(TTrain), typeof(TInput), input, configure) { Schedule = schedule }));

    /// <summary>
    /// Creates or updates, at start-up, a manifest that runs once all of those in <paramref name="after"/> have succeeded.
    /// </summary>
    public SchedulerConfigurationBuilder ScheduleDependent<TTrain, TInput>(
        string externalId, TInput input, IEnumerable<string> after, Action<ManifestOptions>? configure = null)
        where TTrain : IServiceTrain<TInput>
        where TInput : IManifestProperties =>
        Set(() => Declared.Manifests.Add(
            new ManifestRequest(externalId, typeof(TTrain), typeof(TInput), input, configure) { After = [.. after] }));

    internal SchedulerConfigurationBuilder ForNamespaces(Scopes scopes) =>
        Set(() => (Settings.Scopes, IsForNamespaces, Setup.WaitsForDatabase) = (scopes, true, false));

    private SchedulerConfigurationBuilder Set(Action change)
    {
        change();
        return this;
    }
}
