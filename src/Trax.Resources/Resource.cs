using System.Text.Json;
using System.Text.Json.Serialization;
using k8s;
using k8s.Models;

namespace Trax.Resources;

/// <summary>What all kinds have in common. Their fields are described in config/crds.</summary>
internal abstract class Resource : IKubernetesObject<V1ObjectMeta>
{
    public const string Group = "trax.dev";
    public const string Version = "v1alpha1";

    protected Resource(string kind) => Kind = kind;

    public string ApiVersion { get; set; } = $"{Group}/{Version}";

    public string Kind { get; set; }

    public V1ObjectMeta Metadata { get; set; } = new();

    /// <summary>Why the spec could not be read, in which case it holds only defaults.</summary>
    [JsonIgnore]
    public string? ReadError { get; protected set; }

    [JsonIgnore]
    public long Generation => Metadata.Generation ?? 0;

    public abstract void MarkUnreadable(JsonElement json, JsonException cause);
}

internal abstract class Resource<TSpec, TStatus>(string kind) : Resource(kind)
    where TSpec : new()
    where TStatus : ResourceStatus, new()
{
    public TSpec Spec { get; set; } = new();

    public TStatus Status { get; set; } = new();

    public override void MarkUnreadable(JsonElement json, JsonException cause)
    {
        ReadError = $"The resource cannot be read: {cause.GetBaseException().Message}";
        try
        {
            Status = json.TryGetProperty("status", out var status) ? status.Deserialize<TStatus>(ResourceJson.Options)! : Status;
        }
        catch (JsonException)
        {
            // The operator is about to replace it.
        }
    }
}

internal abstract record ResourceStatus
{
    public long ObservedGeneration { get; init; } = -1;

    public IReadOnlyList<Condition> Conditions { get; init; } = [];

    public Condition? Find(string type) => Conditions.FirstOrDefault(condition => condition.Type == type);

    public bool IsTrue(string type) => Find(type)?.Status == Condition.True;
}

internal sealed record Condition(string Type, string Status, string Reason, string Message)
{
    public const string Ready = nameof(Ready);
    public const string Reconciling = nameof(Reconciling);
    public const string Stalled = nameof(Stalled);
    public const string Degraded = nameof(Degraded);
    public const string Outdated = nameof(Outdated);
    public const string Complete = nameof(Complete);
    public const string Failed = nameof(Failed);

    public const string True = nameof(True);
    public const string False = nameof(False);

    public long ObservedGeneration { get; init; }

    public DateTime LastTransitionTime { get; init; }
}
