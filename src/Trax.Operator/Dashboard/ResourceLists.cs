using System.Text.Json;
using k8s.Autorest;
using k8s.Models;
using Trax.Dashboard.Installations;
using Trax.Operator.Machinery;
using Trax.Resources;

namespace Trax.Operator.Dashboard;

/// <summary>Lists resources for the dashboard. Only the leader watches them, and every replica serves pages.</summary>
internal sealed class ResourceLists(ApiClient api, OperatorSettings settings, TimeProvider time)
{
    /// <summary>All open pages share one list for this long.</summary>
    private static readonly TimeSpan Memory = TimeSpan.FromSeconds(3);

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private readonly Lock _lock = new();
    private readonly Dictionary<(DeclaredKind, (string, string)?), (long At, Task<IReadOnlyList<DeclaredResource>?> List)>
        _latest = [];

    /// <inheritdoc cref="DeclaredResources"/>
    public Task<IReadOnlyList<DeclaredResource>?> ListAsync(DeclaredKind kind, (string Scope, string Name)? only)
    {
        lock (_lock)
        {
            foreach (var (stale, _) in _latest.Where(entry => time.GetElapsedTime(entry.Value.At) > Memory).ToList())
            {
                _latest.Remove(stale);
            }

            if (!_latest.TryGetValue((kind, only), out var latest))
            {
                _latest[(kind, only)] = latest = (time.GetTimestamp(), ReadAsync(kind, only));
            }

            return latest.List;
        }
    }

    private static DeclaredResource Of(Resource resource, ResourceStatus status) => new(
        resource.Namespace(), resource.Name(), status.IsTrue(Condition.Ready),
        status.Find(Condition.Ready)?.Message ?? "The operator has not looked at it yet.");

    private static List<(string From, string To)> DaysOf(CalendarSpec spec) =>
    [
        .. (spec.Dates ?? []).Select(day => (From: day, To: day))
            .Concat((spec.Ranges ?? []).Select(range => (From: $"{range.From}", To: $"{range.To}")))
            .OrderBy(span => span.From, StringComparer.Ordinal),
    ];

    private Task<IReadOnlyList<DeclaredResource>?> ReadAsync(DeclaredKind kind, (string Scope, string Name)? only)
    {
        var namespaces = only is var (scope, _) ? [scope]
            : kind == DeclaredKind.Calendar ? settings.Scopes.Names?.Union([settings.Namespace])
            : settings.Scopes.Names;
        return kind switch
        {
            DeclaredKind.WorkerPool => ReadAsync<WorkerPoolResource>(
                namespaces, only?.Name, pool => Of(pool, pool.Status) with { PoolType = $"{pool.Spec.Type}" }),
            DeclaredKind.Calendar => ReadAsync<CalendarResource>(
                namespaces, only?.Name, calendar => Of(calendar, calendar.Status) with { Days = DaysOf(calendar.Spec) }),
            DeclaredKind.Notifier => ReadAsync<NotifierResource>(namespaces, only?.Name, one => Of(one, one.Status)),
            DeclaredKind.TrainManifest => ReadAsync<TrainManifestResource>(namespaces, only?.Name, one => Of(one, one.Status)),
            _ => throw new ArgumentOutOfRangeException(nameof(kind)),
        };
    }

    private async Task<IReadOnlyList<DeclaredResource>?> ReadAsync<T>(
        IEnumerable<string?>? namespaces, string? name, Func<T, DeclaredResource> describe)
        where T : Resource, new()
    {
        var selector = name is null ? "" : $"&fieldSelector={Uri.EscapeDataString($"metadata.name={name}")}";
        using var deadline = new CancellationTokenSource(Patience);
        try
        {
            var lists = await Task.WhenAll((namespaces ?? [null]).Select(async ns =>
            {
                // Version 0 is served from the API server's cache.
                var path = $"{ApiKind.Path<T>(ns)}?resourceVersion=0{selector}";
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
