-- name: AdmitToWorker
select * from trax.admit(
    @scope, @pool, @aliases, @slots, @after, @patience, @yields_to_pending,
    _worker_id => @worker_id, _full_names => @full_names, _keeps_inputs => @keeps_inputs, _host_name => @host_name,
    _host_environment => @host_environment, _host_instance_id => @host_instance_id, _host_labels => @host_labels::text::jsonb)

-- name: AdmitToDestination
select * from trax.admit(
    @scope, @pool, @trains::text[], @slots, @after, @patience, @yields_to_pending,
    _most_pending => @most_pending, _hold => @hold::interval)

-- name: PublishPolicy
-- A scope has one policy, so this replaces those of schedulers that worked for any of the same scopes.
delete from trax.scheduler_policy
where name <> @name and (
    exists (select from unnest(scopes) scope where trax.in_scopes(scope, @scopes::text[]))
    or exists (select from unnest(@scopes::text[]) scope where trax.in_scopes(scope, scopes)));

with stored as (
    insert into trax.scheduler_policy (name, scopes, max_active_jobs, max_retries, retry_delay, timeout)
    select @name, @scopes::text[], @max_active_jobs::int, @max_retries, @retry_delay, @timeout::interval
    where not exists (
        select from trax.scheduler_policy
        where (name, max_active_jobs, max_retries, retry_delay, timeout)
            is not distinct from (@name, @max_active_jobs::int, @max_retries::int, @retry_delay::interval, @timeout::interval))
    on conflict (name) do update set
        max_active_jobs = excluded.max_active_jobs, max_retries = excluded.max_retries, retry_delay = excluded.retry_delay,
        timeout = excluded.timeout
    returning name
)
select from stored, pg_notify('trax', 'policy')

-- name: QueueDueRuns
update trax.work_queue set status = 'queued'
where id = any(array(select id from trax.work_queue where status = 'delayed' and run_at <= now()
                     order by run_at limit @limit for update skip locked))

-- name: ReleaseHeldAttempts
with released as (
    update trax.background_job set held_until = null
    where metadata_id = any(array(select metadata_id from trax.background_job where held_until <= now()
                                  order by held_until limit @limit for update skip locked))
    returning scope, worker_pool
)
select from (select distinct scope, worker_pool from released) pool, pg_notify('trax', 'jobs:' || scope || '/' || worker_pool)

-- name: DispatchersWork
with recursive changed as (
    (select scope from trax.queue_change order by scope limit 1)
    union all
    select next.* from changed, lateral (select scope from trax.queue_change where scope > changed.scope
        order by scope limit 1) next
)
select
    least(
        (select run_at from trax.work_queue where status = 'delayed' order by 1 limit 1),
        (select held_until from trax.background_job where held_until is not null order by 1 limit 1)
    ) - clock_timestamp() as next_due_in,
    array(select scope from changed where trax.in_scopes(scope, @scopes::text[])) as changed_scopes,
    (select true from trax.nudge order by id limit 1) is not null as has_nudges,
    array(select metadata_id from trax.background_job
          where held_until is null and sent_at is null and not is_forwarded and created_at < now() - @untaken_for::interval
            and trax.in_scopes(scope, @scopes::text[])
          order by created_at limit @limit) as untaken

-- name: CatchUp
select trax.catch_up(@scope)

-- name: PoolsOfOldWorkers
-- The workers of Trax 0.1 take only pending attempts. Its runners hold leases too, but have a sender.
select scope, worker_pool,
    sum(greatest(0, concurrency - (
        select count(*) from trax.metadata where worker_id = w.id and train_state = 'in_progress' and work_queue_id is not null
    )))::int as free_slots,
    array(select unnest(aliases) from trax.offered_train train
          where train.scope = w.scope and train.worker_pool = w.worker_pool and exists (
              select from trax.worker other
              where other.scope = w.scope and other.worker_pool = w.worker_pool and other.schema_version = 1
                and train.name = any(other.trains))) as trains
from trax.worker w
where schema_version = 1 and worker_pool is not null and heartbeat_at > now() - lease / 2
    and trax.in_scopes(scope, @scopes::text[])
  and not exists (select from trax.pool_destination where scope = w.scope and worker_pool = w.worker_pool)
group by scope, worker_pool
