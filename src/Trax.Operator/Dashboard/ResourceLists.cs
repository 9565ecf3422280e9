using System.Text.Json;
using k8s.Autorest;
using k8s.Models;
using Trax.Dashboard.Installations;
using Trax.Operator.Machinery;
using Trax.Resources;

namespace Trax.Operator.Dashboard;

/// <summary>Lists pools and calendars for the dashboard. Only the leader watches them, and every replica serves pages.</summary>
internal sealed class ResourceLists(ApiClient api, OperatorSettings settings, TimeProvider time)
{
    /// <summary>All open pages share one list for this long.</summary>
    private static readonly TimeSpan Memory = TimeSpan.FromSeconds(3);

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private readonly Lock _lock = new();
    private readonly Dictionary<DeclaredKind, (long At, Task<IReadOnlyList<DeclaredResource>?> List)> _latest = [];

    /// <inheritdoc cref="DeclaredResources"/>
    public Task<IReadOnlyList<DeclaredResource>?> ListAsync(DeclaredKind kind)
    {
        lock (_lock)
        {
            if (!_latest.TryGetValue(kind, out var latest) || time.GetElapsedTime(latest.At) > Memory)
            {
                _latest[kind] = latest = (time.GetTimestamp(), kind == DeclaredKind.WorkerPool
                    ? ReadAsync<WorkerPoolResource>(settings.Scopes.Names, pool => Of(pool, pool.Status, $"{pool.Spec.Type}"))
                    : ReadAsync<CalendarResource>(
                        settings.Scopes.Names?.Union([settings.Namespace]), days => Of(days, days.Status, Said(days.Spec))));
            }

            return latest.List;
        }
    }

    private static DeclaredResource Of(Resource resource, ResourceStatus status, string summary) => new(
        resource.Namespace(), resource.Name(), summary, status.IsTrue(Condition.Ready),
        status.Find(Condition.Ready)?.Message ?? "The operator has not looked at it yet.");

    private static string Said(CalendarSpec days) => string.Join(
        ", ", (days.Dates ?? []).Concat((days.Ranges ?? []).Select(range => $"{range.From} to {range.To}")).Order());

    private async Task<IReadOnlyList<DeclaredResource>?> ReadAsync<T>(
        IEnumerable<string?>? namespaces, Func<T, DeclaredResource> describe)
        where T : Resource, new()
    {
        using var deadline = new CancellationTokenSource(Patience);
        try
        {
            var lists = await Task.WhenAll((namespaces ?? [null]).Select(async ns =>
            {
                // Version 0 is served from the API server's cache.
                var path = $"{ApiKind.Path<T>(ns)}?resourceVersion=0";
                using var list = await api.SendAsync(HttpMethod.Get, path, null, deadline.Token);
                return list.RootElement.GetProperty("items").EnumerateArray().Select(ApiKind.Read<T>).Select(describe).ToList();
            }));
            return [.. lists.SelectMany(list => list)];
        }
        catch (Exception error) when (error
            is HttpOperationException or HttpRequestException or IOException or OperationCanceledException or JsonException)
        {
            return null;
        }
    }
}
