-- History has no index on time alone, which every job would pay for. A page is merged from the newest attempts of each train.

-- name: FindAttempts
select m.id from trax.known_trains() train, lateral (
    select m.id, m.created_at from trax.metadata m
    where m.scope = train.scope and m.name = train.name and (@state::text is null or m.train_state = @state::text)
      and m.created_at between @since and @before and (m.created_at, m.id) < (@before, @before_id)
    order by m.created_at desc, m.id desc limit @limit) m
where trax.in_scopes(train.scope, @scopes::text[])
  and (@train::text is null or @train::text in (train.name, trax.short_name(train.name)))
order by m.created_at desc, m.id desc limit @limit

-- name: FindUnsuccessfulAttempts
select m.id from trax.known_trains() train, lateral (
    select m.id, m.created_at from trax.metadata m
    where m.scope = train.scope and m.name = train.name and m.train_state = @state and m.train_state in ('failed', 'cancelled')
      and m.created_at between @since and @before and (m.created_at, m.id) < (@before, @before_id)
    order by m.created_at desc, m.id desc limit @limit) m
where trax.in_scopes(train.scope, @scopes::text[])
  and (@train::text is null or @train::text in (train.name, trax.short_name(train.name)))
order by m.created_at desc, m.id desc limit @limit

-- name: FindRunningAttempts
with m as materialized (select id, created_at, scope, name from trax.metadata where train_state = 'in_progress')
select m.id from m
where trax.in_scopes(m.scope, @scopes::text[])
  and (@train::text is null or @train::text in (m.name, trax.short_name(m.name)))
  and m.created_at between @since and @before and (m.created_at, m.id) < (@before, @before_id)
order by m.created_at desc, m.id desc limit @limit

-- name: FindPendingAttempts
select m.id from trax.background_job job, lateral (select * from trax.metadata where id = job.metadata_id limit 1) m
where trax.in_scopes(job.scope, @scopes::text[])
  and (@train::text is null or @train::text in (job.train, trax.short_name(job.train)))
  and m.created_at between @since and @before and (m.created_at, m.id) < (@before, @before_id)
order by m.created_at desc, m.id desc limit @limit

-- name: LatestAttempts
-- A range, where "=" would say the same, keeps the planner from walking the primary key in the hope of an early match.
select m.id from unnest(@manifest_ids::bigint[]) wanted(id), lateral (
    select m.id from trax.metadata m
    where m.manifest_id >= wanted.id and m.manifest_id <= wanted.id and (m.manifest_id, m.id) < (wanted.id, @below)
      and (@state::text is null or m.train_state = @state::text)
    order by m.manifest_id desc, m.id desc limit @limit) m

-- name: LatestUnfinished
select m.id from unnest(@manifest_ids::bigint[]) wanted(id), lateral (
    select w.metadata_id as id from trax.work_queue w
    where w.manifest_id = wanted.id and w.metadata_id < @below
      and (select train_state from trax.metadata where id = w.metadata_id) = @state
    order by 1 desc limit @limit) m

-- name: ReadyRuns
-- A suspended group's lanes are passed over, and any other closed lane is read no further than its first run.
with recursive source as (
    (select scope, coalesce(worker_pool, '') as worker_pool, train from trax.work_queue
     where state = 'ready' and not is_limited order by 1 desc, 2 desc, 3 desc limit 1)
    union all
    select next.* from source, lateral (
        select scope, coalesce(worker_pool, ''), train from trax.work_queue
        where state = 'ready' and not is_limited
          and (scope, coalesce(worker_pool, ''), train) < (source.scope, source.worker_pool, source.train)
        order by 1 desc, 2 desc, 3 desc limit 1) next
)
select scope, nullif(worker_pool, '') as worker_pool, train, null as group_name, runs, due_at from source, lateral (
    select count(*)::int as runs, min(run_at) as due_at from (
        select run_at from trax.work_queue
        where state = 'ready' and not is_limited and scope = source.scope and coalesce(worker_pool, '') = source.worker_pool
          and train = source.train
        order by place limit @limit) first) ready
where runs > 0
union all
select scope, nullif(worker_pool, ''), train, nullif(group_name, ''), runs, due_at
from (select * from trax.lane
      where group_name = '' or (select is_enabled from trax.manifest_group where scope = lane.scope and name = lane.group_name)
      offset 0) lane,
    lateral (
        select count(*)::int as runs, min(run_at) as due_at from (
            select run_at from trax.work_queue
            where state = 'ready' and is_limited and scope = lane.scope and coalesce(group_name, '') = lane.group_name
              and coalesce(worker_pool, '') = lane.worker_pool and train = lane.train and place >= lane.place
            order by place limit case when lane.is_open then @limit else 1 end) first) ready
where runs > 0

