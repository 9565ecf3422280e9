-- Admission: the one step that decides whether a run may start. trax.admit, at the end of this file, is the way in.

-- Locks the limited ones of the chosen runs. One that is no longer next for its key or its manifest is blocked again.
-- "Busy" has those that someone else is changing.
create or replace function trax.lock_limited(
    _scope text, _chosen trax.candidate[], out locked trax.candidate[], out busy trax.candidate[])
language plpgsql as $$
begin
    with run as (
        select row(chosen.*)::trax.candidate as candidate, run.ctid as run_row,
            (not run.takes_turns or run.id = (select id from trax.next_of_manifest(run.manifest_id)))
            and (run.concurrency_key is null
                 or run.id is not distinct from (select id from trax.next_of_key(_scope, chosen.group_name, run.concurrency_key)))
            as is_next
        from unnest(_chosen) chosen
        left join lateral (select ctid, * from trax.work_queue where id = chosen.id for update skip locked) run
            on (run.state, coalesce(run.group_name, ''), coalesce(run.worker_pool, ''), run.train)
                = ('ready', chosen.group_name, chosen.worker_pool, chosen.train)
        where chosen.group_name is not null
    ), blocked as (
        update trax.work_queue set turn = null where ctid = any(array(select run_row from run where not is_next))
    )
    select array(select candidate from run where run_row is not null and is_next),
        array(select candidate from run where run_row is null)
    into locked, busy;
end $$;

-- What follows from starting limited runs: their rates count them, a key that has more room gets its next run,
-- and the lanes move on. Those in "_paused" are closed for a moment, so that they hold up no other.
create or replace function trax.after_limited_starts(
    _scope text, _started trax.candidate[], _are_in_progress boolean, _visited trax.change[], _paused trax.candidate[],
    _now timestamptz) returns void
language plpgsql as $$
begin
    with run as (
        select started.id, g.* from unnest(_started) started, lateral (
            select name, rate_per, max_active_per_key from trax.manifest_group
            where scope = _scope and name = started.group_name offset 0) g
        where started.group_name <> '' and (g.rate_per is not null or g.max_active_per_key > 1)
    ), counted as (
        insert into trax.group_start (scope, group_name, started_at)
        select _scope, name, _now from run where rate_per is not null and _are_in_progress
    ), forgotten as (
        delete from trax.group_start where ctid = any(array(
            select old.ctid from (select distinct name, rate_per from run where rate_per is not null) g, lateral (
                select ctid from trax.group_start
                where scope = _scope and group_name = g.name and started_at < _now - g.rate_per for update skip locked) old))
    )
    insert into trax.queue_change (scope, group_name, concurrency_key)
    select _scope, run.name, keyed.concurrency_key
    from run, lateral (select concurrency_key from trax.work_queue where id = run.id offset 0) keyed
    where run.max_active_per_key > 1 and keyed.concurrency_key is not null;

    perform trax.refresh_lanes(_scope, _visited, _now);
    if cardinality(_paused) > 0 then
        update trax.lane set is_open = false, opens_at = _now + interval '100 ms'
        where is_open and ctid = any(array(
            select (select ctid from trax.lane where scope = _scope and group_name = paused.group_name
                      and worker_pool = paused.worker_pool and train = paused.train)
            from unnest(_paused) paused));
    end if;
end $$;

-- Starts up to "_slots" runs for a pool: in progress under a worker's lease, or without a worker as pending attempts.
-- Returns a row for each, in their order, and then one without an attempt, whose "next" tells the caller when to come back.
-- Trax.Storage.NextAdmission has the values.
--
-- Runs without a limit are only locked one by one, so workers take them side by side. Limits need the scope's lock.
-- A queue goes from empty to millions between two runs of ANALYZE, so the settings leave the planner nothing but the indexes.
-- It runs as the schema's owner, because the global cap counts every scope, and a tenant sees only its own.
create or replace function trax.admit(
    _scope text, _pool text, _trains text[], _slots int, _after bigint, _patience interval, _yields_to_pending boolean,
    _worker_id uuid default null, _full_names text[] default null, _keeps_inputs boolean default false,
    _host_name text default null, _host_environment text default null, _host_instance_id text default null,
    _host_labels jsonb default null, _most_pending int default null, _hold interval default null)
returns table (
    metadata_id bigint, work_queue_id bigint, external_id text, train text, manifest_id bigint, attempt int, input jsonb,
    trace_parent text, scheduled_time timestamptz, created_at timestamptz, start_time timestamptz,
    max_retries int, retry_delay interval, timeout interval, no_retry_on jsonb, retries int, losses int, dispatch_attempts int,
    headers jsonb, keeps_output boolean, is_unchecked boolean, parent_id bigint, has_steps boolean,
    next text, due_in interval, bookmark bigint)
