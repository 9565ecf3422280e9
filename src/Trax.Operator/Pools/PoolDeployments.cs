using System.Collections.Concurrent;
using System.Net;
using k8s;
using k8s.Autorest;
using k8s.Models;
using Trax.Operator.Database;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Resources;

namespace Trax.Operator.Pools;

/// <summary>Runs the pods of the pools that Trax deploys.</summary>
internal sealed class PoolDeployments(
    ApiClient api, ClusterView cluster, Backlogs backlogs, EventRecorder events, WorkerReadiness readiness,
    DatabaseAuthority authority, DatabaseSecretSharing sharing, OperatorSettings settings, TimeProvider time)
{
    private static readonly TimeSpan SecretPoll = TimeSpan.FromSeconds(5);

    private readonly DeploymentWriter _deployments = new(api, cluster);
    private readonly ConcurrentDictionary<ResourceKey, Autoscaler> _autoscalers = new();

    /// <param name="fault">What is wrong with the spec, in which case the pods of the last valid one go on.</param>
    public async Task<PoolOutcome> EnsureAsync(
        WorkerPoolResource pool, Verdict? fault, int backlog, RunnerToken? token, CancellationToken ct)
    {
        var existing = await _deployments.FindAsync(ResourceKey.Of(pool), ct);
        if (existing is not null && !existing.IsOwnedBy(pool) && existing.GetLabel(Marks.Pool) != Marks.LabelValue(pool.Name()))
        {
            var message = $"The Deployment {existing.Name()} exists and is not this pool's. Delete it, or rename the pool.";
            return new(fault ?? Verdict.Stalled(Reasons.NameTaken, message), ReviewIn: SecretPoll);
        }

        var (replicas, reviewIn) = await ChooseReplicasAsync(pool, existing, backlog, ct);
        var (verdict, deployment, _) = fault is null
            ? await DeployAsync(pool, existing, replicas, token, ct)
            : new PoolOutcome(fault);
        if (deployment is null && existing is not null)
        {
            // The last valid pods go on, and work for them must not be stranded at zero.
            deployment = pool.ReadError is null ? await _deployments.ScaleAsync(existing, replicas, ct) : existing;
        }

        if (existing is not null && existing.Spec.Replicas != deployment!.Spec.Replicas)
        {
            var change = $"Scaled from {existing.Spec.Replicas} to {replicas} pods, with a backlog of {backlog}.";
            await events.NoteAsync(pool, Reasons.Scaled, change, ct);
        }

        backlogs.SetAsleep(ResourceKey.Of(pool), replicas == 0 && pool.Spec.Autoscaling is not null);
        return new(verdict, deployment, reviewIn < SecretPoll ? reviewIn : SecretPoll);
    }

    /// <summary>For a pool that no longer has pods. Those that are running get their time to drain.</summary>
    public async Task RemoveAsync(WorkerPoolResource pool, CancellationToken ct)
    {
        var key = ResourceKey.Of(pool);
        Forget(key);
        if (cluster.Deployments.Find(key with { Name = WorkerPods.NameOf(key.Name) }) is { } deployment
            && deployment.IsOwnedBy(pool))
        {
            await api.AppsV1.DeleteNamespacedDeploymentAsync(deployment.Name(), key.Namespace, cancellationToken: ct);
        }
    }

    /// <summary>For a pool that is gone. The garbage collector removes what it owned.</summary>
    public void Forget(ResourceKey pool)
    {
        _autoscalers.TryRemove(pool, out _);
        _deployments.Forget(pool);
        backlogs.SetAsleep(pool, false);
    }

    private async Task<(int, TimeSpan?)> ChooseReplicasAsync(
        WorkerPoolResource pool, V1Deployment? existing, int backlog, CancellationToken ct)
    {
        var (key, current) = (ResourceKey.Of(pool), existing?.Spec.Replicas);
        (int Replicas, TimeSpan? ReviewIn) choice = (pool.Spec.Replicas, null);
        if (pool.Spec.Autoscaling is { } scaling)
        {
            var autoscaler = _autoscalers.GetOrAdd(key, _ => new(settings.ScaleDownDelay));
            choice = scaling.MinReplicas > scaling.MaxReplicas
                ? (current ?? 0, null)
                : autoscaler.Decide(scaling, backlog, current, time.GetUtcNow());
        }
        else
        {
            _autoscalers.TryRemove(key, out _);
        }

        return current is { } kept && kept != choice.Replicas && await _deployments.HasOutsideAutoscalerAsync(existing!, ct)
            ? (kept, null)
            : choice;
    }

    private async Task<PoolOutcome> DeployAsync(
        WorkerPoolResource pool, V1Deployment? existing, int replicas, RunnerToken? token, CancellationToken ct)
    {
        var (name, key) = pool.Spec.Database.SecretRef;
        var secret = await api.FindSecretAsync(pool.Namespace(), name, ct);
        if (secret is null && name == DatabaseSecretRef.DefaultName && sharing.FaultIn(pool.Namespace()) is { } fault)
        {
            return new(Verdict.Waiting(Reasons.SecretNotFound, $"The operator cannot make the Secret \"{name}\". {fault}"));
        }

        if (secret is not null && sharing.IsRevoked(secret))
        {
            return new(Verdict.Waiting(
                Reasons.SecretNotFound,
                $"The Secret \"{name}\" no longer opens the database, because the chart does not admit {pool.Namespace()}. "
                + "Add it to database.shareWith, or give it the labels of database.shareWithLabels."));
        }

        if (secret.Value(key) is not { } address)
        {
            return new(Verdict.Waiting(Reasons.SecretNotFound, secret is null
                ? $"spec.database.secretRef: there is no Secret \"{name}\" in {pool.Namespace()}. Create it with the database's "
                    + $"address under the key \"{key}\", or add {pool.Namespace()} to the chart value database.shareWith."
                : $"spec.database.secretRef.key: the Secret \"{name}\" has nothing under the key \"{key}\". "
                    + "Put the database's address there, or name the key that holds it."));
        }

        // Salted with what only readers of the Secret know, so that the pods' version is no help in guessing the password.
        var digest = Marks.Digest(secret.Uid() + address + token?.Digest);
        try
        {
            var template = WorkerPods.Template(pool, settings, digest, await authority.ShareAsync(pool, ct), token);
            var deployment = await _deployments.WriteAsync(pool, existing, template, replicas, ct);
            var pods = cluster.Pods.In(pool.Namespace());
            var verdict = await readiness.FaultOfAsync(PoolHealth.Current(deployment, pods), ct)
                ?? readiness.AbsenceOf(pool, deployment)
                ?? PoolHealth.Judge(pool, deployment, pods, time.GetUtcNow().UtcDateTime);
            return new(verdict, deployment);
        }
        catch (HttpOperationException error) when (
            error.Status is HttpStatusCode.UnprocessableEntity or HttpStatusCode.BadRequest or HttpStatusCode.Forbidden)
        {
            return new(
                Verdict.Stalled(Reasons.DeploymentRefused, $"The API server refuses the pool's Deployment: {error.Explanation}"));
        }
    }
}
