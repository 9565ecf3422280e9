using k8s;
using k8s.Models;
using Trax.Storage;

namespace Trax.Operator.Machinery;

internal readonly record struct ResourceKey(string Namespace, string Name)
{
    public static ResourceKey Of(IMetadata<V1ObjectMeta> item) => new(item.Namespace(), item.Name());

    public PoolKey AsPool() => new(Namespace, Name);

    public override string ToString() => $"{Namespace}/{Name}";
}