language plpgsql security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set jit = off set enable_seqscan = off set enable_bitmapscan = off
set enable_sort = off set enable_incremental_sort = off set enable_hashjoin = off set enable_mergejoin = off
set enable_memoize = off
as $$
#variable_conflict use_column
declare
    _now timestamptz := clock_timestamp();
    _seen record;
    _has_limits boolean;
    _has_more boolean := false;
    _is_backed_up boolean := false;
    _room int;
    _limit int;
    _limited trax.candidate[] := '{}';
    _visited trax.change[] := '{}';
    _yielding trax.candidate[];
    _busy trax.candidate[];
    _horizon bigint := 1::bigint << 62;
    _chosen trax.candidate[];
    _found int;
    _denied bigint;
    _started int := 0;
begin
    perform trax.demand_scope(_scope);
    select policy.*, set_config('trax.admitting', 'on', true),
        _yields_to_pending and (
            select true from trax.background_job
            where scope = _scope and worker_pool = _pool and held_until is null and (_trains is null or train = any(_trains))
            order by priority desc, work_queue_id limit 1) as has_pending,
        (select true from trax.queue_change where scope = _scope limit 1) is not null as has_changes,
        (select true from trax.lane where scope = _scope order by group_name limit 1) is not null as has_lanes
    into _seen from (select) one left join trax.scheduler_policy policy on trax.in_scopes(_scope, policy.scopes)
    where _worker_id is null or (select expires_at > _now from trax.worker where id = _worker_id);
    -- Without a policy, the scope's scheduler has yet to start, or is one of Trax 0.1, which admits the runs itself.
    if _seen.name is null or _seen.has_pending then
        next := case when _seen.has_pending then 'after_pending' else 'when_woken' end;
        return next;
        return;
    end if;

    _has_limits := _seen.max_active_jobs is not null or _seen.has_changes;
    if _seen.has_lanes and not _has_limits then
        _has_limits := coalesce(
            (select true from trax.lane where is_open and scope = _scope order by worker_pool desc, train desc limit 1),
            (select true from trax.lane where scope = _scope and opens_at < _now order by opens_at limit 1), false);
    end if;
    if _has_limits then
        perform trax.lock_admission(_scope, _seen.max_active_jobs is not null);
        _now := clock_timestamp();
        _has_more := trax.apply_changes(_scope, _now);
    end if;

    -- How many runs there is room for: at the destination, and under the global cap.
    if _most_pending is not null then
        -- A destination that starts nothing must not fill the global cap, so under one it gets its work a little at a time.
        if _hold is not null and _seen.max_active_jobs is not null then
            _most_pending := least(_most_pending, greatest(1, (
                select _seen.max_active_jobs / 4 from trax.pool_activity
                where scope = _scope and worker_pool = _pool and last_started_at > _now - interval '5 s')));
        end if;
        _most_pending := _most_pending - (select count(*) from (
            select from trax.background_job where scope = _scope and worker_pool = _pool limit _most_pending) pending);
        _is_backed_up := _most_pending < _slots;
        _slots := least(_slots, _most_pending);
    end if;
    if _seen.max_active_jobs is not null then
        _room := _seen.max_active_jobs - (select count(*) from (
            select from trax.work_queue where status = 'dispatched' and trax.in_scopes(scope, _seen.scopes)
            limit _seen.max_active_jobs) active);
    end if;
    -- One more than the cap allows shows whether the pool is waiting for it.
    _limit := least(_slots, _room + 1);

    -- Which runs those are.
    if _has_limits and _limit > 0 then
        select * into _limited, _visited, _yielding, _horizon from trax.limited_candidates(_scope, _pool, _trains, _limit, _now);
    end if;
    _chosen := array(
        select row(run.*)::trax.candidate from (
            select * from unnest(_limited)
            union all
            select * from trax.unlimited_candidates(_scope, _pool, _trains, _limit, _after) where sort_key <= _horizon) run
        order by run.sort_key, run.id limit _limit);
    _found := cardinality(_chosen);
    if _room is not null and _found > 0 then
        _room := trax.share_of_cap(_scope, _pool, _seen.scopes, _room, _chosen, _now);
        _denied := (_chosen[_room + 1]).sort_key;
        _chosen := _chosen[1 : _room];
    end if;
    if cardinality(_limited) > 0 then
        select * into _limited, _busy from trax.lock_limited(_scope, _chosen);
    end if;

    if cardinality(_chosen) > 0 then
        return query
        with taken as (
            -- Where another worker has just locked a chosen run, the next of its train takes its place.
            select run.ctid as run_row, trax.sort_key(0, run.place) as sort_key, run.id
            from (select worker_pool, train, min(place) as first, count(*) as quota from unnest(_chosen)
                  where group_name is null group by 1, 2) source,
                lateral (
                    select ctid, id, place from trax.work_queue
                    where state = 'ready' and not is_limited and scope = _scope and coalesce(worker_pool, '') = source.worker_pool
                      and train = source.train and place >= source.first
                    order by place limit source.quota for update skip locked) run
            union all
            select (select ctid from trax.work_queue where id = chosen.id), chosen.sort_key, chosen.id
                from unnest(_limited) chosen
            order by 2, 3
        ), run as (
            update trax.work_queue w set
                status = 'dispatched', attempts = attempts + 1, metadata_id = nextval('trax.metadata_id_seq'),
                max_retries = coalesce(max_retries, _seen.max_retries), retry_delay = coalesce(retry_delay, _seen.retry_delay),
                timeout = case when max_retries is null or manifest_id is null and attempts = 0
                    then coalesce(timeout, _seen.timeout) else timeout end
            from taken where w.ctid = taken.run_row
            returning w.metadata_id, w.id, w.external_id, w.train as queued_as,
                coalesce(_full_names[array_position(_trains, w.train)], w.train) as train, w.manifest_id, w.attempts, w.input,
                w.trace_parent, w.scheduled_time, w.max_retries, w.retry_delay, w.timeout, w.no_retry_on, w.retries, w.losses,
                w.dispatch_attempts, w.headers, w.keeps_output, w.is_unchecked, w.parent_id,
                1023 - (taken.sort_key >> 48) as rank
        ), attempt as (
            insert into trax.metadata (
                id, external_id, scope, name, train_state, attempt, manifest_id, work_queue_id, worker_pool, scheduled_time,
                worker_id, start_time, input, host_name, host_environment, host_instance_id, host_labels, parent_id)
            select metadata_id, external_id, _scope, train, case when _worker_id is null then 'pending' else 'in_progress' end,
                attempts, manifest_id, id, _pool, scheduled_time, _worker_id, case when _worker_id is not null then _now end,
                case when _keeps_inputs then input end, _host_name, _host_environment, _host_instance_id, _host_labels,
                parent_id
            from run
        ), job as (
            insert into trax.background_job (metadata_id, work_queue_id, scope, worker_pool, train, priority, held_until)
            select metadata_id, id, _scope, _pool, queued_as, rank, _now + _hold from run where _worker_id is null
        )
        select metadata_id, id, external_id, train, manifest_id, attempts, case when _worker_id is not null then input end,
            trace_parent, scheduled_time, now(), _now, max_retries, retry_delay, timeout, no_retry_on, retries, losses,
            dispatch_attempts, headers, keeps_output, is_unchecked, parent_id,
            attempts > 1 and (select true from trax.step where run_id = run.external_id collate "C" limit 1) is not null,
            null::text, null::interval, null::bigint
        from run;
        get diagnostics _started = row_count;
    end if;

    if cardinality(_visited) > 0 then
        perform trax.after_limited_starts(_scope, _limited, _worker_id is not null, _visited, _yielding || _busy, _now);
    end if;
    if _has_limits or _seen.has_lanes then
        perform trax.note_demand(
            _scope, _pool, _trains, _started = _slots, _started > 0,
            case when _denied is null then 0 when _found = _limit then _slots - _started else _found - _started end,
            _denied, _patience, _now);
        due_in := (select opens_at - _now from trax.lane where scope = _scope and opens_at is not null order by opens_at limit 1);
    end if;
    if _started > 0 and _worker_id is null and _hold is null then
        perform pg_notify('trax', 'jobs:' || _scope || '/' || _pool);
    end if;

    next := case
        when _is_backed_up and _started = _slots then 'when_started'
        when _started = _slots or _has_more then 'now'
        when _denied is not null then 'when_room'
        when cardinality(_visited) > 0 or _after > 0 then 'now'
        else 'when_woken' end;
    if _started = _slots and _started > 0 then
        bookmark := case when (_chosen[_started]).group_name is null then (_chosen[_started]).place end;
    elsif _started < cardinality(_chosen) and _found = _limit then
        -- Other workers were quicker, and this one has not seen what lies behind their runs.
        due_in := least(due_in, interval '20 ms');
    end if;
    return next;
end $$;
