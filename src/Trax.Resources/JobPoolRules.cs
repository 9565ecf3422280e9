using System.Text.Json.Nodes;
using static Trax.Spelling.Quoting;

namespace Trax.Resources;

/// <summary>What a pool of type Job needs, and the pod that it declares.</summary>
internal static class JobPoolRules
{
    /// <summary>The name of the one container of a pool that gives only an image.</summary>
    public const string DefaultContainer = "app";

    public static readonly TimeSpan Longest = TimeSpan.FromDays(30);

    public static void Check(WorkerPoolSpec spec, SpecErrors errors)
    {
        var (job, defaults) = (spec.Job ?? new(), new WorkerPoolSpec());
        errors.Number("spec.job.maxActive", job.MaxActive, 0, 10_000);
        errors.Duration("spec.job.startTimeout", job.StartTimeout, TimeSpan.FromSeconds(1), Longest);
        errors.Duration("spec.job.keepFailed", job.KeepFailed, TimeSpan.Zero, Longest);
        errors.Reference("spec.job.fromCronJob", job.FromCronJob.OrNull(), "CronJob");

        const string OneEach = "Each attempt gets a pod, up to spec.job.maxActive.";
        const string Grace = "The pod's terminationGracePeriodSeconds applies.";
        (string Field, bool IsSet, string Instead)[] ofOtherTypes =
        [
            ("replicas", spec.Replicas != defaults.Replicas, OneEach),
            ("concurrency", spec.Concurrency != defaults.Concurrency, OneEach),
            ("autoscaling", spec.Autoscaling is not null, OneEach),
            ("drainTimeout", spec.DrainTimeout != defaults.DrainTimeout, Grace),
            ("commandGracePeriod", spec.CommandGracePeriod != defaults.CommandGracePeriod, Grace),
        ];
        foreach (var (field, _, instead) in ofOtherTypes.Where(one => one.IsSet))
        {
            errors.Add($"spec.{field}", $"has no effect in a pool of type Job. {instead} Remove it.");
        }

        if (job.FromCronJob.OrNull() is null)
        {
            CheckPod(spec, errors);
        }
        else if (spec.Template is not null || spec.Image.OrNull() is not null)
        {
            errors.Add(
                spec.Template is null ? "spec.image" : "spec.template",
                "has no effect beside spec.job.fromCronJob, which gives the whole pod. Remove one of them.");
        }
    }

    /// <summary>A valid pool's own pod template, with <c>spec.image</c> filled in.</summary>
    public static JsonObject PodOf(WorkerPoolSpec spec)
    {
        var template = spec.Template is { } json ? JsonNode.Parse(json.GetRawText()) as JsonObject ?? [] : [];
        var containers = (template["spec"] ??= new JsonObject())["containers"] ??= new JsonArray();
        if (containers is JsonArray { Count: 0 } none)
        {
            none.Add(new JsonObject());
        }

        if (containers is JsonArray and [JsonObject only])
        {
            only["name"] ??= spec.Job?.Container.OrNull() ?? DefaultContainer;
        }

        if (spec.Image.OrNull() is { } image && MainOf(template, spec.Job) is { } main)
        {
            main["image"] ??= image;
        }

        return template;
    }

    /// <summary>The container whose exit, log and output count. Null if the pod has none of the name that is asked for.</summary>
    public static JsonObject? MainOf(JsonObject template, JobSettings? job) =>
        ContainersOf(template).FirstOrDefault(one => job?.Container.OrNull() is not { } name || (string?)one["name"] == name);

    public static IEnumerable<JsonObject> ContainersOf(JsonObject template, string field = "containers") =>
        (template["spec"]?[field] as JsonArray ?? []).OfType<JsonObject>();

    /// <summary>Whether the spec of a Job asks for anything but one pod that runs once.</summary>
    public static bool HasSeveralPods(JsonNode? job) =>
        ((string[])["completions", "parallelism"]).Any(field => job?[field] is { } count && count.ToJsonString() != "1")
        || job?["completionMode"]?.ToString() == "Indexed";

    public static string NoSuchContainer(JsonObject template, JobSettings? job) =>
        $"the pod has no container {Quote(job?.Container)}. "
        + $"Name one of these: {string.Join(", ", ContainersOf(template).Select(one => (string?)one["name"]))}.";

    private static void CheckPod(WorkerPoolSpec spec, SpecErrors errors)
    {
        if (spec.Template is null && spec.Image.OrNull() is null)
        {
            errors.Add("spec.template", "is missing. A pool of type Job needs a template, an image, or job.fromCronJob.");
            return;
        }

        if (errors.All.Any(error => error.Field.StartsWith("spec.template", StringComparison.Ordinal)))
        {
            return;
        }

        var template = PodOf(spec);
        if (MainOf(template, spec.Job) is not { } main)
        {
            errors.Add("spec.job.container", NoSuchContainer(template, spec.Job));
        }
        else if (spec.Image.OrNull() is { } image && (string?)main["image"] != image)
        {
            errors.Add("spec.image", "has no effect, since the template gives that container another. Remove one of them.");
        }

        foreach (var (index, container) in ContainersOf(template).Index())
        {
            foreach (var field in ((string[])["name", "image"]).Where(field => ((string?)container[field]).OrNull() is null))
            {
                errors.Add($"spec.template.spec.containers[{index}].{field}", "is missing. Every container needs one.");
            }
        }
    }
}
