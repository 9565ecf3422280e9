using Trax.Cli.Files;
using Trax.Cli.Shell;
using Trax.Cli.Validation;
using Trax.Schedules;
using Trax.Storage;

namespace Trax.Cli.Import;

/// <param name="Warnings">What could not be carried over, or means something else now, by its field in the CronJob.</param>
internal sealed record Conversion(JsonObject Pool, JsonObject Manifest, List<SpecError> Warnings)
{
    /// <summary>As comments, the warnings reach whoever reviews the file.</summary>
    public string ToYaml() =>
        $"---\n{string.Concat(Warnings.Select(warning => $"# {Terminal.OneLine($"{warning}")}\n"))}"
        + $"{YamlWriter.Write(Pool)}---\n{YamlWriter.Write(Manifest)}";
}

/// <summary>Where an imported CronJob's pod goes.</summary>
internal enum ImportMode
{
    /// <summary>Into a Job pool, as it is.</summary>
    Copy,

    /// <summary>Nowhere: a Job pool refers to the CronJob.</summary>
    ByReference,

    /// <summary>Into a pool whose pods run the command beside an injected worker.</summary>
    Warm,
}

/// <summary>What differs by <see cref="ImportMode"/>.</summary>
/// <param name="Spec">The pool's, given the manifest's timeout.</param>
internal sealed record ImportedPod(string Train, Func<string?, object> Spec)
{
    public object? Input { get; init; }

    /// <summary>The pod's own deadline, if that has to become the timeout.</summary>
    public long? DeadlineSeconds { get; init; }

    /// <summary>Whether it is known not to work as it is.</summary>
    public bool IsUnfit { get; init; }
}

/// <summary>Turns a CronJob into a pool of its own, which has no pod while it is idle, and a manifest.</summary>
internal static class CronJobs
{
    private const string History = "Runs are kept for the chart's historyRetention.";
    private const int DefaultBackoffLimit = 6;
    private const int MostOverlappingRuns = 10;

    /// <summary>
    /// DoNothing allows a minute, and FireOnceNow any time. A longer deadline than this is nearer to the second.
    /// </summary>
    private const int LongestShortDeadline = 600;

    public static bool IsOne(Document document) => document is { Kind: "CronJob", ApiVersion: "batch/v1" or "batch/v1beta1" };

    /// <exception cref="CommandException">No valid resources can be made of it.</exception>
    public static Conversion Convert(Document cronJob, ImportMode mode)
    {
        var warnings = new List<SpecError>();
        var root = new Fields(cronJob.Json!.DeepClone().AsObject(), "", warnings);
        var (metadata, spec) = (Metadata(cronJob, root.Open("metadata")), root.Open("spec"));
        var jobTemplate = spec.Open("jobTemplate");
        var job = jobTemplate.Open("spec");
        var policy = spec.Take<string>("concurrencyPolicy") ?? nameof(ConcurrencyPolicy.Allow);
        var pod = mode == ImportMode.Warm
            ? InWarmPool(jobTemplate, job, policy)
            : JobPools.Of(spec, jobTemplate, job, mode == ImportMode.ByReference ? cronJob.Name : null);

        var retries = job.Take<int?>("backoffLimit") ?? DefaultBackoffLimit;
        var timeout = Timeout(job, pod.DeadlineSeconds, retries);
        var (isSuspended, hasSeveralPods) = (spec.Take<bool>("suspend"), JobPoolRules.HasSeveralPods(job.Rest));
        var manifest = new
        {
            train = pod.Train,
            workerPool = cronJob.Name,
            input = pod.Input,
            schedule = Schedule(spec),
            concurrencyPolicy = policy,
            timeout = timeout ?? TrainManifestSpec.NoTimeout,
            maxRetries = retries,
            retryDelay = "10s",
            onDeadLetter = DeadLetterPolicy.Continue,
            suspend = isSuspended || pod.IsUnfit || hasSeveralPods ? true : (bool?)null,
        };

        if (isSuspended)
        {
            spec.Warn(
                "suspend",
                "is true, so the manifest is suspended too, and neither runs the job. If it was set only for this move, remove "
                + "suspend from the manifest, or run kubectl trax resume after applying it.");
        }

        DropTheRest(spec, jobTemplate, job);
        return new(
            Checked(WorkerPoolResource.KindName, metadata, pod.Spec(timeout)),
            Checked(TrainManifestResource.KindName, metadata, manifest),
            warnings);
    }

