-- name: LockRunsForSteps
-- It keeps anybody from ending these attempts meanwhile, and the next statement sees whether somebody already has.
select from trax.work_queue where id = any(@entries) order by id for key share

-- name: QueueChildren
-- Before StoreSteps, so that a call which is sent again finds its step, and queues nothing.
with parent as (
    select from trax.metadata
    where id = @parent_id and worker_id = @parent_worker and end_time is null
      and not exists (select from trax.step where run_id = @parent_run and name = @step)
), created as (
    insert into trax.manifest_group (scope, name, source, priority, is_enabled)
    select @scope, name, 'code', 0, true from parent, (select distinct unnest(@groups::text[])) child(name)
    where name is not null and (select true from trax.manifest_group where scope = @scope and name = child.name) is null
    order by name
    on conflict do nothing
)
insert into trax.work_queue (
    external_id, scope, train, input, status, origin, priority, scheduled_time, run_at, trace_parent, worker_pool, group_name,
    concurrency_key, max_retries, retry_delay, timeout, headers, keeps_output, parent_run, parent_id, child_index)
select external_id::text, @scope, @train, input::jsonb, case when delay > interval '0' then 'delayed' else 'queued' end, 'caller',
    priority, now() + delay, now() + delay, @trace_parent::text, pool, group_name, key, max_retries, retry_delay, timeout,
    headers::jsonb, true, @parent_run, @parent_id, place - 1
from parent, unnest(
    @external_ids::uuid[], @inputs::text[], @priorities::int[], @delays::interval[], @pools::text[], @groups::text[],
    @keys::text[], @retries::int[], @retry_delays::interval[], @timeouts::interval[], @headers::text[]
) with ordinality child(
    external_id, input, priority, delay, pool, group_name, key, max_retries, retry_delay, timeout, headers, place)

-- name: StoreSteps
-- Only for attempts that are still in progress under their lease, which it returns. A step that is done never changes.
with owned as (
    select * from unnest(
        @attempts::bigint[], @workers::uuid[], @scopes::text[], @runs::text[], @names::text[], @positions::int[],
        @are_done::boolean[], @values::text[], @activations::text[], @wake_times::timestamptz[], @children::int[],
        @routes::text[], @signals::bigint[]
    ) step(attempt, worker, scope, run_id, name, position, is_done, value, activations, wake_at, children, route, signal)
    where (select worker_id = step.worker and end_time is null from trax.metadata where id = step.attempt)
), stored as (
    insert into trax.step (run_id, name, scope, position, metadata_id, is_done, value, activations, wake_at, children, route)
    select run_id, name, scope, position, attempt, is_done, value::jsonb, activations::jsonb, wake_at, children, route from owned
    on conflict (run_id, name) do update set
        is_done = excluded.is_done, value = excluded.value, route = coalesce(excluded.route, step.route), stored_at = now()
    where not step.is_done
), taken as (
    update trax.signal set taken_by = (select name from owned where owned.signal = id)
    where id = any(array(select owned.signal from owned where owned.signal is not null))
)
select attempt from owned

-- name: RenewRetries
-- Each step has the run's retries afresh.
update trax.work_queue run set retries = 0, losses = 0
where id = any(@renewed::bigint[]) and metadata_id = any(@attempts::bigint[]) and held_by is null

-- name: DropSignal
update trax.signal set taken_by = '' where id = @id and taken_by is null

-- name: SignalTarget
select * from trax.signal_target(@run_id, @key::text)

-- name: AddSignal
select trax.add_signal(@scope, @run_id, @name, @value::text::jsonb, @key::text)

-- name: WakeSatisfiedRuns
-- What a run waits for may have come since it looked.
select from trax.wake_runs(@run_ids)

-- name: ActOnNudges
select trax.act_on_nudges(@limit)

-- name: RewindSteps
-- A retry begins a wait for a signal anew. From a step, or from '' for the start, it gives back the signals taken since.
with undone as (
    delete from trax.step
    where run_id = any(array(
            select external_id from trax.dead_letter where id = any(@ids) and status = 'awaiting_intervention' for update))
      and (not is_done and children is null or @from_step::text = ''
           or position >= (select position from trax.step chosen where run_id = step.run_id and name = @from_step::text))
    returning run_id, name
)
update trax.signal set taken_by = null
where run_id = any(array(select run_id from undone)) and (run_id, taken_by) in (select run_id, name from undone)
