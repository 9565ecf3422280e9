using k8s.Models;
using Trax.Remote.Sending;

namespace Trax.Resources;

/// <summary>Checks all that can be known from a WorkerPool alone.</summary>
internal static class PoolValidator
{
    /// <summary>The container that runs the trains.</summary>
    public const string WorkerContainer = "worker";

    /// <summary>A run that goes on for much longer past its timeout is taken for stale.</summary>
    public static readonly TimeSpan LongestCommandGrace = TimeSpan.FromMinutes(30);

    private static readonly TimeSpan LongestDrain = TimeSpan.FromDays(30);

    /// <summary>For each type that has settings of its own: their field, and what they need.</summary>
    private static readonly Section[] Sections =
    [
        new(PoolType.Http, "http", spec => spec.Http, (spec, errors) => CheckRunner(spec.Http ?? new(), errors)),
        new(PoolType.Sqs, "sqs", spec => spec.Sqs, (spec, errors) =>
            Require(spec.Sqs?.QueueUrl, "spec.sqs.queueUrl", "A pool of type Sqs needs the URL of its queue.", errors)),
        new(PoolType.Lambda, "lambda", spec => spec.Lambda, (spec, errors) => Require(
            spec.Lambda?.FunctionName, "spec.lambda.functionName", "A pool of type Lambda needs the name or ARN of its function.",
            errors)),
        new(PoolType.Job, "job", spec => spec.Job, JobPoolRules.Check),
    ];

    public static IReadOnlyList<SpecError> Validate(WorkerPoolResource pool)
    {
        var (spec, errors) = (pool.Spec, new SpecErrors(pool));
        if (spec.Template is { } json && PodTemplates.Read(json, errors) is { } template && spec.Type != PoolType.Job)
        {
            CheckOverlay(template, errors);
        }

        foreach (var (index, train) in (spec.Trains ?? []).Index())
        {
            errors.Train($"spec.trains[{index}]", train);
        }

        errors.Number("spec.replicas", spec.Replicas, 0);
        errors.Number("spec.concurrency", spec.Concurrency, 1, 10_000);
        errors.Duration("spec.drainTimeout", spec.DrainTimeout, TimeSpan.Zero, LongestDrain);
        errors.Duration("spec.commandGracePeriod", spec.CommandGracePeriod, TimeSpan.Zero, LongestCommandGrace);
        errors.Reference("spec.database.secretRef.name", spec.Database.SecretRef.Name, "Secret");
        if (spec.Autoscaling is { } scaling)
        {
            errors.Number("spec.autoscaling.minReplicas", scaling.MinReplicas, 0);
            errors.Number("spec.autoscaling.maxReplicas", scaling.MaxReplicas, Math.Max(1, scaling.MinReplicas));
            errors.Number("spec.autoscaling.backlogPerReplica", scaling.BacklogPerReplica, 1);
        }

        CheckSections(spec, errors);
        CheckCommands(spec, errors);
        return errors.All;
    }

    private static void CheckSections(WorkerPoolSpec spec, SpecErrors errors)
    {
        foreach (var other in Sections.Where(section => section.Type != spec.Type && section.Settings(spec) is not null))
        {
            errors.Add(
                $"spec.{other.Field}", $"has no effect in a pool of type {spec.Type}. Set type: {other.Type}, or remove it.");
        }

        Array.Find(Sections, section => section.Type == spec.Type)?.Check(spec, errors);
    }

    private static void Require(string? text, string field, string why, SpecErrors errors)
    {
        if (text.OrNull() is null)
        {
            errors.Add(field, $"is missing. {why}");
        }
    }

    // The URL is not repeated, since it may hold a password.
    private static void CheckRunner(HttpDestination http, SpecErrors errors)
    {
        if (!string.IsNullOrWhiteSpace(http.Url) && Addresses.TryParse(http.Url) is var url and not { UserInfo: "" })
        {
            errors.Add("spec.http.url", url is null
                ? "is not an http or https URL. Give the whole endpoint, such as https://runner.example.com/trax/execute."
                : "holds a user or a password. Take that out, and put a token in the Secret that tokenSecretRef names.");
        }

        errors.Duration("spec.http.timeout", http.Timeout, TimeSpan.FromMilliseconds(1), LongestDrain);
        if (http.TokenSecretRef is { Name: { Length: > 0 } name })
        {
            errors.Reference("spec.http.tokenSecretRef.name", name, "Secret");
        }
        else if (http.TokenSecretRef is { Key.Length: > 0 })
        {
            errors.Add("spec.http.tokenSecretRef.name", "is missing. Name the Secret that has the key.");
        }
    }

    private static void CheckCommands(WorkerPoolSpec spec, SpecErrors errors)
    {
        if (spec.AllowCommands && (spec.Type is PoolType.Sqs or PoolType.Lambda || spec.Http?.Url is not (null or "")))
        {
            errors.Add("spec.allowCommands", "has no effect in a pool whose pods Trax does not deploy. Remove it.");
        }

        if (spec is { InjectWorker: true, Type: PoolType.Job })
        {
            errors.Add("spec.injectWorker", "has no effect in a pool of type Job, whose pods need no worker. Remove it.");
        }
        else if (spec is { InjectWorker: true, Image: null or "" })
        {
            errors.Add("spec.injectWorker", "has no image to bring the worker into. Set spec.image, or remove injectWorker.");
        }
        else if (spec is { InjectWorker: true, AllowCommands: false })
        {
            errors.Add("spec.injectWorker", "is for running the image's commands. Set allowCommands: true, or remove it.");
        }
    }

    private static void CheckOverlay(V1PodTemplateSpec template, SpecErrors errors)
    {
        foreach (var (index, container) in (template.Spec?.Containers ?? []).Index())
        {
            if (container is null or { Name: not (null or WorkerContainer), Image: null })
            {
                errors.Add(
                    $"spec.template.spec.containers[{index}]",
                    $"has no image. To change the container that runs the trains, name it {WorkerContainer}.");
            }
        }
    }

    private sealed record Section(
        PoolType Type, string Field, Func<WorkerPoolSpec, object?> Settings, Action<WorkerPoolSpec, SpecErrors> Check);
}
