using Microsoft.EntityFrameworkCore;
using Trax.Schedules;
using Trax.Storage;

namespace Trax.Scheduling;

/// <summary>The one way in for manifests, from code and from resources alike. It works out when each is first due.</summary>
internal sealed class Declarer(IStore store)
{
    public async Task DeclareAsync(IReadOnlyList<ManifestDefinition> definitions, Pruning? pruning, CancellationToken ct)
    {
        var externalIds = definitions.Select(definition => definition.ExternalId).ToArray();
        await using var db = store.Read();
        var stored = await db.Manifests
            .Where(manifest => externalIds.Contains(manifest.ExternalId))
            .Select(manifest => new Before(
                manifest.Scope, manifest.ExternalId, manifest.IsEnabled, manifest.DeletedAt != null, manifest.LastTickAt,
                manifest.NextTickAt, manifest.Schedule))
            .ToDictionaryAsync(before => (before.Scope, before.ExternalId), ct);
        var now = await store.NowAsync(ct);
        var declarations = definitions.Select(definition =>
            Declare(definition, stored.GetValueOrDefault((definition.Scope, definition.ExternalId)), now));
        await store.Manifests.DeclareAsync([.. declarations], pruning, ct);
    }

    /// <summary>Suspends what a resource has declared, and leaves the rest of it as it is stored.</summary>
    public async Task SuspendAsync(string scope, string externalId, CancellationToken ct)
    {
        await using var db = store.Read();
        var running = await db.Manifests.AsNoTracking()
            .Where(one => one.Scope == scope && one.ExternalId == externalId && one.Source == Source.Resource)
            .SingleOrDefaultAsync(one => one.IsEnabled && one.DeletedAt == null, ct);
        if (running is not null)
        {
            await DeclareAsync([ManifestDefinition.Of(running) with { IsEnabled = false }], null, ct);
        }
    }

    /// <summary>Another dialect's expression is refused, unless this manifest has been running by it.</summary>
    public async Task<string?> RefusalOfScheduleAsync(ManifestDefinition definition, CancellationToken ct)
    {
        if (definition.Schedule is not { Misreading: { } misreading } schedule)
        {
            return null;
        }

        await using var db = store.Read();
        var stored = await db.Manifests
            .Where(one => one.Scope == definition.Scope && one.ExternalId == definition.ExternalId && one.DeletedAt == null)
            .Select(one => one.Schedule)
            .SingleOrDefaultAsync(ct);
        return schedule.HasCronOf(stored) ? null : misreading;
    }

    private static Declaration Declare(ManifestDefinition definition, Before? before, DateTime now)
    {
        definition = definition with
        {
            After = definition.After is [_, ..] parents ? [.. parents.Distinct().Order(StringComparer.Ordinal)] : null,
        };
        var onset = before switch
        {
            null or { IsDeleted: true } => Onset.Created,
            { IsEnabled: false } => Onset.Resumed,
            _ => Onset.Edited,
        };
        if (!(definition.IsEnabled ?? onset != Onset.Resumed))
        {
            return new Declaration(definition, IsEnabled: false, null, null);
        }

        if (definition.Schedule is { } schedule)
        {
            var tick = onset == Onset.Edited && before!.PendingTickOf(schedule) is { } pending && pending <= now
                ? Ticks.From(schedule, definition.ExternalId, pending)
                : Ticks.First(schedule, definition.ExternalId, now, before?.LastTickAt, onset);
            return new Declaration(
                definition, IsEnabled: true, tick?.At.UtcDateTime, definition.LacksCalendar ? null : tick?.RunAt.UtcDateTime);
        }

        // It looks at its parents at once: one may have succeeded just before it was declared, or while it was suspended.
        var looksNow = definition is { After: not null, Dormant: false, Join: JoinRule.Latest };
        return new Declaration(definition, IsEnabled: true, NextTickAt: null, looksNow ? now : null);
    }

    private sealed record Before(
        string Scope, string ExternalId, bool IsEnabled, bool IsDeleted, DateTime? LastTickAt, DateTime? NextTickAt,
        string? Stored)
    {
        /// <summary>
        /// Its next tick, if only its exclusions change. That may be held or waiting out its jitter, and must not be lost
        /// because a calendar was edited.
        /// </summary>
        public DateTime? PendingTickOf(Schedule edited) =>
            Stored is not null && NextTickAt is not null && edited.DiffersOnlyInExclusionsFrom(Stored) ? NextTickAt : null;
    }
}
