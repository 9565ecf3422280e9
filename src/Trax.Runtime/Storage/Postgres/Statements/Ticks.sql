-- name: DueManifests
-- No "exists" here: PostgreSQL 18 may answer one for all manifests at once, by hashing the whole queue.
select m.id, m.revision, m.scope, m.external_id, m.schedule, m.next_tick_at, m.last_tick_at, m.concurrency_policy,
    m.dependent_schedule, m.input_from is not null as derives_input, m.skipped_ticks,
    (select true from trax.work_queue where manifest_id = m.id and not is_backfill limit 1) is not null as is_busy,
    m.on_dead_letter = 'pause' and (
        select true from trax.dead_letter where manifest_id = m.id and status = 'awaiting_intervention' and not is_backfill
        limit 1) is not null as is_paused,
    (select is_enabled from trax.manifest_group where scope = m.scope and name = m.group_name) is false as is_group_suspended,
    (select true from trax.manifest where scope = m.scope and deadline is not null and deleted_at is null limit 1) is not null
        as is_near_deadlines,
    m.after is not null and m.join_rule = 'latest' and not m.lacks_calendar
        and (
            select true from trax.work_queue w
            where w.manifest_id = m.id and w.ending is null
              and (w.attempts = 0 or (select true from trax.background_job where metadata_id = w.metadata_id))
            limit 1) is null
        and cardinality(m.after) = (
            select count(*) from trax.manifest parent
            where parent.external_id = any(m.after) and parent.scope = m.scope and parent.deleted_at is null
              and parent.last_success_time > greatest(
                  m.last_tick_at, coalesce(m.dependent_since, m.created_at) - @grace::interval,
                  (select start_time from trax.metadata
                   where manifest_id = m.id and attempt = 1 and start_time is not null order by id desc limit 1)))
        as parents_are_done
from trax.manifest m
where m.next_run_at <= now() and trax.in_scopes(m.scope, @scopes::text[])
order by m.next_run_at
limit @limit;

-- Of any scope: waking for another scheduler's manifest costs less than skipping over all of them.
select now(),
    least((select next_run_at from trax.manifest where next_run_at > now() order by 1 limit 1),
          (select due_at from trax.expected_tick where due_at > now() order by 1 limit 1)) as next_due_at,
    (select due_at from trax.expected_tick where due_at <= now() order by 1 limit 1) is not null as has_overdue_ticks,
    coalesce((select true from trax.joined_tick where is_complete limit 1),
             (select true from trax.train_run where next_tick_at is not null limit 1), false) as has_backlogs

-- name: AdvanceManifests
-- One that is locked, as by an edit of a long backlog, stays due and holds up no other.
with advanced as (
    update trax.manifest m set
        last_tick_at = a.last_tick_at, next_tick_at = a.next_tick_at, next_run_at = a.next_run_at,
        skipped_ticks = coalesce(a.skipped_ticks::jsonb, m.skipped_ticks), revision = m.revision + 1, updated_at = now()
    from unnest(
        @manifest_ids::bigint[], @revisions::bigint[], @last_ticks::timestamptz[], @next_ticks::timestamptz[],
        @next_runs::timestamptz[], @skipped::text[], @cancels::boolean[]
    ) a(id, revision, last_tick_at, next_tick_at, next_run_at, skipped_ticks, cancels)
    where m.id = a.id and m.revision = a.revision
      and (select true from trax.manifest where id = a.id for no key update skip locked)
    returning m.id, a.cancels
), replaced as (
    update trax.work_queue set ending = 'cancel'
    where id = any(array(select id from trax.work_queue
                         where manifest_id = any(array(select id from advanced where cancels)) and not is_backfill
                         order by id + 0 for update))
), queued as (
    insert into trax.work_queue (
        scope, train, input, status, origin, priority, manifest_id, group_name, worker_pool, takes_turns,
        scheduled_time, run_at, max_retries, retry_delay, timeout, trace_parent, derived_input, refusal)
    select scope, train, input, 'queued', 'schedule', priority, id, group_name, worker_pool, concurrency_policy <> 'allow',
        tick.at, now(), max_retries, retry_delay, timeout, tick.trace_parent, tick.derived::jsonb, tick.refusal
    from unnest(@tick_manifests::bigint[], @ticks::timestamptz[], @derived::text[], @refusals::text[], @traces::text[])
            tick(manifest_id, at, derived, refusal, trace_parent),
        lateral (select * from trax.manifest where id = tick.manifest_id limit 1) m
    where tick.manifest_id in (select id from advanced)
    order by tick.at
    on conflict do nothing
), expected as (
    insert into trax.expected_tick (root_id, manifest_id, scope, tick, count, due_at)
    select * from unnest(
        @expected_roots::bigint[], @expected_manifests::bigint[], @expected_scopes::text[], @expected_ticks::timestamptz[],
        @expected_counts::bigint[], @deadlines::timestamptz[]) tick(root_id)
    where root_id in (select id from advanced)
    on conflict do nothing
)
select array(select id from advanced)

-- name: TriggerManifest
-- It acts once for a request's value, and once for a TrainRun.
with m as (
    update trax.manifest set
        run_request = coalesce(@request::text, run_request),
        requested_run_id = case when @request::text is null then requested_run_id else @external_id::text end,
        updated_at = now()
    where id = @id and deleted_at is null and (@request::text is null or run_request is distinct from @request::text)
    returning *
), claimed as (
    insert into trax.train_run (id, scope, name, spec_digest, manifest_id, run_id, max_active, total, queued)
    select @train_run_id::text, scope, @train_run_name::text, @spec_digest::text, id, @external_id::text, 1, 1, 1
    from m where @train_run_id::text is not null
    on conflict do nothing
    returning id
)
insert into trax.work_queue (
    external_id, scope, train, input, status, origin, priority, manifest_id, group_name, worker_pool, takes_turns,
    scheduled_time, run_at, max_retries, retry_delay, timeout, trace_parent, derived_input, given_input, refusal, train_run_id)
select @external_id::text, scope, train, input, 'queued', 'request', priority, id, group_name, worker_pool,
    concurrency_policy <> 'allow', coalesce(@scheduled_time::timestamptz, now()), now(), max_retries, retry_delay, timeout,
    @trace_parent::text, @derived::text::jsonb, @given::text::jsonb, @refusal::text, @train_run_id::text
from m where @train_run_id::text is null or exists (select from claimed)
returning id, external_id

-- name: RefuseRuns
-- Makes a failed attempt and a dead letter of each run that was just queued without the input that it should have.
with refused as (
    delete from trax.work_queue where manifest_id = any(@refusing::bigint[]) and refusal is not null returning *
), attempt as (
    insert into trax.metadata (
        external_id, scope, name, train_state, attempt, manifest_id, work_queue_id, scheduled_time, end_time, input,
        failure_exception, failure_reason)
    select external_id, scope, train, 'failed', attempts + 1, manifest_id, id, scheduled_time, now(), input, @cause, refusal
    from refused
    returning id, work_queue_id, attempt
), told as (
    update trax.manifest m set
        consecutive_failures = consecutive_failures + (select count(*) from refused where manifest_id = m.id), updated_at = now()
    where id = any(array(select manifest_id from refused))
)
insert into trax.dead_letter (
    scope, manifest_id, work_queue_id, metadata_id, train, input, origin, priority, worker_pool, attempts,
    reason, failure_exception, failure_reason)
select scope, manifest_id, refused.id, attempt.id, train, input, origin, priority, worker_pool, attempt.attempt,
    refusal, @cause, refusal
from refused join attempt on attempt.work_queue_id = refused.id
