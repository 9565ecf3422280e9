using k8s;
using k8s.Autorest;
using k8s.Models;
using Trax.Operator.Machinery;
using Trax.Operator.Reconciling;
using Trax.Resources;

namespace Trax.Operator.Database;

/// <summary>Keeps a copy of the database's address in the namespaces that the chart names or selects, and nowhere else.</summary>
internal sealed class DatabaseSecretSharing(ApiClient api, OperatorSettings settings, ILogger<DatabaseSecretSharing> logger)
    : ILeaderTask
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(5);

    private readonly FailureLog _refusals = new("Sharing the database's Secret with a namespace that has the label", logger);

    public Task RunAsync(CancellationToken ct) => Task.WhenAll(
    [
        .. settings.ShareDatabaseWith.Select(ns =>
            Repetition.RunAsync($"Sharing the database's Secret with {ns}", Interval, ct => ShareAsync(ns, ct), logger, ct)),
        settings.ShareDatabaseSelector is null
            ? Task.CompletedTask
            : Repetition.RunAsync("Sharing the database's Secret by label", Interval, ShareWithSelectedAsync, logger, ct),
    ]);

    /// <summary>One that refuses the Secret, as under a quota, does not keep the others from getting it.</summary>
    private async Task ShareWithSelectedAsync(CancellationToken ct)
    {
        var selected = await api.CoreV1.ListNamespaceAsync(labelSelector: settings.ShareDatabaseSelector, cancellationToken: ct);
        foreach (var ns in selected.Items.Select(one => one.Name()).Except(settings.ShareDatabaseWith))
        {
            try
            {
                await ShareAsync(ns, ct);
            }
            catch (HttpOperationException error)
            {
                _refusals.Report(error, ct);
            }
        }
    }

    private async Task ShareAsync(string ns, CancellationToken ct)
    {
        if (await api.ReadDatabaseAddressAsync(settings, ct) is not { } address)
        {
            return;
        }

        var existing = await api.FindSecretAsync(ns, DatabaseSecretRef.DefaultName, ct);
        var isSomebodyElses = existing is not null && existing.GetLabel(Marks.ManagedBy) != Marks.Operator;
        if (isSomebodyElses || existing.Value(DatabaseSecretRef.DefaultKey) == address)
        {
            return;
        }

        var copy = existing ?? new V1Secret { Metadata = new() { Name = DatabaseSecretRef.DefaultName } };
        copy.SetLabel(Marks.ManagedBy, Marks.Operator);
        copy.StringData = new Dictionary<string, string> { [DatabaseSecretRef.DefaultKey] = address };
        try
        {
            await (existing is null
                ? api.CoreV1.CreateNamespacedSecretAsync(copy, ns, cancellationToken: ct)
                : api.CoreV1.ReplaceNamespacedSecretAsync(copy, copy.Name(), ns, cancellationToken: ct));
        }
        catch (HttpOperationException error) when (error.IsNamespaceGone)
        {
            // The namespace may be created after the release.
        }
    }
}
