using Trax.Cli.Shell;
using Trax.Schedules;

namespace Trax.Cli.Import;

/// <summary>Makes a Job pool for a CronJob's pod, which stays as it is.</summary>
internal static class JobPools
{
    private const string DefaultContainer = "kubectl.kubernetes.io/default-container";

    /// <param name="fromCronJob">The CronJob to refer to. Without one, the pool gets a copy of the pod.</param>
    public static ImportedPod Of(Fields spec, Fields jobTemplate, Fields job, string? fromCronJob)
    {
        var template = job.Open("template");
        var (pod, metadata) = (template.Rest["spec"] as JsonObject, template.Rest["metadata"] as JsonObject);
        if (pod?["containers"] is not JsonArray { Count: > 0 } containers || containers.Any(one => one is not JsonObject))
        {
            throw new CommandException("spec.jobTemplate.spec.template.spec.containers: has no container with an image.");
        }

        var names = containers.Select(one => one!["name"]?.ToString()).ToList();
        var chosen = (metadata?["annotations"] as JsonObject)?[DefaultContainer]?.ToString();
        var main = names.Contains(chosen) ? chosen ?? names[0] : names[0];
        if (names.Count > 1)
        {
            template.Warn(
                "spec.containers",
                $"only {main} decides how an attempt ends. The others get the pod's grace period to end after it, and are then "
                + "stopped. If another does the work or ends last, name it in the pool's spec.job.container.");
        }

        var ofJobs = jobTemplate.Open("metadata");
        if (fromCronJob is null)
        {
            WarnOfJobMarks(ofJobs, metadata?["labels"] as JsonObject);
        }

        var settings = new { fromCronJob, container = names.Count > 1 ? main : null, keepFailed = KeepFailed(spec, job) };
        return new(TrainNames.Container, _ => new
        {
            type = nameof(PoolType.Job),
            job = settings is { fromCronJob: null, container: null, keepFailed: null } ? null : settings,
            template = fromCronJob is null ? WithoutNulls(template.Rest) : null,
        });
    }

    /// <summary>A Job pool's Jobs get their pod's labels, and a chart usually gives both the same.</summary>
    private static void WarnOfJobMarks(Fields metadata, JsonObject? ofPod)
    {
        foreach (var (field, kept) in new[] { ("labels", ofPod), ("annotations", null) })
        {
            var lost = (metadata.Take<JsonObject>(field) ?? [])
                .Where(mark => !Marks.IsOfOwner(mark.Key) && !JsonNode.DeepEquals(mark.Value, kept?[mark.Key]))
                .Select(mark => mark.Key).ToList();
            if (lost.Count > 0)
            {
                metadata.Warn(field, $"the Jobs will not have {string.Join(", ", lost)}. With --by-reference they would.");
            }
        }
    }

    /// <summary>
    /// History is in the database, so all that is left of these three is how long a failed Job can be looked at.
    /// </summary>
    private static string? KeepFailed(Fields spec, Fields job)
    {
        spec.Take<int?>("successfulJobsHistoryLimit");
        var seconds = job.Take<long?>("ttlSecondsAfterFinished");
        return (spec.Take<int?>("failedJobsHistoryLimit") == 0 ? 0 : seconds) is { } kept
            ? Durations.Format(TimeSpan.FromSeconds(Math.Clamp(kept, 0, JobPoolRules.Longest.TotalSeconds)))
            : null;
    }

    /// <summary>Charts and the API server write them, and they mean the same as no field.</summary>
    private static JsonNode WithoutNulls(JsonNode node)
    {
        foreach (var (name, _) in (node as JsonObject ?? []).Where(field => field.Value is null).ToList())
        {
            node.AsObject().Remove(name);
        }

        foreach (var inner in ((node as JsonObject)?.Select(field => field.Value) ?? node as JsonArray ?? []).OfType<JsonNode>())
        {
            WithoutNulls(inner);
        }

        return node;
    }
}
