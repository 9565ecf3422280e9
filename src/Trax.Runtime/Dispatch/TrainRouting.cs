using Trax.Catalogue;

namespace Trax.Dispatch;

/// <summary>
/// Where an app's scheduler sends each train. It is stored at start-up, so that the dispatcher can apply it in SQL.
/// </summary>
internal sealed class TrainRouting
{
    /// <summary>Trains that are sent to a particular pool, by interface or class.</summary>
    public Dictionary<Type, string> PoolByTrain { get; } = [];

    /// <summary>The pools of the app's remote destinations. The first gets the trains that have the attribute.</summary>
    public List<string> RemotePools { get; } = [];

    /// <summary>The pool for all other trains, if workers are not to claim them.</summary>
    public string? FallbackPool { get; set; }

    /// <summary>Whether some other process is expected to have the trains that are not routed.</summary>
    public bool RunsElsewhere { get; set; }

    public static InvalidOperationException RoutedTwice(string train) =>
        new($"{train} is routed twice, and a train can have only one destination. Remove one of its ForTrain() calls.");

    /// <summary>A train that is to run here and is not here would wait for ever.</summary>
    public bool CanRun(Type train, TrainRegistry registry) =>
        RunsElsewhere || PoolByTrain.ContainsKey(train) || registry.Find(train) is not null;

    /// <summary>The pool of every train that this app knows, or null for the workers' own.</summary>
    public Dictionary<string, string?> Resolve(TrainRegistry registry)
    {
        var routes = registry.DiscoverTrains().ToDictionary(
            train => train.Name,
            train => RemotePools is [var first, ..] && train.Attributes<TraxRemoteAttribute>().Any() ? first : FallbackPool);

        // Only now is it known which class stands behind which interface.
        foreach (var named in PoolByTrain.GroupBy(route => registry.NameOf(route.Key), route => route.Value))
        {
            routes[named.Key] = named.Count() == 1 ? named.Single() : throw RoutedTwice(named.Key);
        }

        foreach (var train in registry.DiscoverTrains())
        {
            train.FormerNames.ToList().ForEach(former => routes[former] = routes[train.Name]);
        }

        return routes;
    }
}
