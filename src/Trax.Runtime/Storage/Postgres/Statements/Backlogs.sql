-- A backlog is what a manifest has yet to queue: the ticks of its backfills, and those that its parents have completed.

-- name: ManifestsWithBacklogs
-- Only those with room for a run. It reads one entry for each manifest, however many ticks it has.
with recursive joined as (
    (select manifest_id from trax.joined_tick where is_complete order by manifest_id limit 1)
    union all
    select next.* from joined, lateral (
        select manifest_id from trax.joined_tick where is_complete and manifest_id > joined.manifest_id
        order by manifest_id limit 1) next
)
select m.id, backfill.active as backfill_runs, state.takes_joined
from (select manifest_id from joined union select manifest_id from trax.train_run where next_tick_at is not null) backlog,
    lateral (select * from trax.manifest where id = backlog.manifest_id limit 1) m,
    lateral (select count(*)::int from trax.work_queue where manifest_id = m.id and is_backfill) backfill(active),
    lateral (select m.is_enabled and not m.lacks_calendar and not (m.on_dead_letter = 'pause' and (
        select true from trax.dead_letter where manifest_id = m.id and status = 'awaiting_intervention' and not is_backfill
        limit 1) is not null)) state(takes_joined),
    lateral (select backfill.active < case
        when m.concurrency_policy = 'allow' and m.concurrency_key is null then @most_active else 1 end) room(is_left)
where trax.in_scopes(m.scope, @scopes::text[]) and m.deleted_at is null and (
    state.takes_joined and (
        select true from trax.joined_tick where manifest_id = m.id and is_complete and is_backfill <= room.is_left limit 1)
    or room.is_left and (
        select true from trax.train_run
        where manifest_id = m.id and next_tick_at is not null and queued - completed - failed - cancelled < max_active limit 1))
limit @limit

-- name: QueueJoinedTicks
-- Whoever deletes a joined tick is the one who queues its run.
with m as (
    update trax.manifest set skipped_ticks = coalesce(@skipped::text::jsonb, skipped_ticks), updated_at = now(),
        last_tick_at = now()
    where id = @id and deleted_at is null
    returning *
), taken as (
    delete from trax.joined_tick
    where manifest_id = (select id from m) and scheduled_time = any(@ticks::timestamptz[] || @excluded::timestamptz[])
      and is_complete
    returning scheduled_time, is_backfill
), queued as (
    insert into trax.work_queue (
        scope, train, input, status, origin, priority, manifest_id, group_name, worker_pool, takes_turns,
        scheduled_time, run_at, max_retries, retry_delay, timeout, trace_parent, derived_input, refusal, is_backfill)
    select scope, train, input, 'queued', 'request', priority, id, group_name, worker_pool, concurrency_policy <> 'allow',
        tick.at, now(), max_retries, retry_delay, timeout, @trace_parent::text, tick.derived::jsonb, tick.refusal,
        taken.is_backfill
    from m, unnest(@ticks::timestamptz[], @derived::text[], @refusals::text[]) tick(at, derived, refusal)
    join taken on taken.scheduled_time = tick.at
    order by taken.is_backfill, tick.at
)
select exists (select from taken)

-- name: StartBackfill
with started as (
    insert into trax.train_run (id, scope, name, spec_digest, manifest_id, given_input, schedule, next_tick_at, max_active, total)
    select @train_run_id, scope, @train_run_name::text, @spec_digest::text, id, @given::text::jsonb, @schedule::text::jsonb,
        @first_tick, @max_active, @total
    from (select * from trax.manifest where id = @id and deleted_at is null for no key update) m
    on conflict do nothing
    returning id
)
select exists (select from started)

-- name: QueueBackfillTicks
-- Whoever moves the backfill on from its next tick is the one who queues that.
with m as (
    update trax.manifest set updated_at = now() where id = @id and deleted_at is null returning *
), advanced as (
    update trax.train_run set
        next_tick_at = @next_tick::timestamptz, queued = queued + cardinality(@ticks::timestamptz[]), updated_at = now()
    where id = @train_run_id and next_tick_at = (@ticks::timestamptz[])[1] and exists (select from m)
    returning id, given_input
), queued as (
    insert into trax.work_queue (
        scope, train, input, status, origin, priority, manifest_id, group_name, worker_pool, takes_turns, scheduled_time,
        run_at, max_retries, retry_delay, timeout, trace_parent, derived_input, given_input, refusal, train_run_id, is_backfill)
    select scope, train, input, 'queued', 'request', priority, m.id, group_name, worker_pool, concurrency_policy <> 'allow',
        tick.at, now(), max_retries, retry_delay, timeout, @trace_parent::text, tick.derived::jsonb, given_input, tick.refusal,
        advanced.id, true
    from m, advanced, unnest(@ticks::timestamptz[], @derived::text[], @refusals::text[]) tick(at, derived, refusal)
    order by tick.at
)
select exists (select from advanced)

-- name: ForgetTrainRun
delete from trax.train_run where id = @train_run_id

-- name: OutputsOfSameTick
-- What each parent put out the last time that it completed this scheduled time.
select wanted.nth::int, attempt.output
from unnest(@manifest_ids::bigint[], @times::timestamptz[]) with ordinality wanted(id, at, nth), lateral (
    select output from trax.metadata
    where manifest_id = wanted.id and train_state = 'completed' and scheduled_time between wanted.at and wanted.at
    order by scheduled_time desc, id desc limit 1) attempt

-- name: OutputsAsOf
-- What each parent put out in its latest run that had completed by then.
select wanted.nth::int, attempt.output
from unnest(@manifest_ids::bigint[], @times::timestamptz[]) with ordinality wanted(id, at, nth), lateral (
    select output from trax.metadata
    where manifest_id >= wanted.id and manifest_id <= wanted.id and train_state = 'completed' and end_time <= wanted.at
    order by manifest_id desc, id desc limit 1) attempt
