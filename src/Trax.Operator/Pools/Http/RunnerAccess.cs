using System.Net;
using System.Security.Cryptography;
using k8s;
using k8s.Autorest;
using k8s.Models;
using Trax.Operator.Database;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Resources;

namespace Trax.Operator.Pools.Http;

/// <summary>The way into an Http pool's runners: their token, and the Service of those that Trax deploys.</summary>
internal sealed class RunnerAccess(ApiClient api)
{
    /// <summary>Returns the token if there is to be one, or else why there is none.</summary>
    public async Task<(RunnerToken? Token, Verdict? Fault)> EnsureTokenAsync(
        WorkerPoolResource pool, TokenSecretRef? wanted, CancellationToken ct)
    {
        if (wanted is not ({ } name, { } key))
        {
            return (null, null);
        }

        var secret = await api.FindSecretAsync(pool.Namespace(), name, ct);
        if (secret is null && string.IsNullOrEmpty(pool.Spec.Http?.TokenSecretRef?.Name))
        {
            var generated = new V1Secret
            {
                Metadata = Owned(pool, name),
                StringData = new Dictionary<string, string> { [key] = RandomNumberGenerator.GetHexString(64, lowercase: true) },
            };
            if (await RefusalAsync("Secret", async () => secret = await api.CoreV1.CreateNamespacedSecretAsync(
                generated, pool.Namespace(), cancellationToken: ct)) is { } refusal)
            {
                return (null, refusal);
            }
        }

        return RunnerTransport.TokenIn(secret.Value(key)) is { } token
            ? (new(name, key, Marks.Digest(secret.Uid() + token)), null)
            : (null, Verdict.Waiting(Reasons.SecretNotFound, secret is null
                ? $"spec.http.tokenSecretRef: there is no Secret \"{name}\" in {pool.Namespace()}. "
                    + $"Create it, with the token under \"{key}\"."
                : $"spec.http.tokenSecretRef: the Secret \"{name}\" has no token under \"{key}\". "
                    + "Put one line of ASCII text there."));
    }

    /// <summary>Returns why the pool cannot have its Service, or null.</summary>
    public async Task<Verdict?> EnsureServiceAsync(WorkerPoolResource pool, CancellationToken ct)
    {
        var (ns, selector) = (pool.Namespace(), WorkerPods.Selector(pool.Name()));
        var existing = await FindServiceAsync(pool, ct);
        if (existing is not null && !IsOf(pool, existing))
        {
            var message = $"The Service {existing.Name()} exists and is not this pool's. Delete it, or rename the pool.";
            return Verdict.Stalled(Reasons.NameTaken, message);
        }

        if (existing is { Spec: { Ports: [{ Port: WorkerPods.Port, TargetPort.Value: "http" }], Selector: { } selects } }
            && existing.IsOwnedBy(pool) && selects.Count == selector.Count && !selects.Except(selector).Any())
        {
            return null;
        }

        // The cluster IP cannot change, so an existing Service is mended rather than written whole.
        var service = existing ?? new V1Service { Metadata = Owned(pool, WorkerPods.NameOf(pool.Name())), Spec = new() };
        service.Metadata.OwnerReferences = [pool.AsOwner()];
        service.Spec.Selector = selector;
        service.Spec.Ports = [new() { Name = "http", Port = WorkerPods.Port, TargetPort = "http", Protocol = "TCP" }];
        return await RefusalAsync("Service", () => existing is null
            ? api.CoreV1.CreateNamespacedServiceAsync(service, ns, cancellationToken: ct)
            : api.CoreV1.ReplaceNamespacedServiceAsync(service, service.Name(), ns, cancellationToken: ct));
    }

    /// <summary>The token stays, since pods that are draining still use it. It goes with the pool.</summary>
    public async Task RemoveServiceAsync(WorkerPoolResource pool, CancellationToken ct)
    {
        if (await FindServiceAsync(pool, ct) is { } service && IsOf(pool, service))
        {
            // Servers differ in what they answer a Service's deletion with, which the typed call cannot always read.
            using var deleted =
                await api.SendAsync(HttpMethod.Delete, ApiKind.Path<V1Service>(ResourceKey.Of(service)), null, ct);
        }
    }

    private static bool IsOf(WorkerPoolResource pool, V1Service service) =>
        service.IsOwnedBy(pool) || service.GetLabel(Marks.Pool) == Marks.LabelValue(pool.Name());

    private static V1ObjectMeta Owned(WorkerPoolResource pool, string name) =>
        new() { Name = name, Labels = WorkerPods.Selector(pool.Name()), OwnerReferences = [pool.AsOwner()] };

    private static async Task<Verdict?> RefusalAsync(string kind, Func<Task> write)
    {
        try
        {
            await write();
            return null;
        }
        catch (HttpOperationException error) when (error.Status is HttpStatusCode.UnprocessableEntity or HttpStatusCode.Forbidden)
        {
            return Verdict.Stalled(Reasons.DeploymentRefused, $"The API server refuses the pool's {kind}: {error.Explanation}");
        }
    }

    private Task<V1Service?> FindServiceAsync(WorkerPoolResource pool, CancellationToken ct) =>
        api.CoreV1.ReadNamespacedServiceAsync(WorkerPods.NameOf(pool.Name()), pool.Namespace(), cancellationToken: ct)
            .OrNullAsync();
}
