-- name: LeaseIsLive
exists (select from trax.worker where id = @worker_id and expires_at > now())

-- name: FullNameOfTrain
coalesce((@full_names)[array_position(@aliases, w.train)], w.train)

-- name: StartTaken
-- Whoever deleted an attempt's background_job row is the one who may start it.
update trax.metadata m set
    train_state = 'in_progress', worker_id = @worker_id, start_time = clock_timestamp(), worker_pool = taken.worker_pool,
    name = {FullNameOfTrain},
    input = case when @keeps_inputs then w.input end,
    host_name = @host_name, host_environment = @host_environment, host_instance_id = @host_instance_id,
    host_labels = @host_labels::text::jsonb
from taken join trax.work_queue w on w.id = taken.work_queue_id
where m.id = taken.metadata_id
  and m.id = any(array(select metadata_id from taken)) and w.id = any(array(select work_queue_id from taken))
returning m.id, m.external_id, m.scope, m.name, m.worker_pool, m.attempt, m.created_at, m.scheduled_time, m.start_time,
    w.input, w.trace_parent, taken.priority, {Tally}

-- name: ClaimAttempts
with taken as (
    delete from trax.background_job where ctid = any(array(
        select job.ctid from {RankBands}, lateral (
            select ctid from trax.background_job
            where scope = @scope and worker_pool = @pool and held_until is null and train = any(@aliases) and {LeaseIsLive}
              and priority between band.lowest and band.highest and work_queue_id > @after_id
            order by priority desc, work_queue_id limit @limit for update skip locked) job
        limit @limit))
    returning metadata_id, work_queue_id, worker_pool, priority
)
{StartTaken}

-- name: StartAttempt
with taken as (
    delete from trax.background_job where metadata_id = @id and {LeaseIsLive}
    returning metadata_id, work_queue_id, scope, worker_pool, priority
), noted as (
    -- At most once a second and never waiting, so that starts do not queue up behind this one row.
    update trax.pool_activity set last_started_at = now()
    where (scope, worker_pool) = (
        select scope, worker_pool from trax.pool_activity
        where (scope, worker_pool) = (select scope, worker_pool from taken)
          and (last_started_at > now() - interval '1s') is not true
        for update skip locked)
)
{StartTaken}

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
select released.id, run.id, run.scope, {PoolOfRun}, run.train, {RankOfRun}, now() + @hold
from released, lateral (select * from trax.work_queue where id = released.work_queue_id limit 1) run;

{SweepEndingRuns}

-- name: HeldAttempts
select id, cancel_requested from trax.metadata where worker_id = @worker_id and train_state = 'in_progress'

-- name: HeldAmong
-- By key alone. The index of running attempts also holds every one that has ended and cannot be vacuumed yet.
select id, cancel_requested from trax.metadata where id = any(@ids) and worker_id = @worker_id and end_time is null

-- name: AppendLogs
-- Sent again with its outcome after a lost reply, a line finds the attempt ended and is not stored twice.
insert into trax.log (metadata_id, logged_at, level, category, message, exception)
select * from unnest(@log_attempts, @log_times, @log_levels, @log_categories, @log_messages, @log_exceptions) line(metadata_id)
where (select end_time is null from trax.metadata where id = line.metadata_id)

-- name: ReportProgress
update trax.metadata m set current_junction = report.junction, junction_started_at = report.started_at
from unnest(@ids, @junctions, @started) report(id, junction, started_at)
where m.id = report.id
  and m.id = any(array(select id from trax.metadata where id = any(@ids) and end_time is null for update skip locked))