    private static ImportedPod InWarmPool(Fields jobTemplate, Fields job, string policy)
    {
        var pod = WarmPod.Read(job.Open("template"));
        job.Drop(History, ("ttlSecondsAfterFinished", null));
        jobTemplate.Open("metadata").Drop("There are no Jobs.", ("labels", new JsonObject()), ("annotations", new JsonObject()));

        // One run to a pod, because the container's resources were meant for one.
        return new(TrainNames.Command, timeout => new
        {
            image = pod.Image,
            allowCommands = true,
            injectWorker = true,
            commandGracePeriod = pod.GracePeriod,
            concurrency = 1,
            autoscaling = new PoolAutoscaling(
                0, policy == nameof(ConcurrencyPolicy.Allow) ? MostOverlappingRuns : 1, BacklogPerReplica: 1),
            drainTimeout = timeout ?? "1d",
            template = pod.Template,
        })
        {
            Input = new { command = pod.Command, expandVariables = pod.UsesVariables ? true : (object?)null },
            DeadlineSeconds = pod.DeadlineSeconds,
            IsUnfit = pod.IsUnfit,
        };
    }

    private static object Metadata(Document cronJob, Fields metadata)
    {
        if (cronJob.Name == "default")
        {
            metadata.Warn("name", "makes this the pool for every manifest of the namespace that has no other. Rename both.");
        }

        return new
        {
            name = cronJob.Name,
            @namespace = cronJob.Namespace,
            labels = Own("labels"),
            annotations = Own("annotations"),
        };

        Dictionary<string, string>? Own(string field) => metadata.Take<Dictionary<string, string>>(field)
            ?.Where(mark => !Marks.IsOfOwner(mark.Key))
            .ToDictionary() is { Count: > 0 } own ? own : null;
    }

    private static object Schedule(Fields spec)
    {
        var deadline = spec.Take<long?>("startingDeadlineSeconds");
        var isShort = deadline <= LongestShortDeadline;
        if (deadline is not (null or 60))
        {
            spec.Warn("startingDeadlineSeconds", isShort
                ? $"became misfirePolicy: DoNothing, which drops a tick that is 60 s late, not {deadline} s."
                : "is not carried over: a missed tick runs once, however late. To drop it after 60 s, "
                    + "set misfirePolicy: DoNothing.");
        }

        var cron = spec.Take<string>("schedule");
        if (cron?.Contains("@every ", StringComparison.OrdinalIgnoreCase) == true)
        {
            spec.Warn("schedule", "now runs as soon as it is applied, and not only after the first interval.");
        }

        return new
        {
            cron,
            timeZone = spec.Take<string>("timeZone"),
            misfirePolicy = isShort ? nameof(MisfirePolicy.DoNothing) : null,
        };
    }

    private static string? Timeout(Fields job, long? ofPod, int retries)
    {
        const string Field = "activeDeadlineSeconds";
        var ofJob = job.Take<long?>(Field);
        var seconds = new[] { ofJob, ofPod }.Min();
        if (seconds > Limits.LongestTimeout.TotalSeconds)
        {
            job.Warn(Field, $"is not carried over. A timeout is at most {Durations.Format(Limits.LongestTimeout)}.");
            return null;
        }

        if (ofJob is not null && retries > 0)
        {
            job.Warn(
                Field,
                "became timeout, which limits each attempt and not all of them together. An attempt that times out is retried.");
        }

        return seconds is { } limit ? Durations.Format(TimeSpan.FromSeconds(Math.Max(0, limit))) : null;
    }

    private static void DropTheRest(Fields spec, Fields jobTemplate, Fields job)
    {
        spec.Drop(History, ("successfulJobsHistoryLimit", 3), ("failedJobsHistoryLimit", 1));
        job.Drop(
            "An attempt is one pod, so the manifest is suspended.",
            ("parallelism", 1), ("completions", 1), ("completionMode", "NonIndexed"));
        job.Drop("Every exit code but 0 is a failure, and is retried.", ("podFailurePolicy", null), ("successPolicy", null));
        job.Drop("Trax decides when a pod starts.", ("suspend", false), ("manualSelector", false));

        // Trax never starts a pod before the last has ended, which either policy allows.
        job.Take<string>("podReplacementPolicy");
        job.DropRest();
        jobTemplate.DropRest();
        spec.DropRest();
    }

    private static JsonObject Checked(string kind, object metadata, object spec)
    {
        var resource = new { apiVersion = $"{Resource.Group}/{Resource.Version}", kind, metadata, spec };
        var json = JsonSerializer.SerializeToNode(resource, ResourceJson.Options)!.AsObject();
        return DocumentCheck.Of(new("", json, new()), "default")!.Errors is [_, ..] errors
            ? throw new CommandException($"its {kind} would be invalid. {string.Join(' ', errors)}")
            : json;
    }
}
