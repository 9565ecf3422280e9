-- name: LockManifestsAndDependents
select from trax.manifest
where id = any(@manifest_ids::bigint[] || array(
    select dependent.id from trax.manifest parent, trax.dependents_of(parent.scope, parent.external_id) dependent
    where parent.id = any(@manifest_ids::bigint[])))
order by id for no key update

-- name: LockRuns
select from trax.work_queue where id = any(@run_ids) order by id for update

-- name: WithdrawPending
delete from trax.background_job where metadata_id = any(@pending_ids)

-- name: ActivateDependents
insert into trax.work_queue (
    scope, train, input, status, origin, priority, manifest_id, group_name, worker_pool, takes_turns,
    scheduled_time, run_at, max_retries, retry_delay, timeout, trace_parent)
select m.scope, m.train, a.input::jsonb, 'queued', 'caller', m.priority, m.id, m.group_name, m.worker_pool,
    m.concurrency_policy <> 'allow', now(), now(), m.max_retries, m.retry_delay, m.timeout,
    (select trace_parent from trax.work_queue where id = (select work_queue_id from trax.metadata where id = a.parent_id))
from unnest(@activation_parents::bigint[], @activation_manifests::bigint[], @activation_inputs::text[])
        a(parent_id, manifest_id, input),
    lateral (select * from trax.manifest where id = a.manifest_id limit 1) m
where (select end_time is null from trax.metadata where id = a.parent_id) and m.is_enabled and m.deleted_at is null

-- name: CompleteAttempts
-- What FinishAttempts comes to for runs without a manifest that have completed, which is most of them.
with ended as (
    update trax.metadata m set
        train_state = 'completed', end_time = greatest(now(), m.start_time), output = o.output::jsonb,
        current_junction = null, junction_started_at = null
    from unnest(@ids::bigint[], @worker_ids::uuid[], @outputs::text[]) o(id, worker_id, output)
    where m.id = any(@ids) and m.id = o.id and m.end_time is null and m.worker_id is not distinct from o.worker_id
    returning m.id, m.work_queue_id
), closed as (
    delete from trax.work_queue where id = any(array(select work_queue_id from ended))
)
select array(select id from ended)

-- name: FinishAttempts
with outcome as (
    select * from unnest(
        @ids::bigint[], @run_ids::bigint[], @seen_states::text[], @worker_ids::uuid[], @states::text[], @outputs::text[],
        @exceptions::text[], @junctions::text[], @messages::text[], @stack_traces::text[],
        @follow_ups::text[], @charges::text[], @delays::interval[], @reasons::text[], @were_stuck::boolean[],
        @waits_for::text[], @waits_on::text[]
    ) o(id, run_id, seen_state, worker_id, state, output, exception, junction, message, stack_trace,
        follow_up, charge, delay, reason, was_stuck, waits_for, waits_on)
), ended as (
    update trax.metadata m set
        train_state = o.state, end_time = greatest(now(), m.start_time), output = o.output::jsonb,
        failure_exception = o.exception, failure_junction = o.junction, failure_reason = o.message, stack_trace = o.stack_trace,
        current_junction = null, junction_started_at = null
    from outcome o
    where m.id = any(@ids) and m.id = o.id
      and not o.was_stuck and m.train_state = o.seen_state and m.worker_id is not distinct from o.worker_id
    returning o.*, m.manifest_id
), settled as (
    select * from ended
    union all
    select o.*, w.manifest_id from outcome o join trax.work_queue w on w.id = o.run_id and w.metadata_id = o.id
    where w.id = any(array(select run_id from outcome where was_stuck)) and o.was_stuck
), stuck as (
    update trax.work_queue w set held_by = o.worker_id from settled o
    where w.id = any(array(select run_id from settled where follow_up = 'await_exit'))
      and w.id = o.run_id and o.follow_up = 'await_exit'
), retried as (
    update trax.work_queue w set
        status = case when o.delay > interval '0' then 'delayed' else 'queued' end, run_at = now() + o.delay,
        metadata_id = null, held_by = null, waits_for = o.waits_for, waits_on = o.waits_on,
        retries = retries + (o.charge = 'retry')::int,
        losses = losses + (o.charge = 'loss')::int,
        dispatch_attempts = dispatch_attempts + (o.charge = 'dispatch')::int
    from settled o
    where w.id = any(array(select run_id from settled where follow_up = 'retry')) and w.id = o.run_id
      and o.follow_up = 'retry' and w.ending is null
), closed as (
    delete from trax.work_queue w using settled o
    where w.id = any(@run_ids) and w.id = o.run_id
      and (o.follow_up in ('end', 'dead_letter') or o.follow_up = 'retry' and w.ending is not null)
    returning o.follow_up = 'dead_letter' and w.ending is null as is_dead,
        w.scope, w.manifest_id, w.id as work_queue_id, o.id as metadata_id, w.train, w.input, w.origin, w.priority, w.worker_pool,
        w.attempts, o.reason, o.exception, o.junction, o.message, o.stack_trace
), dead as (
    insert into trax.dead_letter (
        scope, manifest_id, work_queue_id, metadata_id, train, input, origin, priority, worker_pool, attempts,
        reason, failure_exception, failure_junction, failure_reason, stack_trace)
    select scope, manifest_id, work_queue_id, metadata_id, train, input, origin, priority, worker_pool, attempts,
        reason, exception, junction, message, stack_trace
    from closed where is_dead
), news as (
    select manifest_id as id, state = 'completed' as succeeded, state = 'failed' and not was_stuck as failed, false as woken
    from settled where manifest_id is not null
    union all
    -- Whether all of a dependent's parents are done is decided later, when parents that end together see each other.
    select dependent.id, false, false, true
    from trax.manifest parent, trax.dependents_of(parent.scope, parent.external_id) dependent
    where parent.id = any(array(select manifest_id from ended where state = 'completed')) and dependent.is_awake
), told as (
    update trax.manifest m set
        last_success_time = case when n.succeeded then now() else m.last_success_time end,
        consecutive_failures = case when n.succeeded then 0 else m.consecutive_failures + n.failures end,
        next_run_at = case when n.woken then now() else m.next_run_at end,
        revision = m.revision + n.woken::int,
        updated_at = now()
    from (select id, bool_or(succeeded) as succeeded, count(*) filter (where failed) as failures, bool_or(woken) as woken
          from news group by id) n
    where m.id = any(array(select id from news)) and m.id = n.id
    returning n.woken
)
select array(select id from ended), (select pg_notify('trax', 'manifests') is null from told where woken limit 1)
