using System.Net;
using System.Security.Cryptography;
using k8s.Models;
using Trax.Cli.Cluster;
using Trax.Cli.Shell;

namespace Trax.Cli.Manifests;

/// <summary>Asks the operator to run or cancel, by giving an annotation a new value.</summary>
internal static class Requests
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(200);

    /// <summary>
    /// The operator sees only an annotation's latest value, and cancels before it runs. So a run request that it has not taken
    /// yet is waited for: otherwise a second one would replace it, and a cancellation would miss it.
    /// </summary>
    public static async Task<Item> MakeAsync(Connection api, Item item, string annotation, CancellationToken ct)
    {
        var value = $"{DateTime.UtcNow:s}Z-{RandomNumberGenerator.GetHexString(8, lowercase: true)}";
        for (var until = DateTime.UtcNow + Patience;
            DateTime.UtcNow < until;
            item = await api.GetAsync(item.Kind, item.Namespace, item.Name, ct))
        {
            try
            {
                if (!HasUntakenRequest(item.As<TrainManifestResource>()))
                {
                    var annotations = new Dictionary<string, string> { [annotation] = value };
                    return await api.PatchAsync(
                        item, new { metadata = new { resourceVersion = item.Metadata("resourceVersion"), annotations } }, ct);
                }
            }
            catch (ApiException error) when (error.Status == HttpStatusCode.Conflict)
            {
                // It has changed since it was read, perhaps by somebody else's request.
            }

            await Task.Delay(Pause, ct);
        }

        throw new CommandException(
            $"{item} has an earlier run request that the operator has not taken, so nothing was changed. "
            + "See whether the operator is running. "
            + $"To withdraw that request: kubectl annotate -n {item.Namespace} {item} {Marks.RunRequested}-");
    }

    /// <summary>A manifest that has never been valid is unknown to the scheduler, and has no schedule in its status.</summary>
    public static void EnsureRunnable(Item item)
    {
        var manifest = item.As<TrainManifestResource>();
        if (manifest.Status is { Schedule: null } status && status.ObservedGeneration == manifest.Generation
            && status.IsTrue(Condition.Stalled))
        {
            throw new CommandException($"{item} cannot run: {status.Find(Condition.Stalled)!.Message}");
        }
    }

    /// <summary>Null if the manifest's pool is ready, or the caller may not look at it.</summary>
    public static async Task<string?> PoolWarningAsync(Connection api, Item manifest, CancellationToken ct)
    {
        try
        {
            return manifest.As<TrainManifestResource>().Status.WorkerPool is { } name
                && await api.GetAsync(Kind.Pool, manifest.Namespace, name, ct) is var pool
                && pool.As<WorkerPoolResource>().Status.Find(Condition.Ready) is { Status: Condition.False } obstacle
                ? $"{pool} is not ready: {obstacle.Message}"
                : null;
        }
        catch (CommandException)
        {
            return null;
        }
    }

    private static bool HasUntakenRequest(TrainManifestResource manifest) =>
        manifest.GetAnnotation(Marks.RunRequested) is { Length: > 0 } value && value != manifest.Status.LastRequest?.Value;
}
