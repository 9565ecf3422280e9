using Microsoft.EntityFrameworkCore;
using Trax.Storage;

namespace Trax.Operator.DeadLetters;

/// <param name="OldestId">The one that the manifest's status names, and that is always shown as a resource.</param>
/// <param name="NewestAt">When the newest came about.</param>
/// <param name="PausingId">The oldest that is not a backfill's.</param>
internal sealed record OpenDeadLetters(long ManifestId, long OldestId, DateTime NewestAt, long? PausingId)
{
    /// <summary>For those of these manifests that have any. It reads three rows for each, however many are open.</summary>
    public static Task<Dictionary<long, OpenDeadLetters>> OfAsync(TraxDbContext db, long[] manifestIds, CancellationToken ct) =>

        // A range, where "=" would say the same, keeps the planner from walking the primary key in the hope of an early match.
        db.Database.SqlQuery<OpenDeadLetters>($"""
            select manifest.id as "ManifestId", oldest.id as "OldestId", newest.dead_lettered_at as "NewestAt", (
                select id from trax.dead_letter
                where manifest_id >= manifest.id and manifest_id <= manifest.id and status = 'awaiting_intervention'
                  and not is_backfill
                order by manifest_id, id limit 1) as "PausingId"
            from unnest({manifestIds}) manifest(id),
                lateral (select id from trax.dead_letter
                         where manifest_id >= manifest.id and manifest_id <= manifest.id and status = 'awaiting_intervention'
                         order by manifest_id, id limit 1) oldest,
                lateral (select dead_lettered_at from trax.dead_letter
                         where manifest_id >= manifest.id and manifest_id <= manifest.id and status = 'awaiting_intervention'
                         order by manifest_id desc, id desc limit 1) newest
            """).ToDictionaryAsync(open => open.ManifestId, ct);
}
