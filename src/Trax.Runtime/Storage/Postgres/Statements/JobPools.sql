-- A Job pool's attempts run in pods that know nothing of this database, and go on while no operator does. So the pool has one
-- lease that never lapses, and whichever operator leads stores what becomes of its attempts.

-- name: JobPoolIsOpen
select exists (
    select from trax.worker
    where id = @worker_id and worker_pool = @pool and concurrency = @concurrency and trains = @trains::text[]
      and (select count(*) from trax.offered_train where scope = @scope and worker_pool = @pool and name = any(trains))
          = cardinality(trains))

-- name: OpenJobPool
insert into trax.worker (
    id, scope, worker_pool, version, instance, concurrency, trains, lease, started_at, heartbeat_at, expires_at, watched_at,
    schema_version, runs_jobs)
values (
    @worker_id, @scope, @pool, '', @instance, @concurrency, @trains, interval '36500 days', now(), now(),
    now() + interval '36500 days', now(), @schema_version, true)
on conflict (id) do update set worker_pool = excluded.worker_pool, concurrency = excluded.concurrency, trains = excluded.trains

-- name: JobPoolHasLease
select exists (select from trax.worker where id = @worker_id and worker_pool is not null)

-- name: CloseJobPool
-- The lease stays for the attempts that are running, but is no longer one of the pool's workers.
with closed as (update trax.worker set worker_pool = null where id = @worker_id and worker_pool is not null returning id)
select from closed, pg_notify('trax', 'catalogue')

-- name: ResignClosedJobPools
delete from trax.worker lease
where runs_jobs and worker_pool is null and not exists (
    select from trax.metadata
    where train_state = 'in_progress' and host_environment = @host_environment and scope is not distinct from lease.scope)

-- name: RunningJobAttempts
select id from trax.metadata
where train_state = 'in_progress' and host_environment = @host_environment and trax.in_scopes(scope, @scopes::text[])
  and exists (select from trax.worker where runs_jobs)

-- name: JobAttempts
select m.id as metadata_id, m.worker_id, m.scope, m.worker_pool, m.external_id, m.attempt, m.scheduled_time, m.start_time,
    clock_timestamp() - m.start_time as age, m.cancel_requested, m.host_instance_id <> '' as has_job,
    (select external_id from trax.manifest where id = m.manifest_id) as manifest, w.train, w.trace_parent,
    case when m.host_instance_id = '' then w.input end as input, w.origin = 'schedule' as is_tick,
    w.id as work_queue_id, w.manifest_id, w.max_retries, w.retry_delay, w.timeout, w.no_retry_on,
    w.retries, w.losses, w.dispatch_attempts
from trax.metadata m, lateral (select * from trax.work_queue where id = m.work_queue_id limit 1) w
where m.id = any(@ids) and m.end_time is null and m.host_environment = @host_environment

-- name: JobAttemptStates
select id, scope, train_state, worker_id, cancel_requested, clock_timestamp() - end_time as ended_ago
from trax.metadata where id = any(@ids)

-- name: NoteJob
update trax.metadata set
    host_instance_id = @job, host_name = @node, current_junction = @stage::text,
    junction_started_at = case when @stage::text is not null then now() end
where id = @id and end_time is null and (worker_id = @worker_id or host_instance_id = '')

-- name: TakeOverJobAttempt
update trax.metadata m set
    worker_id = @worker_id, name = coalesce((@full_names::text[])[array_position(@aliases::text[], w.train)], w.train),
    input = case when @keeps_inputs then w.input end, current_junction = null, junction_started_at = null
from trax.work_queue w
where m.id = @id and m.external_id = @external_id and w.id = m.work_queue_id and m.end_time is null
  and (m.worker_id = @worker_id or (select runs_jobs from trax.worker where id = m.worker_id))
returning m.id as metadata_id, w.id as work_queue_id, m.external_id, m.scope, m.worker_pool, m.name as train, w.manifest_id,
    m.attempt, w.input, w.trace_parent, m.scheduled_time, m.created_at, m.start_time,
    w.max_retries, w.retry_delay, w.timeout, w.no_retry_on, w.retries, w.losses, w.dispatch_attempts,
    w.headers, w.keeps_output, w.is_unchecked, w.parent_id,
    m.attempt > 1 and (select true from trax.step where run_id = m.external_id limit 1) is not null as has_steps

-- name: StoredLog
with line as materialized (select * from trax.log where metadata_id = @id),
    last as (select max(logged_at) as logged_at from line where category = @container)
select (select count(*) from line)::int as lines, (select coalesce(sum(length(message)), 0) from line)::int as characters,
    exists (select from line where category = @own_category and level = 'warning') as is_cut, last.logged_at as last_at,
    (select count(*) from line where category = @container and logged_at >= date_trunc('second', last.logged_at))::int
        as in_last_second
from last

-- name: ContinueLog
-- Only if the log is as long as its writer thinks, so that neither a lost reply nor a second leader stores a line twice.
select from trax.metadata where id = @id for no key update;

with added as (
    insert into trax.log (metadata_id, logged_at, level, category, message)
    select @id, * from unnest(@log_times::timestamptz[], @log_levels::text[], @log_categories::text[], @log_messages::text[])
    where (select end_time is null from trax.metadata where id = @id)
      and (select count(*) from trax.log where metadata_id = @id) = @stored
    returning id
)
select count(*) > 0 from added

-- name: LastLines
select message from (
    select id, message from trax.log where metadata_id = @id and category = @container
    order by metadata_id desc, id + 0 desc limit @limit) line
order by id
