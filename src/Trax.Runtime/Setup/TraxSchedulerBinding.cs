using System.Globalization;
using Microsoft.Extensions.Configuration;
using Trax.Schedules;
using Trax.Spelling;

namespace Trax;

/// <summary>Takes the scheduler's options from <see cref="IConfiguration"/>.</summary>
public static class TraxSchedulerBinding
{
    /// <summary>
    /// Applies a section whose keys are the names of the builder's methods, with <c>Workers</c> for the local workers' options
    /// and <c>Groups</c> for groups by name. A duration is <c>90s</c> or <c>00:01:30</c>. An unknown key is an error.
    /// </summary>
    public static SchedulerConfigurationBuilder Bind(this SchedulerConfigurationBuilder scheduler, IConfiguration section)
    {
        Apply(section, new()
        {
            ["PollingInterval"] = key => scheduler.PollingInterval(Duration(key)),
            ["MaxActiveJobs"] = key => scheduler.MaxActiveJobs(IsNone(key) ? null : Number(key)),
            ["DefaultMaxRetries"] = key => scheduler.DefaultMaxRetries(Number(key)),
            ["DefaultRetryDelay"] = key => scheduler.DefaultRetryDelay(Duration(key)),
            ["DefaultJobTimeout"] = key => scheduler.DefaultJobTimeout(IsNone(key) ? null : Duration(key)),
            ["MaxConcurrentDispatch"] = key => scheduler.MaxConcurrentDispatch(Number(key)),
            ["MaxDispatchAttempts"] = key => scheduler.MaxDispatchAttempts(Number(key)),
            ["StalePendingTimeout"] = key => scheduler.StalePendingTimeout(Duration(key)),
            ["StaleInProgressTimeout"] = key => scheduler.StaleInProgressTimeout(Duration(key)),
            ["RetentionPeriod"] = key => scheduler.AddMetadataCleanup(old => old.AllTrains().RetentionPeriod = Duration(key)),
            ["Workers"] = key => scheduler.ConfigureLocalWorkers(Checked<LocalWorkerOptions>(new(), own => Bind(own, key))),
            ["Groups"] = key => key.GetChildren().ToList().ForEach(group =>
                scheduler.ConfigureGroup(group.Key, Checked<ManifestGroupOptions>(new(), own => Bind(own, group)))),
        });
        return scheduler;
    }

    /// <summary>These are applied later, so they are tried at once.</summary>
    private static Action<T> Checked<T>(T trial, Action<T> configure)
    {
        configure(trial);
        return configure;
    }

    private static void Bind(LocalWorkerOptions workers, IConfiguration section) => Apply(section, new()
    {
        ["WorkerCount"] = key => workers.WorkerCount = Number(key),
        ["WorkerPools"] = key => key.GetChildren().ToList().ForEach(pool => workers.WorkerPools[pool.Key] = Number(pool)),
        ["PollingInterval"] = key => workers.PollingInterval = Duration(key),
        ["VisibilityTimeout"] = key => workers.VisibilityTimeout = Duration(key),
        ["ShutdownTimeout"] = key => workers.ShutdownTimeout = Duration(key),
    });

    private static void Bind(ManifestGroupOptions group, IConfiguration section) => Apply(section, new()
    {
        ["MaxActiveJobs"] = key => group.MaxActiveJobs = IsNone(key) ? null : Number(key),
        ["MaxActivePerKey"] = key => group.MaxActivePerKey = Number(key),
        ["Priority"] = key => group.Priority = Number(key),
        ["IsEnabled"] = key => group.IsEnabled = bool.Parse(key.Value ?? ""),
        ["RateLimit"] = key => group.RateLimit = key["Starts"] is not null && key["Per"] is not null
            ? new(Number(key.GetSection("Starts")), Duration(key.GetSection("Per")))
            : throw new FormatException("It needs both Starts and Per."),
    });

    private static void Apply(IConfiguration section, Dictionary<string, Action<IConfigurationSection>> setters)
    {
        foreach (var key in section.GetChildren())
        {
            try
            {
                var known = setters.Keys.FirstOrDefault(name => name.Equals(key.Key, StringComparison.OrdinalIgnoreCase));
                setters[known ?? throw new FormatException(NearestNames.To(key.Key, setters.Keys) is [var nearest, ..]
                    ? $"It is not a known setting. Did you mean {nearest}?"
                    : $"It is not a known setting. There are: {string.Join(", ", setters.Keys)}.")](key);
            }
            catch (Exception error) when (error is FormatException or ArgumentException)
            {
                throw new InvalidOperationException($"{key.Path}: {error.Message}", error);
            }
        }
    }

    private static bool IsNone(IConfigurationSection key) => key.Value?.ToLowerInvariant() is null or "" or "none";

    private static int Number(IConfigurationSection key) => int.TryParse(key.Value, CultureInfo.InvariantCulture, out var number)
        ? number
        : throw new FormatException($"{Quoting.Quote(key.Value)} is not a whole number.");

    private static TimeSpan Duration(IConfigurationSection key) =>
        key.Value?.Contains(':') == true && TimeSpan.TryParse(key.Value, CultureInfo.InvariantCulture, out var duration)
            ? duration
            : Durations.Parse(key.Value ?? "");
}
