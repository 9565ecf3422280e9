-- name: PendingAttempts
-- Those that were put back or forwarded, or that a dispatcher of Trax 0.1 made.
select metadata_id from trax.background_job
where scope = @scope and worker_pool = @pool and held_until is null and train = any(@aliases)
order by priority desc, work_queue_id limit @limit for update skip locked

-- name: StartAttempts
-- Whoever deletes an attempt's background_job row is the one who may start it.
with taken as (
    delete from trax.background_job
    where metadata_id = any(@ids) and exists (select from trax.worker where id = @worker_id and expires_at > now())
    returning metadata_id, work_queue_id, scope, worker_pool
), noted as (
    -- At most once a second and never waiting, so that starts do not queue up behind this one row.
    update trax.pool_activity set last_started_at = now()
    where ctid = any(array(
        select ctid from trax.pool_activity
        where (scope, worker_pool) = (select scope, worker_pool from taken limit 1)
          and (last_started_at > now() - interval '1s') is not true
        for update skip locked))
)
update trax.metadata m set
    train_state = 'in_progress', worker_id = @worker_id, start_time = clock_timestamp(), worker_pool = taken.worker_pool,
    name = coalesce((@full_names::text[])[array_position(@aliases::text[], w.train)], w.train),
    input = case when @keeps_inputs then w.input end,
    host_name = @host_name, host_environment = @host_environment, host_instance_id = @host_instance_id,
    host_labels = @host_labels::text::jsonb
from taken join trax.work_queue w on w.id = taken.work_queue_id
where m.id = taken.metadata_id
  and m.id = any(array(select metadata_id from taken)) and w.id = any(array(select work_queue_id from taken))
returning m.id as metadata_id, w.id as work_queue_id, m.external_id, m.scope, m.worker_pool, m.name as train, w.manifest_id,
    m.attempt, w.input, w.trace_parent, m.scheduled_time, m.created_at, m.start_time,
    w.max_retries, w.retry_delay, w.timeout, w.no_retry_on, w.retries, w.losses, w.dispatch_attempts,
    w.headers, w.keeps_output, w.is_unchecked, w.parent_id,
    m.attempt > 1 and (select true from trax.step where run_id = m.external_id limit 1) is not null as has_steps

-- name: BeginAttempt
insert into trax.metadata (
    external_id, scope, name, train_state, parent_id, worker_id, scheduled_time, start_time, input,
    host_name, host_environment, host_instance_id, host_labels)
values (
    @external_id, @scope, @name, 'in_progress', @parent_id::bigint, @worker_id::uuid, now(), now(), @input::text::jsonb,
    @host_name::text, @host_environment::text, @host_instance_id::text, @host_labels::text::jsonb)
on conflict do nothing
returning id, start_time

-- name: ReleaseAttempts
select from trax.work_queue
where id = any(array(select work_queue_id from trax.metadata where id = any(@ids))) order by id for update;

-- A train that is run directly has no queue to go back to.
update trax.metadata set train_state = 'cancelled', end_time = now()
where id = any(@ids) and worker_id = @worker_id and end_time is null and start_time <= @started_by and work_queue_id is null;

with released as (
    update trax.metadata set
        train_state = 'pending', worker_id = null, start_time = null, input = null,
        host_name = null, host_environment = null, host_instance_id = null, host_labels = null
    where id = any(@ids) and worker_id = @worker_id and end_time is null and start_time <= @started_by
    returning id, work_queue_id
)
insert into trax.background_job (metadata_id, work_queue_id, scope, worker_pool, train, priority, held_until)
select released.id, run.id, run.scope, pool.name, run.train, rank.rank, now() + @hold::interval
from released, lateral (select * from trax.work_queue where id = released.work_queue_id limit 1) run,
    trax.pool_of(run.scope, run.worker_pool, run.train) pool, trax.rank_of(run.scope, run.group_name, run.priority) rank

-- name: RunningOnWorker
select id, cancel_requested from trax.metadata where worker_id = @worker_id and train_state = 'in_progress'

-- name: RunningOnWorkerAmong
-- By key alone. The index of running attempts also holds every one that has ended and cannot be vacuumed yet.
select id, cancel_requested from trax.metadata where id = any(@ids) and worker_id = @worker_id and end_time is null

-- name: AppendLogs
-- Sent again with its outcome after a lost reply, a line finds the attempt ended and is not stored twice.
insert into trax.log (metadata_id, logged_at, level, category, message, exception)
select * from unnest(
    @log_attempts::bigint[], @log_times::timestamptz[], @log_levels::text[], @log_categories::text[], @log_messages::text[],
    @log_exceptions::text[]) line(metadata_id)
where (select end_time is null from trax.metadata where id = line.metadata_id)

-- name: ReportProgress
update trax.metadata m set
    current_junction = coalesce(report.junction, current_junction),
    junction_started_at = coalesce(report.started_at, junction_started_at),
    progress_percent = coalesce(report.percent, progress_percent),
    progress_message = case when report.percent is null then progress_message else report.message end
from unnest(@ids::bigint[], @junctions::text[], @started::timestamptz[], @percents::float8[], @messages::text[])
    report(id, junction, started_at, percent, message)
where m.id = report.id
  and m.id = any(array(select id from trax.metadata where id = any(@ids) and end_time is null for update skip locked))
