using System.Text.Json;
using k8s;
using k8s.Models;
using Trax.Resources;

namespace Trax.Operator.Machinery;

/// <summary>Where the API server keeps a kind, and how to read one.</summary>
internal static class ApiKind
{
    public static string Path<T>(string? ns)
    {
        var kind = typeof(T).GetKubernetesTypeMetadata();
        var root = kind.Group is "" ? "api" : $"apis/{kind.Group}";
        return $"{root}/{kind.ApiVersion}{(ns is null ? "" : $"/namespaces/{ns}")}/{kind.PluralName}";
    }

    public static string Path<T>(ResourceKey key) => $"{Path<T>(key.Namespace)}/{key.Name}";

    public static T Read<T>(JsonElement json)
        where T : IKubernetesObject<V1ObjectMeta>, new()
    {
        // Together these are most of an object's size, and the operator has no use for either.
        var item = Parse<T>(json);
        item.Metadata.ManagedFields = null;
        item.Metadata.Annotations?.Remove("kubectl.kubernetes.io/last-applied-configuration");
        return item;
    }

    private static T Parse<T>(JsonElement json)
        where T : IKubernetesObject<V1ObjectMeta>, new()
    {
        try
        {
            return json.Deserialize<T>(ResourceJson.For<T>())!;
        }
        catch (JsonException error)
        {
            // It still exists, so leaving it out would have it taken for deleted. Its managedFields are as deep as its spec.
            var item = new T { Metadata = json.GetProperty("metadata").Deserialize<V1ObjectMeta>(ResourceJson.Deep)! };
            (item as Resource)?.MarkUnreadable(json, error);
            return item;
        }
    }
}
