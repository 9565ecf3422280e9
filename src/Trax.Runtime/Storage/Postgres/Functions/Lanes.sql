-- How runs with a limit are set aside and brought back. All of this runs under trax.lock_admission, so each scope has one writer.

-- The first lock is the one that the dispatcher of Trax 0.1 takes, so caps also hold while both run. A global cap needs it alone.
create or replace function trax.lock_admission(_scope text, _has_global_cap boolean) returns void
language plpgsql as $$
begin
    if _has_global_cap then
        perform pg_advisory_xact_lock(hashtextextended('trax.dispatch', 0));
    else
        perform pg_advisory_xact_lock_shared(hashtextextended('trax.dispatch', 0));
    end if;
    perform pg_advisory_xact_lock(hashtextextended('trax.admit.' || _scope, 0));
end $$;

-- Brings every lane of the changes' groups in line with its first run and with its group's room. Wakes the pools of those that
-- open.
create or replace function trax.refresh_lanes(_scope text, _changes trax.change[], _now timestamptz) returns void
language plpgsql as $$
declare
    _woken int;
begin
    with stale as (
        select group_name, worker_pool, train, min(place) as not_before,
            max(lane_row) as lane_row, max(sort_key) as sort_key, bool_or(is_open) as was_open, max(opens_at) as opens_at
        from (
            select group_name, worker_pool, train, place, null::tid as lane_row, null::bigint as sort_key,
                null::boolean as is_open, null::timestamptz as opens_at
            from unnest(_changes) where place is not null
            union all
            select lane.* from (select distinct group_name from unnest(_changes)) change, lateral (
                select group_name, worker_pool, train, place, ctid, sort_key, is_open, opens_at from trax.lane
                where scope = _scope and group_name = change.group_name offset 0) lane) known
        group by 1, 2, 3
    ), fresh as (
        select stale.group_name, stale.worker_pool, stale.train, stale.lane_row, stale.was_open, head.place,
            trax.sort_key(g.priority, head.place) as sort_key, g.room is distinct from 0 as is_open, g.opens_at,
            (trax.sort_key(g.priority, head.place), g.room is distinct from 0, g.opens_at)
                is distinct from (stale.sort_key, stale.was_open, stale.opens_at) as is_changed
        from stale
        left join lateral (
            select place from trax.work_queue
            where state = 'ready' and is_limited and scope = _scope and coalesce(group_name, '') = stale.group_name
              and coalesce(worker_pool, '') = stale.worker_pool and train = stale.train and place >= stale.not_before
            order by place limit 1) head on true,
        trax.group_room(_scope, stale.group_name, _now) g
    ), emptied as (
        delete from trax.lane where ctid = any(array(select lane_row from fresh where place is null))
    ), moved as (
        update trax.lane set place = fresh.place, sort_key = fresh.sort_key, is_open = fresh.is_open, opens_at = fresh.opens_at
        from fresh where lane.ctid = fresh.lane_row and fresh.place is not null and fresh.is_changed
    ), added as (
        insert into trax.lane (scope, group_name, worker_pool, train, place, sort_key, is_open, opens_at)
        select _scope, group_name, worker_pool, train, place, sort_key, is_open, opens_at
        from fresh where place is not null and lane_row is null
    )
    select count(pg_notify('trax', 'jobs:' || _scope || '/' || pool.name)) into _woken
    from (select distinct worker_pool, train from fresh
          where place is not null and is_changed and (is_open and was_open is not true or opens_at is not null)) lane,
        trax.pool_of(_scope, lane.worker_pool, lane.train) pool;
end $$;

-- Makes the next run of each changed key and manifest ready, and returns those as changes.
-- In a group, a key's next run goes behind the ready runs of the other keys, which is how keys take turns.
create or replace function trax.unblock_runs(_scope text, _changes trax.change[]) returns trax.change[]
language plpgsql as $$
declare
    _unblocked trax.change[];
begin
    with next as (
        select run.id, run.group_name, run.concurrency_key, run.manifest_id
        from (select distinct group_name, concurrency_key from unnest(_changes) where concurrency_key is not null) change,
            trax.next_of_key(_scope, change.group_name, change.concurrency_key) run
        where run.state = 'blocked' and (not run.takes_turns or run.id = (select id from trax.next_of_manifest(run.manifest_id)))
        union
        select run.id, run.group_name, run.concurrency_key, run.manifest_id
        from (select distinct manifest_id from unnest(_changes) where manifest_id is not null) change,
            trax.next_of_manifest(change.manifest_id) run
        where run.state = 'blocked' and (run.concurrency_key is null or run.id = (
            select id from trax.next_of_key(_scope, coalesce(run.group_name, ''), run.concurrency_key)))
    ), locked as (
        select next.*, (select ctid from trax.work_queue where id = next.id for update skip locked) as run_row,
            row_number() over (partition by group_name, concurrency_key is null order by id) as nth
        from next
    ), postponed as (
        insert into trax.queue_change (scope, group_name, concurrency_key, manifest_id)
        select _scope, coalesce(group_name, ''), concurrency_key, manifest_id from locked where run_row is null
    ), last as materialized (
        select group_name, (
            select turn from trax.work_queue
            where state = 'ready' and scope = _scope and group_name = keyed.group_name and concurrency_key is not null
            order by turn desc limit 1) as turn
        from (select distinct group_name from next where concurrency_key is not null) keyed
    ), unblocked as (
        update trax.work_queue run set turn = greatest(run.id << 8, (
            select turn + locked.nth from last where group_name = locked.group_name and locked.concurrency_key is not null))
        from locked where run.ctid = locked.run_row
        returning coalesce(run.group_name, '') as group_name, coalesce(run.worker_pool, '') as worker_pool, run.train, run.place
    )
    select array_agg(row(group_name, worker_pool, train, place, null, null)::trax.change) into _unblocked from unblocked;
    return _unblocked;
end $$;

-- Acts on a batch of a scope's changes, and on the lanes whose time has come. Returns whether there may be more.
create or replace function trax.apply_changes(_scope text, _now timestamptz) returns boolean
language plpgsql as $$
declare
    _batch constant int := 250;
    _changes trax.change[];
begin
    with taken as (
        delete from trax.queue_change where ctid = any(array(
            select ctid from trax.queue_change where scope = _scope order by concurrency_key is not null, id limit _batch))
        returning row(group_name, worker_pool, train, place, concurrency_key, manifest_id)::trax.change as change
    )
    select array(select change from taken) || array(
        select row(group_name, null, null, null, null, null)::trax.change from trax.lane
        where scope = _scope and opens_at < _now order by opens_at limit _batch)
    into _changes;

    if exists (select from unnest(_changes) where concurrency_key is not null or manifest_id is not null) then
        perform trax.refresh_lanes(_scope, _changes || trax.unblock_runs(_scope, _changes), _now);
    elsif cardinality(_changes) > 0 then
        perform trax.refresh_lanes(_scope, _changes, _now);
    end if;
    return cardinality(_changes) >= _batch;
end $$;

-- The same for the dispatcher, which sees to it that changes reach pools whose workers are asleep.
-- It has the search path of trax.admit, so that a session can keep the plans of what both call.
create or replace function trax.catch_up(_scope text) returns boolean
language plpgsql set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set jit = off set enable_seqscan = off set enable_bitmapscan = off
set enable_sort = off set enable_incremental_sort = off set enable_hashjoin = off set enable_mergejoin = off
set enable_memoize = off
as $$
begin
    perform trax.lock_admission(_scope, false), set_config('trax.admitting', 'on', true);
    return trax.apply_changes(_scope, clock_timestamp());
end $$;