-- name: CountOutcomes
-- New ids are noted in blocks, and an id leaves its block when its attempt has ended and is counted. So the work follows the
-- attempts that are new or unfinished, and ending one costs nothing extra. With nothing to count, nothing is written.
select from pg_advisory_xact_lock(hashtextextended('trax.count', 0));

with fresh as (
    select greatest(last_id + 1, (select min(id) from trax.metadata where id > last_id) - @limit) as first_id,
        (select max(id) from trax.metadata) as newest_id
    from trax.counter
), block as (
    insert into trax.uncounted (first_id, ids)
    select first_id, array(select generate_series(first_id, least(newest_id, first_id + @limit - 1))) from fresh
    where newest_id >= first_id
    returning ids[cardinality(ids)] as last_id
)
update trax.counter set last_id = block.last_id from block;

with block as (
    select first_id, ids, noted_at from (
        select *, sum(cardinality(ids)) over (order by first_id) - cardinality(ids) as ahead
        from (select * from trax.uncounted where first_id >= @from order by first_id limit 1000) next) next
    where ahead < @limit
), attempt as (
    select block.first_id, block.noted_at, noted.id, m.*
    from block cross join unnest(block.ids) noted(id) left join lateral (
        select scope, name, manifest_id, train_state, start_time, end_time,
            case when attempt = 1 and work_queue_id is not null then scheduled_time end as due_time
        from trax.metadata where id = noted.id limit 1) m on true
), remaining as (
    -- An id without a row may belong to a transaction that has yet to commit.
    select first_id, count(*) as before,
        array_agg(id) filter (where end_time is null and (scope is not null or noted_at > now() - interval '5 minutes')) as ids
    from attempt group by first_id
), emptied as (
    delete from trax.uncounted where first_id = any(array(select first_id from remaining where ids is null))
), thinned as (
    update trax.uncounted u set ids = r.ids from remaining r where u.first_id = r.first_id and cardinality(r.ids) < r.before
), by_train as (
    insert into trax.outcome_total as t (span, start, scope, train, completed, failed, cancelled, seconds)
    select span, start, scope, name, count(*) filter (where train_state = 'completed'),
        count(*) filter (where train_state = 'failed'), count(*) filter (where train_state = 'cancelled'),
        coalesce(sum(extract(epoch from end_time - start_time)), 0)
    from attempt, lateral (values
        ('minute', date_bin('1 minute', end_time, 'epoch'), now() - @minutes_kept::interval),
        ('hour', date_bin('1 hour', end_time, 'epoch'), now() - @hours_kept::interval),
        ('ever', 'epoch', 'epoch')) bucket(span, start, oldest)
    where end_time is not null and start >= oldest
    group by 1, 2, 3, 4
    on conflict (span, start, scope, train) do update set
        completed = t.completed + excluded.completed, failed = t.failed + excluded.failed,
        cancelled = t.cancelled + excluded.cancelled, seconds = t.seconds + excluded.seconds
), by_duration as (
    insert into trax.duration_total as t (scope, train, measure, up_to, attempts, seconds)
    select scope, name, measure, (select min(bound) from unnest(@bounds::float8[]) bound where bound >= seconds),
        count(*), sum(greatest(seconds, 0))
    from attempt, lateral (values
        ('run_time', date_part('epoch', end_time - start_time)),
        ('lateness', date_part('epoch', start_time - due_time))) measured(measure, seconds)
    where end_time is not null and seconds is not null
    group by 1, 2, 3, 4
    on conflict (scope, train, measure, up_to) do update set
        attempts = t.attempts + excluded.attempts, seconds = t.seconds + excluded.seconds
), by_manifest as (
    insert into trax.manifest_total as t (manifest_id, completed, failed, cancelled, last_ended_at, timed, seconds)
    select manifest_id, count(*) filter (where train_state = 'completed'), count(*) filter (where train_state = 'failed'),
        count(*) filter (where train_state = 'cancelled'), max(end_time), count(start_time),
        coalesce(sum(extract(epoch from end_time - start_time)), 0)
    from attempt where end_time is not null and manifest_id is not null group by 1
    on conflict (manifest_id) do update set
        completed = t.completed + excluded.completed, failed = t.failed + excluded.failed,
        cancelled = t.cancelled + excluded.cancelled, last_ended_at = greatest(t.last_ended_at, excluded.last_ended_at),
        timed = t.timed + excluded.timed, seconds = t.seconds + excluded.seconds
)
select coalesce(
    (select min(first_id) from trax.uncounted where first_id > (select max(first_id) from block)),
    (select last_id + 1 from trax.counter where last_id < (select max(id) from trax.metadata) - @limit / 10));

delete from trax.outcome_total where span = 'minute' and start < now() - @minutes_kept::interval;
delete from trax.outcome_total where span = 'hour' and start < now() - @hours_kept::interval
