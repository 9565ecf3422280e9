using k8s.Models;
using Trax.Inputs;
using Trax.Operator.Reconciling;
using Trax.Records;
using Trax.Resources;
using Trax.Spelling;
using Trax.Worker.Commands;

namespace Trax.Operator.Pools.Jobs;

/// <summary>How a Job pool runs a train.</summary>
internal enum JobMode
{
    /// <summary>The pod runs as it is written.</summary>
    Container,

    /// <summary>The input replaces the container's command.</summary>
    Command,

    /// <summary>The image is built on TraxWorker, and runs the train itself.</summary>
    Worker,
}

/// <summary>The trains that a Job pool takes. Resources decide that, so that no row can have a pod handed a Secret.</summary>
internal sealed class JobTrains(ClusterView cluster)
{
    private const string AnyInput = "{}";

    private static readonly string FullCommand = $"{typeof(CommandInput).Namespace}.{TrainNames.Command}";
    private static readonly Lazy<string> CommandSchema = new(() => InputSchema.For(typeof(CommandInput)));

    public static JobMode ModeOf(string train) => train == TrainNames.Container ? JobMode.Container
        : train == TrainNames.Command || train == FullCommand ? JobMode.Command
        : JobMode.Worker;

    /// <summary>
    /// Whether the pool's image may be meant to have this train. Someone else's CronJob never is, and a misspelling of a
    /// built-in train should be told as one.
    /// </summary>
    public static bool MayBeInImage(WorkerPoolSpec pool, string train) =>
        pool.Type == PoolType.Job && pool.Job?.FromCronJob.OrNull() is null && SpecErrors.IsTrainName(train)
        && !NearestNames.IsSlipOf(TrainNames.Short(train), TrainNames.Container)
        && !NearestNames.IsSlipOf(TrainNames.Short(train), TrainNames.Command);

    public static List<OfferedTrain> BuiltInto(WorkerPoolResource pool) =>
    [
        Offer(pool, TrainNames.Container, AnyInput),
        .. pool.Spec.AllowCommands ? [Offer(pool, FullCommand, CommandSchema.Value)] : (OfferedTrain[])[],
    ];

    /// <summary>
    /// Those that the pool lists, or that a resource sends to it. Only a pod can tell whether its image has them.
    /// </summary>
    public List<OfferedTrain> ExpectedOfImage(WorkerPoolResource pool)
    {
        var routes = new Lazy<Routes>(() => Routes.Of(cluster.Pools.In(pool.Namespace())));
        var wanted = cluster.Manifests.In(pool.Namespace()).Select(manifest => manifest.Spec)
            .Concat(cluster.TrainRuns.In(pool.Namespace()).Where(run => run.Spec.Train is not null)
                .Select(run => run.Spec.AsManifest()))
            .Where(spec => ModeOf(spec.Train) == JobMode.Worker && (spec.WorkerPool ?? routes.Value.PoolOf(spec)) == pool.Name());
        return
        [
            .. wanted.Select(spec => spec.Train).Union(pool.Spec.Trains ?? []).Where(train => MayBeInImage(pool.Spec, train))
                .Order(StringComparer.Ordinal).Select(train => Offer(pool, train, AnyInput)),
        ];
    }

    public bool Takes(WorkerPoolResource pool, string train) =>
        (ModeOf(train) == JobMode.Worker ? ExpectedOfImage(pool) : BuiltInto(pool)).Exists(
            offer => offer.Aliases.Contains(train));

    private static OfferedTrain Offer(WorkerPoolResource pool, string name, string schema) => new()
    {
        Scope = pool.Namespace(),
        WorkerPool = pool.Name(),
        Name = name,
        Aliases = [.. new[] { name, TrainNames.Short(name) }.Distinct()],
        InputSchema = schema,
    };
}
