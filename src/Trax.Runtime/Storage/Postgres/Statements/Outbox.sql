-- name: TakeOutgoing
with job as (
    update trax.background_job set held_until = now() + @hold::interval
    where metadata_id = any(array(
        select metadata_id from trax.background_job where scope = @scope and worker_pool = @pool and held_until is null
        order by priority desc, work_queue_id limit @limit for update skip locked))
    returning *
)
select job.metadata_id, job.sent_at is not null as is_overdue,
    w.id as work_queue_id, w.manifest_id, w.max_retries, w.retry_delay, w.timeout, w.no_retry_on,
    w.retries, w.losses, w.dispatch_attempts
from job, lateral (select * from trax.work_queue where id = job.work_queue_id limit 1) w
order by job.priority desc, job.work_queue_id

-- name: HoldOutgoing
-- A locked row is being started, cancelled or readdressed, and needs no hold.
with held as (
    update trax.background_job
    set held_until = now() + nullif(@hold::interval, interval '0'), sent_at = case when @accepted then now() end
    where metadata_id = any(array(select metadata_id from trax.background_job
                                  where metadata_id = any(@ids) and worker_pool = @pool for update skip locked))
    returning metadata_id
)
select from (select from held limit 1) any_held, pg_notify('trax', @topic)

-- name: ReturnPending
-- Undoes the admission of attempts that have not started, so that their runs wait in the queue and count against nothing.
select from trax.work_queue
where id = any(array(select work_queue_id from trax.background_job where metadata_id = any(@ids))) order by id for update;

with job as (
    delete from trax.background_job job
    where metadata_id = any(@ids) and not is_forwarded and (not @only_under_rate or (
        select (select rate_starts from trax.manifest_group where scope = run.scope and name = run.group_name)
        from trax.work_queue run where run.id = job.work_queue_id) is not null)
    returning metadata_id, work_queue_id
), attempt as (
    delete from trax.metadata where id = any(array(select metadata_id from job))
)
update trax.work_queue set status = 'queued', metadata_id = null, attempts = attempts - 1
where id = any(array(select work_queue_id from job))

-- name: ReportSender
insert into trax.pool_activity (scope, worker_pool, sender_expires_at, is_unreachable)
values (@scope, @pool, now() + @good_for::interval, @is_unreachable)
on conflict (scope, worker_pool) do update set
    sender_expires_at = excluded.sender_expires_at, is_unreachable = excluded.is_unreachable

-- name: RecallOutgoing
update trax.background_job set held_until = null, sent_at = null
where metadata_id = any(array(select metadata_id from trax.background_job
                              where scope = @scope and worker_pool = @pool and (held_until is not null or sent_at is not null)
                              order by metadata_id for update))

-- name: PoolIsWorking
-- "Is not distinct from" cannot use the index on all of the scope's history, which leaves the one on running attempts.
select exists (select from trax.pool_activity
               where scope = @scope and worker_pool = @pool and last_started_at > now() - @within::interval)
    or exists (select from trax.metadata
               where train_state = 'in_progress' and worker_pool = @pool and scope is not distinct from @scope)

-- name: ForwardAttempt
update trax.background_job set worker_pool = @pool, held_until = null, sent_at = null, is_forwarded = true where metadata_id = @id
returning pg_notify('trax', 'jobs:' || scope || '/' || worker_pool) is null
