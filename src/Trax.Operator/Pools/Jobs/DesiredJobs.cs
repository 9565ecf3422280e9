using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using k8s.Models;
using Trax.Inputs;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Resources;
using Trax.Schedules;
using Trax.Storage;
using Trax.Worker.Commands;

namespace Trax.Operator.Pools.Jobs;

/// <summary>What an attempt's Job should be. The pod stays JSON throughout, so that it loses no field.</summary>
internal static class DesiredJobs
{
    /// <summary>On a Job: the container whose exit, log and output count.</summary>
    public const string ContainerMark = "trax.dev/container";

    private const string RunMark = "trax.dev/run-id";

    /// <summary>With the digest and the five letters that a pod adds, a name stays within 63.</summary>
    private const int LongestStem = 46;

    /// <summary>
    /// Kubernetes ends a Job this long after the operator should have. It would delete the pod and its log at once, so a short
    /// absence of the operator is waited out.
    /// </summary>
    private static readonly TimeSpan Backstop = TimeSpan.FromMinutes(10);

    /// <summary>The same for every operator, and not that of an attempt with the same id in a restored database.</summary>
    public static ResourceKey KeyOf(JobAttempt attempt)
    {
        var subject = (ManifestOf(attempt) ?? attempt.Pool.Name).Replace('.', '-');
        return new(
            attempt.Pool.Scope,
            $"{subject[..Math.Min(subject.Length, LongestStem)]}-{Marks.Digest($"{attempt.RunId}/{attempt.Id}")}");
    }

    /// <param name="worker">What a worker needs to reach the database, if the train is in the image.</param>
    /// <exception cref="InvalidInputException">The input cannot be given to the pod.</exception>
    public static JsonObject Of(JobTemplate template, JobAttempt attempt, V1PodSpec? worker = null)
    {
        var pod = PodOf(template, attempt, worker);
        var own = new Dictionary<string, string>
        {
            [Marks.Pool] = Marks.LabelValue(attempt.Pool.Name),
            [Marks.Attempt] = attempt.Id.ToString(CultureInfo.InvariantCulture),
        };
        if (ManifestOf(attempt) is { } manifest)
        {
            own[Marks.Manifest] = Marks.LabelValue(manifest);
        }

        var labels = ((pod["metadata"] ??= new JsonObject())["labels"] ??= new JsonObject()).AsObject();
        own.ToList().ForEach(label => labels[label.Key] = label.Value);

        // Kubernetes takes a Job for a CronJob's by its controller's name alone, and would delete it by the history limit.
        var owner = template.Pool.AsOwner();
        owner.Controller = null;
        var metadata = new V1ObjectMeta
        {
            Name = KeyOf(attempt).Name,
            OwnerReferences = [owner],
            Labels = Merged(
                new(own) { [Marks.ManagedBy] = Marks.Operator },
                template.JobMetadata?.Labels,
                labels.Deserialize<Dictionary<string, string>>()),
            Annotations = Merged(
                new() { [ContainerMark] = template.Container, [RunMark] = attempt.RunId }, template.JobMetadata?.Annotations),
        };
        var deadline = attempt.Ref.Run?.Policy.Timeout + Durations.Parse(template.Settings.StartTimeout) + Backstop;
        return new JsonObject
        {
            ["apiVersion"] = "batch/v1",
            ["kind"] = V1Job.KubeKind,
            ["metadata"] = Json(metadata),
            ["spec"] = new JsonObject
            {
                // Retries are Trax's, so Kubernetes must never start a second pod.
                ["backoffLimit"] = 0,
                ["podReplacementPolicy"] = "Failed",
                ["activeDeadlineSeconds"] = (long?)deadline?.TotalSeconds,
                ["template"] = pod,
            },
        };
    }

    private static JsonObject PodOf(JobTemplate template, JobAttempt attempt, V1PodSpec? worker)
    {
        var pod = template.Pod.DeepClone().AsObject();
        var main = JobPoolRules.MainOf(pod, new(Container: template.Container))!;

        // Otherwise the kubelet would start a failed container again in place, and no attempt would record the failure.
        pod["spec"]!["restartPolicy"] = "Never";
        var mode = JobTrains.ModeOf(attempt.Train);
        if (mode == JobMode.Command)
        {
            ReplaceCommand(main, attempt.Input);
        }

        if (worker?.Containers is [var access])
        {
            Prepend(main, "env", access.Env);
            Prepend(main, "volumeMounts", access.VolumeMounts);
            Prepend(pod["spec"]!.AsObject(), "volumes", worker.Volumes);
        }

        // First, so that the pod's own variables and arguments can refer to them. One of its own of the same name is a default.
        var variables = RunVariables.Of(attempt, withInput: mode != JobMode.Worker);
        foreach (var container in JobPoolRules.ContainersOf(pod).Concat(JobPoolRules.ContainersOf(pod, "initContainers")))
        {
            (container["env"] as JsonArray)?.RemoveAll(given => variables.Exists(one => one.Name == (string?)given?["name"]));
            Prepend(container, "env", variables.Select(one => Variable(one.Name, one.Value)));
        }

        return pod;
    }

    private static void ReplaceCommand(JsonObject container, string json)
    {
        var input = (CommandInput)TrainInput.Read(json, typeof(CommandInput));
        try
        {
            input.Check();
        }
        catch (ArgumentException error)
        {
            throw new InvalidInputException(error.Message);
        }

        container["command"] = Json(input.Command.Select(word => input.ExpandVariables ? word : RunVariables.Literal(word)));
        container.Remove("args");
        if (input.WorkingDirectory.OrNull() is not null)
        {
            container["workingDir"] = input.WorkingDirectory;
        }

        var env = (container["env"] ??= new JsonArray()).AsArray();
        foreach (var (name, value) in input.Env)
        {
            env.RemoveAll(given => (string?)given?["name"] == name);
            env.Add(Json(Variable(name, value)));
        }
    }

    private static string? ManifestOf(JobAttempt attempt) =>
        attempt.Manifest is { } id && ResourceNames.NameOf(attempt.Pool.Scope, id) is var name && ResourceNames.IsValid(name)
            ? name
            : null;

    private static Dictionary<string, string> Merged(Dictionary<string, string> own, params IDictionary<string, string>?[] given)
    {
        foreach (var (mark, value) in given.SelectMany(marks => marks ?? own.Take(0)).Where(one => !Marks.IsOfOwner(one.Key)))
        {
            own.TryAdd(mark, value);
        }

        return own;
    }

    private static void Prepend<T>(JsonObject owner, string field, IEnumerable<T>? items)
    {
        foreach (var (index, item) in (items ?? []).Index())
        {
            (owner[field] ??= new JsonArray()).AsArray().Insert(index, Json(item));
        }
    }

    private static V1EnvVar Variable(string name, string value) => new() { Name = name, Value = RunVariables.Literal(value) };

    private static JsonNode? Json<T>(T value) => JsonSerializer.SerializeToNode(value, ResourceJson.Options);
}
