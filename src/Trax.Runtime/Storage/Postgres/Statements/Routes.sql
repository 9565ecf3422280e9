-- name: PoolOfRun
coalesce(run.worker_pool, case when exists (select from trax.train_route) then (
    select route.worker_pool from trax.train_route route
    where route.scope = run.scope and trax.short_name(route.train) = trax.short_name(run.train)
      and (route.train = run.train or trax.short_name(run.train) in (route.train, run.train))
    order by route.train = run.train desc, route.worker_pool limit 1) end, 'default')

-- name: RankOfRun
run.priority + case when run.group_name is null then 0 else
    32 * coalesce((select priority from trax.manifest_group where scope = run.scope and name = run.group_name), 0) end

-- name: Readdress
-- Brings the pending attempts of the runs in "run" in line with them.
addressed as (
    update trax.background_job job
    set train = new.train, worker_pool = new.worker_pool, priority = new.priority, held_until = null, sent_at = null
    from (select run.metadata_id, run.train, {PoolOfRun} as worker_pool, {RankOfRun} as priority from run) new
    where job.metadata_id = any(array(select metadata_id from run)) and job.metadata_id = new.metadata_id
      and (job.train, job.worker_pool, job.priority) <> (new.train, new.worker_pool, new.priority)
    returning job.scope, job.worker_pool
)
select {NotifyPools}

-- name: RoutesInQuestion
trax.train_route where scope = @scope and (@only_trains::text[] is null or train = any(@only_trains::text[]))

-- name: Routes
select train, worker_pool from {RoutesInQuestion}

-- name: Route
{TakeDispatchTurn};
delete from {RoutesInQuestion};
insert into trax.train_route (scope, train, worker_pool) select @scope, * from unnest(@trains, @pools);
{ByKeys};
with run as (select * from trax.work_queue where scope = @scope and status = 'dispatched'),
{Readdress}
