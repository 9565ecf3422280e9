using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using k8s;
using k8s.Models;
using Trax.Resources;
using Trax.Schedules;
using Trax.Storage;

namespace Trax.Operator.Pools;

/// <summary>What the pods of a valid pool should be.</summary>
internal static class WorkerPods
{
    /// <summary>A label that changes whenever the pod template or the Secret does.</summary>
    public const string VersionLabel = "trax.dev/version";

    public const int Port = 8080;

    // The user that the official .NET images define.
    private const long User = 1654;

    // After the drain, a worker still has to record the trains that it cut short.
    private static readonly TimeSpan GraceAfterDrain = TimeSpan.FromSeconds(30);

    /// <summary>The name of the pool's Deployment, and of anything else that it owns.</summary>
    public static string NameOf(string pool) => Marks.DnsLabel($"trax-{pool}");

    public static Dictionary<string, string> Selector(string pool) =>
        new() { [Marks.ManagedBy] = Marks.Operator, [Marks.Pool] = Marks.LabelValue(pool) };

    /// <param name="secretDigest">Stands for the Secrets that the pods read at their start.</param>
    /// <param name="authority">The Secret with the database's certificate authority, if there is one.</param>
    public static V1PodTemplateSpec Template(
        WorkerPoolResource pool, OperatorSettings settings, string secretDigest, string? authority = null,
        RunnerToken? token = null)
    {
        var json = JsonSerializer.SerializeToNode(Generated(pool, settings, token), ResourceJson.Options)!.AsObject();
        if (pool.Spec.Template is { } overlay)
        {
            TemplateOverlay.Apply(json, JsonObject.Create(overlay)!);
        }

        var template = json.Deserialize<V1PodTemplateSpec>(ResourceJson.Options)!;
        DatabasePods.Equip(template.Spec, pool.Spec, authority);
        CommandPods.Equip(template.Spec, pool.Spec, settings.WorkerImage);
        var labels = (template.Metadata ??= new()).EnsureLabels();
        labels[VersionLabel] = Marks.Digest(JsonSerializer.Serialize(template, ResourceJson.Options) + secretDigest);
        foreach (var (name, value) in Selector(pool.Name()))
        {
            labels[name] = value;
        }

        var worker = template.Spec?.Containers?.FirstOrDefault();
        worker?.Env = [.. worker.Env ?? [], Variable("Trax__Version", labels[VersionLabel])];
        return template;
    }

    /// <summary>What a Job's container needs to be a worker for one attempt: its variables, mounts and volumes.</summary>
    public static V1PodSpec ForJob(WorkerPoolResource pool, JobAttempt attempt, OperatorSettings settings, string? authority)
    {
        List<V1EnvVar> env =
        [
            .. OfEveryWorker(pool, settings),
            Variable("Trax__Attempt", $"{attempt.Id}/{attempt.RunId}".Replace("$", "$$")),

            // The pod is going when it is told to stop, and there is no other work to finish first.
            Variable("Trax__DrainTimeout", "0s"),
        ];
        var pod = new V1PodSpec { Containers = [new() { Env = env }] };
        DatabasePods.Equip(pod, pool.Spec, authority);
        return pod;
    }

    private static V1PodTemplateSpec Generated(WorkerPoolResource pool, OperatorSettings settings, RunnerToken? token) => new()
    {
        Metadata = new()
        {
            Labels = new Dictionary<string, string>
            {
                ["app.kubernetes.io/name"] = "trax",
                ["app.kubernetes.io/component"] = "worker",
            },
        },
        Spec = new()
        {
            // A pool that is given an account of its own presumably needs its token.
            AutomountServiceAccountToken = NamesAccount(pool.Spec.Template) ? null : false,
            EnableServiceLinks = false,
            TerminationGracePeriodSeconds = (long)(Durations.Parse(pool.Spec.DrainTimeout) + GraceAfterDrain
                + (pool.Spec.AllowCommands ? Durations.Parse(pool.Spec.CommandGracePeriod) : TimeSpan.Zero)).TotalSeconds,
            SecurityContext = new()
            {
                RunAsNonRoot = true,
                RunAsUser = settings.FixedUserIds ? User : null,
                RunAsGroup = settings.FixedUserIds ? User : null,
                SeccompProfile = new() { Type = "RuntimeDefault" },
            },
            Containers =
            [
                new()
                {
                    Name = PoolValidator.WorkerContainer,
                    Image = string.IsNullOrEmpty(pool.Spec.Image) ? settings.WorkerImage : pool.Spec.Image,
                    Ports = [new() { Name = "http", ContainerPort = Port, Protocol = "TCP" }],
                    Env = Environment(pool, settings, token),
                    StartupProbe = Probe("/healthz", period: 1, failures: 300),
                    LivenessProbe = Probe("/healthz", period: 10, failures: 3),
                    ReadinessProbe = Probe("/readyz", period: 2, failures: 3),
                    SecurityContext = new() { AllowPrivilegeEscalation = false, Capabilities = new() { Drop = ["ALL"] } },
                },
            ],
        },
    };

    private static List<V1EnvVar> Environment(WorkerPoolResource pool, OperatorSettings settings, RunnerToken? token) =>
    [
        Variable("ASPNETCORE_HTTP_PORTS", Port),
        new() { Name = "POD_NAME", ValueFrom = new() { FieldRef = new() { FieldPath = "metadata.name" } } },
        .. OfEveryWorker(
            pool,
            settings,
            Variable("Trax__Concurrency", pool.Spec.Concurrency),
            Variable("Trax__DrainTimeout", pool.Spec.DrainTimeout)),
        .. token is not null ? [FromSecret("Trax__Token", token.Secret, token.Key)] : (V1EnvVar[])[],
    ];

    private static List<V1EnvVar> OfEveryWorker(WorkerPoolResource pool, OperatorSettings settings, params V1EnvVar[] own) =>
    [
        FromSecret("Trax__Database", pool.Spec.Database.SecretRef.Name, pool.Spec.Database.SecretRef.Key),
        Variable("Trax__Scope", pool.Namespace()),
        Variable("Trax__WorkerPool", pool.Name()),
        Variable("Trax__Type", pool.Spec.Type),
        .. own,
        .. settings.Broadcasts ? [Variable("Trax__Broadcaster", "Postgres")] : (V1EnvVar[])[],
    ];

    private static V1EnvVar FromSecret(string name, string secret, string key) =>
        new() { Name = name, ValueFrom = new() { SecretKeyRef = new() { Name = secret, Key = key } } };

    private static bool NamesAccount(JsonElement? template) =>
        template?.Deserialize<V1PodTemplateSpec>(ResourceJson.Options)?.Spec?.ServiceAccountName is not null;

    private static V1EnvVar Variable(string name, object value) =>
        new() { Name = name, Value = Convert.ToString(value, CultureInfo.InvariantCulture) };

    private static V1Probe Probe(string path, int period, int failures) =>
        new()
        {
            HttpGet = new() { Path = path, Port = "http" },
            PeriodSeconds = period,
            TimeoutSeconds = 5,
            FailureThreshold = failures,
        };
}
