using System.Data.Common;
using System.Diagnostics;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Logging;
using Trax.Dispatch;
using Trax.Loops;
using Trax.Pipelines;
using Trax.Storage;
using Trax.Trains;

namespace Trax.Scheduling;

/// <summary>Completes once the stored manifests can be trusted to be what is declared.</summary>
internal delegate Task BeforeTicks(CancellationToken ct);

/// <summary>
/// Queues the ticks of due manifests, and then their backlogs. Any number may run at once: a manifest's revision lets only one
/// of them move it on.
/// </summary>
internal sealed partial class ManifestManager(
    IStore store, SchedulerSettings settings, Wakeups wakeups, ILogger<ManifestManager> logger, BeforeTicks? beforeTicks = null)
    : WakefulLoop(wakeups, logger)
{
    private const int Batch = 1000;

    /// <summary>What is still due after a pass that moved nothing is in someone else's hands for a moment.</summary>
    internal static readonly TimeSpan WhileLocked = TimeSpan.FromMilliseconds(5);

    private static readonly TimeSpan PostponeUnreadableBy = TimeSpan.FromMinutes(1);

    private readonly BacklogFeeder _backlogs = new(store, logger);

    /// <summary>A manifest's misfire policy has dropped at least this many ticks.</summary>
    public event Action<DueManifest, long>? TicksMissed;

    /// <summary>Raised in the one scheduler that has reported it.</summary>
    public event Action<Manifest, DeadlineCheck>? DeadlineMissed;

    protected override bool IsEssential => true;

    protected override TimeSpan PollingInterval => settings.PollingInterval;

    protected override Func<string, bool> WakesOn => topic => topic == Topics.Manifests;

    protected internal override async Task<TimeSpan?> RunOnceAsync(CancellationToken ct)
    {
        await (beforeTicks?.Invoke(ct) ?? Task.CompletedTask);
        var due = await store.Manifests.DueAsync(settings.Scopes, Batch, ct);
        var untilTicks = due.Manifests.Count == 0 ? due.NextDueAt - due.Now : await QueueTicksAsync(due, ct);
        foreach (var (manifest, check) in due.HasOverdueTicks ? await Deadlines.JudgeAsync(store, settings.Scopes, ct) : [])
        {
            untilTicks = TimeSpan.Zero;
            if (check.Count > 0)
            {
                Late(manifest!.ExternalId, check.Cause);
                DeadlineMissed?.Invoke(manifest, check);
            }
        }

        if (!due.HasBacklogs || !await _backlogs.RunOnceAsync(settings.Scopes, ct))
        {
            return untilTicks;
        }

        Wakeups.Raise(Topics.Ticked);
        return TimeSpan.Zero;
    }

    private async Task<TimeSpan> QueueTicksAsync(DueManifests due, CancellationToken ct)
    {
        var deriving = await ReadDerivingAsync(due, ct);
        var watched = await Deadlines.WatchedAsync(store, [.. due.Manifests.Where(manifest => manifest.IsNearDeadlines)], ct);
        List<(DueManifest Manifest, TickPlan Plan)> plans = [];
        foreach (var manifest in due.Manifests)
        {
            var plan = await PlanAsync(manifest, deriving.GetValueOrDefault(manifest.Id), due.Now, ct);
            var expected = Deadlines.Expect(manifest, plan.Passed, watched[manifest.Id]);
            plans.Add((manifest, plan with { Advance = plan.Advance with { Expected = expected } }));
        }

        var advanced = await AdvanceAsync([.. plans.Select(planned => (planned.Manifest, planned.Plan.Advance))], ct);

        // Where notifications do not get through, this spares the workers and senders next door their wait for the next poll.
        Wakeups.Raise(Topics.Ticked);
        var overdue = plans.Where(planned => planned.Plan.Missed > 0 && advanced.Contains(planned.Manifest.Id));
        foreach (var (manifest, (_, missed, _)) in overdue)
        {
            Missed(manifest.ExternalId, missed);
            TicksMissed?.Invoke(manifest, missed);
        }

        return advanced.Count > 0 ? TimeSpan.Zero : WhileLocked;
    }

    /// <summary>
    /// Each manifest that fires starts a trace of its own. Returns those that this replica was the one to move on.
    /// </summary>
    private async Task<HashSet<long>> AdvanceAsync(List<(DueManifest Manifest, Advance Advance)> plans, CancellationToken ct)
    {
        var spans = new List<(long ManifestId, Activity Span)>();
        HashSet<long> advanced = [];
        try
        {
            advanced = [.. await store.Manifests.AdvanceAsync(
                [.. plans.Select(plan => Traced(plan.Manifest, plan.Advance))], ct)];
            return advanced;
        }
        finally
        {
            foreach (var (manifestId, span) in spans)
            {
                // A span that queued nothing is not exported.
                span.ActivityTraceFlags = advanced.Contains(manifestId) ? span.ActivityTraceFlags : ActivityTraceFlags.None;
                span.Dispose();
            }
        }

        Advance Traced(DueManifest manifest, Advance advance)
        {
            if (advance.Ticks.Count == 0 || Telemetry.StartQueueing(manifest.ExternalId) is not { } span)
            {
                return advance;
            }

            Activity.Current = span.Parent;
            spans.Add((manifest.Id, span));
            return advance with { TraceParent = span.Id };
        }
    }

    private async Task<Dictionary<long, Manifest>> ReadDerivingAsync(DueManifests due, CancellationToken ct)
    {
        if (due.Manifests.Where(manifest => manifest.DerivesInput).Select(manifest => manifest.Id).ToArray() is not [_, ..] ids)
        {
            return [];
        }

        await using var db = store.Read();
        return await db.Manifests.AsNoTracking().Where(one => ids.Contains(one.Id)).ToDictionaryAsync(one => one.Id, ct);
    }

    /// <param name="manifest">What is due.</param>
    /// <param name="deriving">All of it, if it has an <c>inputFrom</c>.</param>
    /// <param name="now">The store's time.</param>
    /// <param name="ct">Cancels the reading of outputs.</param>
    private async Task<TickPlan> PlanAsync(DueManifest manifest, Manifest? deriving, DateTime now, CancellationToken ct)
    {
        try
        {
            var (advance, missed, passed) = TickPlanner.Plan(manifest, now);
            var inputs = deriving is null || advance.Ticks is []
                ? []
                : await store.DeriveAsync(deriving, [.. advance.Ticks.Select(tick => new PlannedRun(tick))], ct);
            return new(advance with { Inputs = inputs }, missed, passed);
        }
        catch (Exception error) when (error is not (DbException or OperationCanceledException or TimeoutException)
            && error.InnerException is not DbException)
        {
            // A newer version may have written it. It keeps its tick for one that can read it, and holds up no other manifest.
            Unreadable(manifest.ExternalId, error.Message);
            var later = now + PostponeUnreadableBy;
            return new(new(manifest.Id, manifest.Revision, manifest.LastTickAt, manifest.NextTickAt, later), 0, []);
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Manifest} was overdue, and its misfire policy has dropped {Count} ticks")]
    private partial void Missed(string manifest, long count);

    [LoggerMessage(LogLevel.Warning, "{Manifest} has missed its deadline. {Cause}")]
    private partial void Late(string manifest, string cause);

    [LoggerMessage(LogLevel.Error, "The stored schedule of {Manifest} cannot be read: {Cause}")]
    private partial void Unreadable(string manifest, string cause);
}
