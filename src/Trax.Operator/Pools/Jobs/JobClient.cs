using System.Net;
using System.Text.Json;
using System.Text.Json.Nodes;
using k8s;
using k8s.Autorest;
using k8s.Models;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Resources;

namespace Trax.Operator.Pools.Jobs;

/// <summary>The calls to the API server about Jobs and their pods.</summary>
internal sealed class JobClient(ApiClient api, ClusterView cluster, Burst burst) : IDisposable
{
    /// <summary>The label that Kubernetes gives a Job's pods.</summary>
    public const string JobName = "job-name";

    private const string StoppedFor = "trax.dev/stopped-for";
    private const string StopMessage = "trax.dev/stop-message";

    /// <summary>Each call takes a connection, and hundreds of Jobs may be due at once.</summary>
    private readonly SemaphoreSlim _calls = new(16);

    /// <summary>
    /// The API server goes through all of a namespace's events to answer, so it is asked for one object's at a time.
    /// </summary>
    private readonly SemaphoreSlim _readingEvents = new(1);

    /// <summary>What <see cref="StopAsync"/> has noted on a Job, which outlasts both the pod and the operator.</summary>
    public static Ending? StopOf(V1Job? job, string container) => job?.GetAnnotation(StoppedFor) switch
    {
        null => null,
        nameof(TrainState.Cancelled) => Ending.Cancelled,
        var cause => Ending.Failed(cause, job.GetAnnotation(StopMessage) ?? "", container),
    };

    /// <summary>Returns the Job of that name, whether this call or an earlier one has made it.</summary>
    public async Task<V1Job?> CreateAsync(ResourceKey key, JsonObject job, CancellationToken ct)
    {
        try
        {
            var created = await SendAsync<V1Job>(HttpMethod.Post, ApiKind.Path<V1Job>(key.Namespace), job, ct);
            cluster.Jobs.Remember(null, created);
            burst.Step();
            return created;
        }
        catch (HttpOperationException error) when (error.Status == HttpStatusCode.Conflict)
        {
            return await FindAsync(key, ct);
        }
    }

    /// <summary>Why the API server would never accept a Job like this, or null.</summary>
    public async Task<string?> TryAsync(string ns, JsonObject job, CancellationToken ct)
    {
        try
        {
            await SendAsync<V1Job>(HttpMethod.Post, $"{ApiKind.Path<V1Job>(ns)}?dryRun=All", job, ct);
            return null;
        }
        catch (HttpOperationException error)
        {
            return IsFinal(error) ? error.Explanation : null;
        }
    }

    /// <summary>Whether sending the same Job again cannot help, as it may against a quota.</summary>
    public static bool IsFinal(HttpOperationException error) =>
        error.Status is HttpStatusCode.UnprocessableEntity or HttpStatusCode.BadRequest or HttpStatusCode.RequestEntityTooLarge;

    /// <summary>Asks the API server if the cache has none, which may only be behind.</summary>
    public async Task<V1Job?> FindAsync(ResourceKey key, CancellationToken ct) =>
        cluster.Jobs.Find(key) ?? await SendAsync<V1Job>(HttpMethod.Get, ApiKind.Path<V1Job>(key), null, ct).OrNullAsync();

    /// <summary>Past the cache too.</summary>
    public async Task<V1Pod?> FindPodAsync(ResourceKey job, CancellationToken ct) =>
        (await ListAsync<V1Pod>(job.Namespace, $"labelSelector={Marks.Attempt},{JobName}%3D{job.Name}", ct)).FirstOrDefault();

    /// <summary>Whether events can be asked for now without a wait, and without holding up a start.</summary>
    public bool HasTimeForEvents => _readingEvents.CurrentCount > 0 && !burst.IsOn;

    public async Task<Obstacle?> ObstacleInEventsAsync(IMetadata<V1ObjectMeta> subject, CancellationToken ct)
    {
        await _readingEvents.WaitAsync(ct);
        try
        {
            return Obstacle.Of(
                await ListAsync<Corev1Event>(subject.Namespace(), $"fieldSelector=involvedObject.uid%3D{subject.Uid()}", ct));
        }
        finally
        {
            _readingEvents.Release();
        }
    }

    /// <summary>
    /// Brings the Job's deadline forward. Kubernetes then ends its pod within the grace period, starts no other, and keeps the
    /// Job.
    /// </summary>
    public Task StopAsync(ResourceKey job, Ending? cause, CancellationToken ct)
    {
        var notes = new Dictionary<string, string>();
        if (cause is not null)
        {
            notes[StoppedFor] = cause.Failure?.Exception ?? nameof(TrainState.Cancelled);
            notes[StopMessage] = cause.Failure?.Message ?? "";
        }

        var patch = new V1Patch(
            new { metadata = new { annotations = notes }, spec = new { activeDeadlineSeconds = 1 } },
            V1Patch.PatchType.MergePatch);
        return SendAsync<V1Job>(HttpMethod.Patch, ApiKind.Path<V1Job>(job), patch, ct).OrNullAsync();
    }

    /// <summary>Without the policy, a Job's pod would stay behind.</summary>
    public async Task DeleteAsync<T>(T item, CancellationToken ct)
        where T : IMetadata<V1ObjectMeta>
    {
        using var deleted = await api
            .SendAsync(HttpMethod.Delete, $"{ApiKind.Path<T>(ResourceKey.Of(item))}?propagationPolicy=Background", null, ct)
            .OrNullAsync();
    }

    public void Dispose()
    {
        _calls.Dispose();
        _readingEvents.Dispose();
    }

    private async Task<List<T>> ListAsync<T>(string ns, string query, CancellationToken ct)
        where T : IKubernetesObject<V1ObjectMeta>, new()
    {
        using var list = await ThrottledAsync(HttpMethod.Get, $"{ApiKind.Path<T>(ns)}?{query}", null, ct);
        return [.. list.RootElement.GetProperty("items").EnumerateArray().Select(ApiKind.Read<T>)];
    }

    private async Task<T> SendAsync<T>(HttpMethod method, string path, object? body, CancellationToken ct)
        where T : IKubernetesObject<V1ObjectMeta>, new()
    {
        using var answer = await ThrottledAsync(method, path, body, ct);
        return ApiKind.Read<T>(answer.RootElement);
    }

    private async Task<JsonDocument> ThrottledAsync(HttpMethod method, string path, object? body, CancellationToken ct)
    {
        await _calls.WaitAsync(ct);
        try
        {
            return await api.SendAsync(method, path, body, ct);
        }
        finally
        {
            _calls.Release();
        }
    }
}
