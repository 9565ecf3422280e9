using System.Text.Json;
using k8s.Models;

namespace Trax.Resources;

[KubernetesEntity(Group = Group, ApiVersion = Version, Kind = KindName, PluralName = "workerpools")]
internal sealed class WorkerPoolResource() : Resource<WorkerPoolSpec, WorkerPoolStatus>(KindName)
{
    public const string KindName = "WorkerPool";
}

internal enum PoolType
{
    Standalone,
    Http,
    Sqs,
    Lambda,
    Job,
}

internal sealed record WorkerPoolSpec
{
    public PoolType Type { get; init; }

    public IReadOnlyList<string>? Trains { get; init; }

    public string? Image { get; init; }

    public bool AllowCommands { get; init; }

    public bool InjectWorker { get; init; }

    public string CommandGracePeriod { get; init; } = "30s";

    public int Replicas { get; init; } = 1;

    public int Concurrency { get; init; } = 8;

    public string DrainTimeout { get; init; } = "20m";

    public PoolAutoscaling? Autoscaling { get; init; }

    public PoolDatabase Database { get; init; } = new();

    public JsonElement? Template { get; init; }

    public HttpDestination? Http { get; init; }

    public SqsDestination? Sqs { get; init; }

    public LambdaDestination? Lambda { get; init; }

    public JobSettings? Job { get; init; }
}

internal sealed record JobSettings(
    string? FromCronJob = null,
    string? Container = null,
    int MaxActive = 10,
    string StartTimeout = "10m",
    string KeepFailed = "1h");

internal sealed record PoolAutoscaling(int MinReplicas = 0, int MaxReplicas = 10, int BacklogPerReplica = 100);

internal sealed record PoolDatabase
{
    public DatabaseSecretRef SecretRef { get; init; } = new();
}

internal sealed record DatabaseSecretRef(string Name = DatabaseSecretRef.DefaultName, string Key = DatabaseSecretRef.DefaultKey)
{
    public const string DefaultName = "trax-database";
    public const string DefaultKey = "uri";
}

internal sealed record TokenSecretRef(string? Name = null, string? Key = null);

internal sealed record HttpDestination(string? Url = null, string Timeout = "30s", TokenSecretRef? TokenSecretRef = null);

internal sealed record SqsDestination(string? QueueUrl = null, string? Region = null, string? MessageGroupId = null);

internal sealed record LambdaDestination(string? FunctionName = null, string? Qualifier = null, string? Region = null);

internal sealed record WorkerPoolStatus : ResourceStatus
{
    public int? Replicas { get; init; }

    public int? ReadyReplicas { get; init; }

    public string? Selector { get; init; }

    public int? Backlog { get; init; }

    public IReadOnlyList<string>? Trains { get; init; }
}
