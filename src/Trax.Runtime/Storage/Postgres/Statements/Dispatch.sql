-- name: TakeDispatchTurn
-- Statements after this one see all that the previous dispatcher did, which is what makes the caps hold.
select from pg_advisory_xact_lock(hashtextextended('trax.dispatch', 0))

-- name: QueueDueRuns
update trax.work_queue set status = 'queued'
where id = any(array(select id from trax.work_queue where status = 'delayed' and run_at <= now()
                     order by run_at limit @limit for update skip locked))

-- name: PickRuns
-- A lane is a scope's group, or its runs without one. Each is read through its own stretch of the index,
-- so the backlog of a group at its cap is never even looked at. Lanes are found from their ends, as dead rows gather at the head.
with recursive lane as (
    (select scope, coalesce(group_name, '') as name from trax.work_queue
     where status = 'queued' and id + 0 > @after_id order by 1 desc, 2 desc limit 1)
    union all
    select next.* from lane, lateral (
        select scope, coalesce(group_name, '') from trax.work_queue
        where status = 'queued' and (scope, coalesce(group_name, '')) < (lane.scope, lane.name) and id + 0 > @after_id
        order by 1 desc, 2 desc limit 1) next
), open_lane as (
    select lane.*, coalesce(g.priority, 0) as priority,
        case when g.max_active_jobs is null then @limit else least(@limit, greatest(0, g.max_active_jobs - (
            select count(*) from trax.work_queue where status = 'dispatched' and scope = g.scope and group_name = g.name)))
        end as room
    from (select * from lane where {InScope}) lane
    left join trax.manifest_group g on g.scope = lane.scope and g.name = lane.name
    where lane.name = '' or g.is_enabled
), picked as (
    select head.ctid from open_lane, lateral (
        select w.* from {RankBands}, lateral (
            select w.ctid, w.id, w.priority from trax.work_queue w
            where w.status = 'queued' and w.scope = open_lane.scope and coalesce(w.group_name, '') = open_lane.name
              and w.priority between band.lowest - 32 * open_lane.priority and band.highest - 32 * open_lane.priority
              and w.id + 0 > @after_id
              -- A manifest's runs go one by one: first one that has had an attempt, then the oldest.
              and (not w.takes_turns or (
                  select true from trax.work_queue other
                  where other.manifest_id = w.manifest_id
                    and (other.status = 'dispatched' or (other.attempts > 0, -other.id) > (w.attempts > 0, -w.id))
                  limit 1) is null)
            order by w.priority desc, w.id + 0 limit open_lane.room) w
        limit open_lane.room) head
    order by open_lane.priority desc, head.priority desc, head.id
    limit case when @max_active::int is null then @limit else least(@limit, @max_active::int - (
        select count(*) from (
            select from trax.work_queue where status = 'dispatched' and {InScope} limit @max_active::int) active))
    end
), run as (
    update trax.work_queue set
        status = 'dispatched', attempts = attempts + 1, metadata_id = nextval('trax.metadata_id_seq'),
        timeout = case when max_retries is null then @timeout::interval else timeout end,
        retry_delay = coalesce(retry_delay, @retry_delay), max_retries = coalesce(max_retries, @max_retries)
    where ctid = any(array(
        select ctid from trax.work_queue where ctid = any(array(select ctid from picked)) for update skip locked))
    returning *
), ranked as not materialized (
    select run.*, {PoolOfRun} as destination, {RankOfRun} as rank from run
)

-- name: LeavePending
attempt as (
    insert into trax.metadata (
        id, external_id, scope, name, train_state, attempt, manifest_id, work_queue_id, worker_pool, scheduled_time)
    select metadata_id, external_id, scope, train, 'pending', attempts, manifest_id, id, worker_pool, scheduled_time
    from addressed
), job as (
    insert into trax.background_job (metadata_id, work_queue_id, scope, worker_pool, train, priority)
    select metadata_id, id, scope, worker_pool, train, rank from addressed
)

-- name: PendingColumns
id, external_id, scope, train, manifest_id, destination as worker_pool, scheduled_time, attempts, metadata_id, rank

-- name: DispatchSummary
count(*)::int, exists (select from lane where {InScope}),
(min(array[rank, -id]))[1]::int, -(min(array[rank, -id]))[2], {NotifyPools}

-- name: Dispatch
{PickRuns}, addressed as (select {PendingColumns} from ranked), {LeavePending}
select {DispatchSummary} from addressed

-- name: DispatchAndStart
-- What the dispatcher's own process can start at once is never pending, which saves three of a job's eight row writes.
-- No run overtakes an attempt that is pending already.
{PickRuns}, placed as (select * from ranked), wanted as (
    select * from placed
    where scope = @scope and destination = @pool and train = any(@aliases) and {LeaseIsLive}
      and not exists (select from trax.background_job where scope = @scope and worker_pool = @pool and held_until is null)
    order by rank desc, id limit @slots
), addressed as (
    select {PendingColumns} from placed where id not in (select id from wanted)
), {LeavePending}, started as (
    insert into trax.metadata (
        id, external_id, scope, name, train_state, attempt, manifest_id, work_queue_id, worker_pool, scheduled_time,
        worker_id, start_time, input, host_name, host_environment, host_instance_id, host_labels)
    select metadata_id, external_id, scope, {FullNameOfTrain}, 'in_progress', attempts, manifest_id, id, @pool, scheduled_time,
        @worker_id, (select clock_timestamp()), case when @keeps_inputs then input end,
        @host_name, @host_environment, @host_instance_id, @host_labels::text::jsonb
    from wanted w
    returning start_time
)
select w.metadata_id, w.external_id, w.scope, {FullNameOfTrain}, w.destination, w.attempts, now(), w.scheduled_time,
    (select start_time from started limit 1), w.input, w.trace_parent, w.rank, {Tally}, summary.*
from (select {DispatchSummary} from placed) summary left join wanted w on true

-- name: ReleaseHeldAttempts
-- Also tells when the next run or attempt is due.
with addressed as (
    update trax.background_job set held_until = null
    where metadata_id = any(array(select metadata_id from trax.background_job where held_until <= now()
                                  order by held_until limit @limit for update skip locked))
    returning scope, worker_pool
)
select least(
    (select run_at from trax.work_queue where status = 'delayed' order by 1 limit 1),
    (select held_until from trax.background_job where held_until is not null order by 1 limit 1)) - clock_timestamp(),
    {NotifyPools}
