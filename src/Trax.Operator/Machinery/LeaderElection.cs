using System.Net;
using k8s;
using k8s.Autorest;
using k8s.Models;

namespace Trax.Operator.Machinery;

/// <summary>
/// Lets one replica at a time do something, by holding a Lease. Expiry is measured on this process's own clock, from when
/// it last saw the Lease change, so the clocks of the nodes need not agree.
/// </summary>
internal sealed partial class LeaderElection(ApiClient api, ResourceKey lease, string identity, TimeProvider time, ILogger logger)
{
    private static readonly TimeSpan Duration = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan RenewEvery = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan AskEvery = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan RequestTimeout = TimeSpan.FromSeconds(4);

    // Shorter than the Lease, so that a leader that is cut off has stopped before another starts.
    private static readonly TimeSpan RenewDeadline = TimeSpan.FromSeconds(10);

    private string? _seenVersion;
    private long _seenAt;

    /// <summary>Lets the leader tell the others something, on the Lease, each time that it writes it.</summary>
    public Action<V1Lease>? OnWriting { get; init; }

    /// <summary>Hears of a Lease that another replica has written since the last look, and which is therefore alive.</summary>
    public Action<V1Lease>? OnRenewedByAnother { get; init; }

    /// <summary>Hears of each try for the Lease: what it failed with, or null if the API server answered.</summary>
    public Action<Exception?>? OnTried { get; init; }

    /// <summary>Calls <paramref name="lead"/> for each term as leader, and cancels it when the term ends.</summary>
    public Task RunAsync(Func<CancellationToken, Task> lead, CancellationToken ct) =>
        Repetition.RunAsync($"Acquiring the Lease {lease}", AskEvery, ct => TryLeadAsync(lead, ct), logger, ct);

    private async Task TryLeadAsync(Func<CancellationToken, Task> lead, CancellationToken ct)
    {
        if (!await TryAcquireOrRenewAsync())
        {
            return;
        }

        Leading(logger, identity);
        using var term = CancellationTokenSource.CreateLinkedTokenSource(ct);
        term.CancelAfter(RenewDeadline);
        var renewing = Repetition.RunAsync($"Renewing the Lease {lease}", RenewEvery, _ => RenewAsync(term), logger, term.Token);
        try
        {
            await lead(term.Token);
        }
        finally
        {
            await term.CancelAsync();
            await renewing;
            NoLongerLeading(logger, identity);
            await ReleaseAsync();
        }
    }

    private async Task RenewAsync(CancellationTokenSource term) =>
        term.CancelAfter(await TryAcquireOrRenewAsync() ? RenewDeadline : TimeSpan.Zero);

    private async Task<bool> TryAcquireOrRenewAsync()
    {
        try
        {
            var holds = await ClaimAsync();
            OnTried?.Invoke(null);
            return holds;
        }
        catch (Exception error)
        {
            OnTried?.Invoke(error);
            throw;
        }
    }

    // A shutdown does not cancel this: a write that landed after the release would leave the Lease taken.
    private async Task<bool> ClaimAsync()
    {
        using var timeout = new CancellationTokenSource(RequestTimeout, time);
        var found = await ReadAsync(timeout.Token);
        if (found is not null && IsHeldByAnother(found))
        {
            return false;
        }

        var claim = found ?? new V1Lease { Metadata = new() { Name = lease.Name } };
        var spec = claim.Spec ??= new();
        spec.RenewTime = WithFraction(time.GetUtcNow().UtcDateTime);
        spec.LeaseDurationSeconds = (int)Duration.TotalSeconds;
        if (spec.HolderIdentity != identity)
        {
            (spec.HolderIdentity, spec.AcquireTime) = (identity, spec.RenewTime);
            spec.LeaseTransitions = spec.LeaseTransitions + 1 ?? 0;
        }

        OnWriting?.Invoke(claim);
        try
        {
            await (found is null
                ? api.CoordinationV1.CreateNamespacedLeaseAsync(claim, lease.Namespace, cancellationToken: timeout.Token)
                : ReplaceAsync(claim, timeout.Token));
            return true;
        }
        catch (HttpOperationException error) when (error.Status == HttpStatusCode.Conflict)
        {
            return false;
        }
    }

    // A Lease's times must have six decimals, and KubernetesClient writes none for a whole second.
    private static DateTime WithFraction(DateTime now) => now.Microsecond == 0 ? now.AddMicroseconds(1) : now;

    private bool IsHeldByAnother(V1Lease found)
    {
        if (found.ResourceVersion() != _seenVersion)
        {
            if (_seenVersion is not null && found.Spec?.HolderIdentity is { Length: > 0 } writer && writer != identity)
            {
                OnRenewedByAnother?.Invoke(found);
            }

            (_seenVersion, _seenAt) = (found.ResourceVersion(), time.GetTimestamp());
        }

        return found.Spec?.HolderIdentity is { Length: > 0 } holder && holder != identity
            && time.GetElapsedTime(_seenAt) < Duration;
    }

    private async Task ReleaseAsync()
    {
        using var timeout = new CancellationTokenSource(RequestTimeout, time);
        if (await ReadAsync(timeout.Token) is { } found && found.Spec?.HolderIdentity == identity)
        {
            found.Spec.HolderIdentity = null;
            await ReplaceAsync(found, timeout.Token);
        }
    }

    private Task<V1Lease?> ReadAsync(CancellationToken ct) =>
        api.CoordinationV1.ReadNamespacedLeaseAsync(lease.Name, lease.Namespace, cancellationToken: ct).OrNullAsync();

    private Task<V1Lease> ReplaceAsync(V1Lease body, CancellationToken ct) =>
        api.CoordinationV1.ReplaceNamespacedLeaseAsync(body, lease.Name, lease.Namespace, cancellationToken: ct);

    [LoggerMessage(LogLevel.Information, "{Identity} is now the leader.")]
    private static partial void Leading(ILogger logger, string identity);

    [LoggerMessage(LogLevel.Information, "{Identity} is no longer the leader.")]
    private static partial void NoLongerLeading(ILogger logger, string identity);
}
