using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Logging;
using Trax.Execution;
using Trax.Loops;
using Trax.Storage;
using Trax.Storage.Postgres;

namespace Trax.Notifications;

/// <summary>Declares the notifiers that an app has in code, and delivers their messages.</summary>
internal sealed class AppNotifiers(
    Dictionary<string, NotifierOptions> declared, IStore store, Deliveries deliveries, Placement placement, Wakeups wakeups,
    ILogger<AppNotifiers> logger) : WakefulLoop(wakeups, logger)
{
    /// <summary>Apps may share a database, so none can tell that another's notifier is gone, except by its age.</summary>
    private static readonly TimeSpan ForgottenAfter = TimeSpan.FromDays(7);

    private static readonly TimeSpan RedeclareEvery = TimeSpan.FromHours(1);

    private long _declaredAt;

    protected override TimeSpan PollingInterval => TimeSpan.FromSeconds(1);

    /// <summary>Before the workers start, so that their first dead letter is told of.</summary>
    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        await Outage.WaitOutAsync(() => DeclareAsync(cancellationToken), Outage.IsCauseOf, _ => { }, cancellationToken);
        await (declared.Count > 0 ? base.StartAsync(cancellationToken) : Task.CompletedTask);
    }

    protected internal override async Task<TimeSpan?> RunOnceAsync(CancellationToken ct)
    {
        await (Wakeups.Time.GetElapsedTime(_declaredAt) > RedeclareEvery ? DeclareAsync(ct) : Task.CompletedTask);
        await deliveries.RunOnceAsync(Source.Code, [.. declared.Select(one => RecipientOf(one.Key, one.Value))], ct);
        return null;
    }

    private Recipient RecipientOf(string name, NotifierOptions options) =>
        new(placement.Scope, name, _ => Task.FromResult(options.Channel!(Wakeups.Time)))
        {
            Selects = (job, _) => options.Selector?.Invoke(job) != false,
            Dashboard = options.DashboardUrl,
        };

    private async Task DeclareAsync(CancellationToken ct)
    {
        foreach (var (name, options) in declared)
        {
            await store.Notifications.DeclareAsync(placement.Scope, name, Source.Code, options.Events, ct);
        }

        var old = await store.NowAsync(ct) - ForgottenAfter;
        await using var db = store.Read();
        if (await db.Notifiers.Where(row => row.Scope == placement.Scope && row.Source == Source.Code && row.DeclaredAt < old)
            .Select(row => row.Id).ToListAsync(ct) is [_, ..] forgotten)
        {
            await store.Notifications.DeleteAsync(forgotten, ct);
        }

        _declaredAt = Wakeups.Time.GetTimestamp();
    }
}
