using System.Globalization;
using Trax.Records;
using Trax.Schedules;
using Trax.Spelling;
using Trax.Storage;
using static Trax.Spelling.Quoting;

namespace Trax.Waiting;

/// <summary>The one function that says why a run waits, for every status, metric and page.</summary>
internal static class Waits
{
    public static RunWait Of(WaitingRuns runs, Capacity capacity)
    {
        var (pool, group) = (capacity.PoolOf(runs), capacity.GroupOf(runs));
        var isAdmitted = runs.State == QueueState.Dispatched;
        return runs.State switch
        {
            QueueState.Delayed when runs.WaitsFor is { } reason => new(reason, reason switch
            {
                WaitReason.Sleeping => $"It sleeps until {Moment(runs.DueAt)}.",
                WaitReason.Signal => $"It waits for the signal {runs.WaitsOn}, until {Moment(runs.DueAt)}.",
                _ => "It waits for its children to end.",
            }),
            QueueState.Delayed => new(WaitReason.Delayed, $"It was queued for {Moment(runs.DueAt)}."),
            QueueState.Retrying => new(WaitReason.Retry, $"Its next attempt is due at {Moment(runs.DueAt)}."),
            _ when !isAdmitted && group?.Obstacle == WaitReason.Suspended => new(
                WaitReason.Suspended,
                $"Its group {Quote(runs.Group)} {(group.Group is null ? "does not exist" : "is suspended")}."),
            QueueState.Blocked when runs.IsBehindItsManifest =>
                new(WaitReason.EarlierRun, "An earlier run of its manifest is unfinished."),
            QueueState.Blocked => new(
                WaitReason.KeyBusy,
                $"Other runs with the key {Quote(runs.Key)}{(runs.Group is null ? "" : $" of the group {Quote(runs.Group)}")} "
                + "are running or come first."),
            _ => ForTaker(runs.Train, pool, capacity)
                ?? (isAdmitted ? null : ForGroup(group) ?? ForInstallation(runs.Scope, capacity))
                ?? new(WaitReason.PoolFull, $"It waits for a free slot in the pool {Quote(pool.Name)}."),
        };
    }

    private static RunWait? ForTaker(string train, PoolKey pool, Capacity capacity)
    {
        if (capacity.PolicyOf(pool.Scope).Policy is null)
        {
            return new(WaitReason.NoWorkers, pool.Scope is ""
                ? "No scheduler has run on this database. Start an app that calls AddScheduler()."
                : $"No operator works for the namespace {pool.Scope}. Start one, or add the namespace to its watchNamespaces.");
        }

        if (capacity.Destinations.TryGetValue(pool, out var answers))
        {
            return answers ? null : new(WaitReason.NoWorkers, $"The destination of the pool {Quote(pool.Name)} does not answer.");
        }

        if (!capacity.Workers.TryGetValue(pool, out var trains))
        {
            var others = capacity.Workers.Keys.Concat(capacity.Destinations.Keys).Where(other => other.Scope == pool.Scope);
            return new(
                WaitReason.NoWorkers,
                $"The pool {Quote(pool.Name)} has no worker.{DidYouMean(pool.Name, others.Select(other => other.Name))}");
        }

        return trains.Contains(train) ? null : new(
            WaitReason.UnknownTrain,
            $"No worker of the pool {Quote(pool.Name)} has the train {Quote(train)}.{DidYouMean(train, trains)}");
    }

    private static RunWait? ForGroup(GroupLoad? load) => (load?.Obstacle, load?.Group) switch
    {
        (WaitReason.GroupFull, { } group) =>
            new(WaitReason.GroupFull, $"Its group {Quote(group.Name)} is at its cap of {group.MaxActiveJobs}."),
        (WaitReason.RateLimited, { RateLimit: { } rate } group) => new(
            WaitReason.RateLimited,
            $"Its group {Quote(group.Name)} is at its rate of {rate.Starts} per {Durations.Format(rate.Per)}."),
        _ => null,
    };

    private static RunWait? ForInstallation(string scope, Capacity capacity) =>
        capacity.PolicyOf(scope) is ({ MaxActiveJobs: { } cap }, var active) && active >= cap
            ? new(WaitReason.InstallationFull, $"The global cap of {cap} is reached.")
            : null;

    private static string DidYouMean(string name, IEnumerable<string> known) =>
        NearestNames.To(name, known.Distinct()) is [var nearest, ..] ? $" Did you mean {Quote(nearest)}?" : "";

    private static string Moment(DateTime time) => time.ToString("yyyy-MM-dd HH:mm:ss 'UTC'", CultureInfo.InvariantCulture);
}
