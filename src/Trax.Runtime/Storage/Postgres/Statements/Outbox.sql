-- name: TakeOutgoing
with job as (
    update trax.background_job set held_until = now() + @hold
    where metadata_id = any(array(
        select metadata_id from trax.background_job where scope = @scope and worker_pool = @pool and held_until is null
        order by priority desc, work_queue_id limit @limit for update skip locked))
    returning *
)
select job.metadata_id, job.sent_at is not null, job.priority, {Tally}
from job, lateral (select * from trax.work_queue where id = job.work_queue_id limit 1) w

-- name: HoldOutgoing
-- A locked row is being started, cancelled or readdressed, and needs no hold.
update trax.background_job set held_until = now() + nullif(@hold, interval '0'), sent_at = case when @accepted then now() end
where metadata_id = any(array(select metadata_id from trax.background_job
                              where metadata_id = any(@ids) and worker_pool = @pool for update skip locked));

insert into trax.pool_activity (scope, worker_pool) values (@scope, @pool) on conflict do nothing

-- name: RecallOutgoing
update trax.background_job set held_until = null, sent_at = null
where metadata_id = any(array(select metadata_id from trax.background_job
                              where scope = @scope and worker_pool = @pool and (held_until is not null or sent_at is not null)
                              order by metadata_id for update))

-- name: PoolIsWorking
-- "Is not distinct from" cannot use the index on all of the scope's history, which leaves the one on running attempts.
select exists (select from trax.pool_activity where scope = @scope and worker_pool = @pool and last_started_at > now() - @within)
    or exists (select from trax.metadata
               where train_state = 'in_progress' and worker_pool = @pool and scope is not distinct from @scope)

-- name: ForwardAttempt
with addressed as (
    update trax.background_job set worker_pool = @pool, held_until = null, sent_at = null where metadata_id = @id
    returning scope, worker_pool
)
select count(*)::int, {NotifyPools} from addressed
