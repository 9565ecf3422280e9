using System.Text.RegularExpressions;

namespace Trax.Storage;

/// <summary>
/// Every state change that Trax makes. Each method is atomic, takes a batch, and changes only rows that are in the state
/// it expects, so calling it again after a lost reply does no harm. Times are the store's, in UTC.
/// </summary>
internal interface IStore
{
    IManifestStore Manifests { get; }

    IBacklogStore Backlogs { get; }

    IQueueStore Queue { get; }

    IAdmissionStore Admission { get; }

    IOutboxStore Outbox { get; }

    IAttemptStore Attempts { get; }

    IStepStore Steps { get; }

    ILeaseStore Leases { get; }

    IDeadLetterStore DeadLetters { get; }

    INotificationStore Notifications { get; }

    IHistoryStore History { get; }

    IReportStore Reports { get; }

    ISettingStore Settings { get; }

    /// <summary>Opens a context for reading. The caller disposes it.</summary>
    TraxDbContext Read();

    /// <summary>Completes once the store is reachable and its schema is one that this version can use.</summary>
    Task ReadyAsync(CancellationToken ct);

    Task<DateTime> NowAsync(CancellationToken ct);
}

/// <summary>The scopes that a scheduler works for.</summary>
/// <param name="Names">Null for every namespace, which leaves out the empty scope of apps that schedule for themselves.</param>
internal sealed partial record Scopes(string[]? Names)
{
    public static Scopes App { get; } = new([""]);

    public static Scopes AllNamespaces { get; } = new(Names: null);

    public static bool IsNamespace(string name) => DnsLabel().IsMatch(name);

    public bool Contains(string scope) => Names?.Contains(scope) ?? scope.Length > 0;

    [GeneratedRegex(@"^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?\z")]
    private static partial Regex DnsLabel();
}

internal readonly record struct PoolKey(string Scope, string Name);
