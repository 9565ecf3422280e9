SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA trax;
CREATE TYPE trax.candidate AS (
	sort_key bigint,
	id bigint,
	group_name text,
	worker_pool text,
	train text,
	place bigint
);
CREATE TYPE trax.change AS (
	group_name text,
	worker_pool text,
	train text,
	place bigint,
	concurrency_key text,
	manifest_id bigint
);
CREATE FUNCTION trax.act_on_nudges(_limit integer) RETURNS integer
    LANGUAGE plpgsql
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET jit TO 'off'
    AS $$
declare
    _nudges trax.nudge[] := array(select nudge from trax.nudge order by id limit _limit for update skip locked);
    _locked bigint[];
    _busy text[];
    _done int;
begin
    select array_agg(locked.id), coalesce(array_agg(nudged.run_id) filter (where locked.id is null), '{}') into _locked, _busy
    from (select distinct run_id from unnest(_nudges) where not cancels) nudged
    cross join lateral (select id, status from trax.work_queue where external_id = nudged.run_id collate "default" limit 1) run
    left join lateral (select id from trax.work_queue where id = run.id and run.status <> 'queued' for update skip locked) locked
        on true
    where run.status <> 'queued';
    perform trax.wake_runs(_locked);
    -- Also for a signal of another name, since a deploy may have changed which one the run waits for.
    update trax.work_queue run set status = 'queued', run_at = now()
    where id = any(_locked) and status = 'delayed' and waits_for = 'signal'
      and (select true from trax.signal where run_id = run.external_id collate "C" and taken_by is null limit 1);
    if exists (select from unnest(_nudges) where cancels) then
        update trax.work_queue set ending = 'cancel' where id = any(array(
            select id from trax.work_queue where parent_run = any(array(select run_id from unnest(_nudges) where cancels))
            order by id + 0 for update));
        perform pg_notify('trax', 'cancel'), pg_notify('trax', 'finished');
    end if;
    delete from trax.nudge where id = any(array(select id from unnest(_nudges) where cancels or run_id <> all(_busy)));
    get diagnostics _done = row_count;
    return _done;
end $$;
CREATE FUNCTION trax.active_runs(_policy text) RETURNS integer
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    AS $$
begin
    return (select count(*) from trax.scheduler_policy policy, trax.work_queue run
            where policy.name = _policy and run.status = 'dispatched' and trax.in_scopes(run.scope, policy.scopes));
end $$;
CREATE FUNCTION trax.add_signal(_scope text, _id text, _name text, _value jsonb, _key text) RETURNS boolean
    LANGUAGE plpgsql
    AS $$
begin
    insert into trax.signal (scope, run_id, name, key, value) values (_scope, _id, _name, _key, _value) on conflict do nothing;
    if not found then
        return false;
    end if;
    insert into trax.nudge (scope, run_id) values (_scope, _id);
    perform pg_notify('trax', 'queue');
    return true;
end $$;
CREATE FUNCTION trax.admit(_scope text, _pool text, _trains text[], _slots integer, _after bigint, _patience interval, _yields_to_pending boolean, _worker_id uuid DEFAULT NULL::uuid, _full_names text[] DEFAULT NULL::text[], _keeps_inputs boolean DEFAULT false, _host_name text DEFAULT NULL::text, _host_environment text DEFAULT NULL::text, _host_instance_id text DEFAULT NULL::text, _host_labels jsonb DEFAULT NULL::jsonb, _most_pending integer DEFAULT NULL::integer, _hold interval DEFAULT NULL::interval) RETURNS TABLE(metadata_id bigint, work_queue_id bigint, external_id text, train text, manifest_id bigint, attempt integer, input jsonb, trace_parent text, scheduled_time timestamp with time zone, created_at timestamp with time zone, start_time timestamp with time zone, max_retries integer, retry_delay interval, timeout interval, no_retry_on jsonb, retries integer, losses integer, dispatch_attempts integer, headers jsonb, keeps_output boolean, is_unchecked boolean, parent_id bigint, has_steps boolean, next text, due_in interval, bookmark bigint)
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_incremental_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    AS $$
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
CREATE FUNCTION trax.after_limited_starts(_scope text, _started trax.candidate[], _are_in_progress boolean, _visited trax.change[], _paused trax.candidate[], _now timestamp with time zone) RETURNS void
    LANGUAGE plpgsql
    AS $$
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
CREATE FUNCTION trax.apply_changes(_scope text, _now timestamp with time zone) RETURNS boolean
    LANGUAGE plpgsql
    AS $$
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
CREATE FUNCTION trax.cancel_backlogs(_manifest_ids bigint[]) RETURNS void
    LANGUAGE sql
    SET enable_seqscan TO 'off'
    AS $$
    update trax.train_run set next_tick_at = null, cancelled = cancelled + total - queued, updated_at = now()
    where manifest_id = any(_manifest_ids) and next_tick_at is not null;
    delete from trax.joined_tick where manifest_id = any(_manifest_ids) and is_complete
$$;
CREATE FUNCTION trax.catch_up(_scope text) RETURNS boolean
    LANGUAGE plpgsql
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET enable_incremental_sort TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_mergejoin TO 'off'
    SET enable_memoize TO 'off'
    AS $$
begin
    perform trax.lock_admission(_scope, false), set_config('trax.admitting', 'on', true);
    return trax.apply_changes(_scope, clock_timestamp());
end $$;
CREATE FUNCTION trax.check_value(_name text, _value jsonb, _schema jsonb) RETURNS void
    LANGUAGE plpgsql
    AS $$
declare
    _misfit text := trax.misfit(_schema, _value, _name);
begin
    if coalesce(jsonb_typeof(_value), 'null') = 'null' then
        perform trax.refuse('%s: must not be null. For none, pass {}.', _name);
    elsif octet_length(_value::text) > 1048576 then
        perform trax.refuse('%s: is over the limit of 1 MiB. Keep large data elsewhere, and pass a reference to it.', _name);
    elsif _misfit is not null then
        perform trax.refuse('%s', _misfit);
    end if;
end $$;
CREATE FUNCTION trax.confined_to() RETURNS text
    LANGUAGE sql STABLE
    AS $$ select case when not has_table_privilege('trax.work_queue', 'update') then trax.own_scope() end $$;
CREATE FUNCTION trax.copy_run_to_dead_letter() RETURNS trigger
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    AS $$
begin
    select external_id, scheduled_time, group_name, concurrency_key, train_deduplication_key, max_retries, retry_delay, timeout,
        derived_input, given_input, no_retry_on, train_run_id, is_backfill,
        headers, keeps_output, is_unchecked, parent_run, parent_id, child_index
    into new.external_id, new.scheduled_time, new.group_name, new.concurrency_key, new.train_deduplication_key,
        new.max_retries, new.retry_delay, new.timeout, new.derived_input, new.given_input, new.no_retry_on, new.train_run_id,
        new.is_backfill, new.headers, new.keeps_output, new.is_unchecked, new.parent_run, new.parent_id, new.child_index
    from trax.work_queue where id = new.work_queue_id;
    if not found then
        select false, false, false into new.is_backfill, new.keeps_output, new.is_unchecked;
    end if;
    return new;
end $$;
CREATE FUNCTION trax.count_start() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    AS $$
begin
    insert into trax.group_start (scope, group_name, started_at)
    select run.scope, run.group_name, new.start_time from trax.work_queue run
    where run.id = new.work_queue_id and run.group_name is not null
      and (select rate_starts from trax.manifest_group where scope = run.scope and name = run.group_name) is not null;
    return null;
end $$;
CREATE FUNCTION trax.demand_scope(_scope text) RETURNS void
    LANGUAGE plpgsql STABLE
    AS $$
declare
    _caller name := coalesce(nullif(current_setting('role'), 'none')::name, session_user);
begin
    if has_table_privilege(_caller, 'trax.work_queue', 'update') then
        return;
    elsif (_scope = trax.own_scope()) is not true then
        raise insufficient_privilege using message = format('The role %s may not work for the scope "%s".', session_user, _scope);
    end if;
end $$;
CREATE FUNCTION trax.dependents_of(_scope text, _name text) RETURNS TABLE(id bigint, is_deleted boolean, is_awake boolean)
    LANGUAGE plpgsql STABLE SECURITY DEFINER ROWS 2
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'on'
    AS $$
begin
    perform trax.demand_scope(_scope);
    return query
    select m.id, m.deleted_at is not null, m.is_enabled and not m.dormant and m.deleted_at is null from trax.manifest m
    where m.after @> array[_name collate "C"] and m.scope is not distinct from _scope;
end $$;
CREATE FUNCTION trax.duration_option(_options jsonb, _name text, _least text, _most text) RETURNS interval
    LANGUAGE plpgsql
    AS $_$
declare
    _text text := _options ->> _name;
    _seconds numeric := (
        select sum(part[1]::numeric * ('{"ms": 0.001, "s": 1, "m": 60, "h": 3600, "d": 86400}'::jsonb ->> part[2])::numeric)
        from regexp_matches(_text, '([0-9]+(?:[.][0-9]+)?)(ms|s|m|h|d)', 'g') part);
begin
    if _text !~ '^([0-9]+([.][0-9]+)?(ms|s|m|h|d))+$'
        or _seconds not between extract(epoch from _least::interval) and extract(epoch from _most::interval) then
        perform trax.refuse('options.%s: must be a duration such as "90s" or "1h30m", from %s to %s.', _name, _least, _most);
    end if;
    return make_interval(secs => _seconds);
end $_$;
CREATE FUNCTION trax.fill_in_run() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    AS $$
begin
    if new.manifest_id is not null then
        select concurrency_key, no_retry_on, source = 'resource' and new.origin <> 'caller'
        into new.concurrency_key, new.no_retry_on, new.is_unchecked
        from trax.manifest where id = new.manifest_id;
        new.input := trax.input_of(new.input, new.derived_input, new.given_input);
        if not new.is_backfill and not new.takes_turns and new.concurrency_key is null then
            new.turn := (select (id << 8) - 1 from trax.work_queue
                         where manifest_id = new.manifest_id and is_backfill order by id limit 1);
        end if;
    elsif not exists (
        select from trax.work_queue
        where scope = new.scope and train = new.train and train_deduplication_key = new.deduplication_key
          and ending is distinct from 'cancel') then
        new.train_deduplication_key := new.deduplication_key;
    end if;
    return new;
end $$;
CREATE FUNCTION trax.group_room(_scope text, _group text, _now timestamp with time zone) RETURNS TABLE(priority integer, room integer, opens_at timestamp with time zone)
    LANGUAGE sql STABLE
    AS $$
    select coalesce(g.priority, 0),
        case when _group = '' then null when g.is_enabled is not true then 0
             when coalesce(cap.room, rate.room) is not null then greatest(0, least(cap.room, rate.room))::int end,
        case when g.is_enabled and rate.room <= 0 then rate.opens_at end
    from (select) one
    left join lateral (select * from trax.manifest_group where scope = _scope and name = _group offset 0) g on true
    left join lateral (
        select g.max_active_jobs - (
            select count(*) from trax.work_queue where status = 'dispatched' and scope = _scope and group_name = _group) as room
        where g.max_active_jobs is not null offset 0) cap on true
    left join lateral (
        select g.rate_starts - count(*) - (
                select count(*) from trax.work_queue run
                where status = 'dispatched' and scope = _scope and group_name = _group
                  and (select true from trax.background_job where metadata_id = run.metadata_id)) as room,
            coalesce(min(started_at), _now) + g.rate_per as opens_at
        from trax.group_start where scope = _scope and group_name = _group and started_at >= _now - g.rate_per
        having g.rate_starts is not null) rate on true
    offset 0
$$;
CREATE FUNCTION trax.in_scopes(_scope text, _scopes text[]) RETURNS boolean
    LANGUAGE sql IMMUTABLE
    AS $$ select coalesce(_scope = any(_scopes), _scope <> '') $$;
CREATE FUNCTION trax.lay_over(_under jsonb, _over jsonb) RETURNS jsonb
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
begin
    if jsonb_typeof(_under) = 'object' and jsonb_typeof(_over) = 'object' then
        return _under || coalesce(
            (select jsonb_object_agg(key, trax.lay_over(_under -> key, value)) from jsonb_each(_over)), '{}');
    end if;
    return coalesce(_over, _under);
end $$;
CREATE FUNCTION trax.input_of(_declared jsonb, _derived jsonb, _given jsonb) RETURNS jsonb
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN CASE WHEN ((_derived IS NULL) AND (_given IS NULL)) THEN _declared ELSE trax.lay_over(trax.lay_over(_declared, _derived), _given) END;
CREATE FUNCTION trax.is_foreign(_run text DEFAULT NULL::text, _attempt bigint DEFAULT NULL::bigint, _train_run text DEFAULT NULL::text, _worker uuid DEFAULT NULL::uuid) RETURNS boolean
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    AS $$
declare
    _owner text;
    _is_reserved boolean := false;
begin
    if _run is not null then
        _owner := coalesce(
            (select scope from trax.work_queue where external_id = _run collate "default" limit 1),
            (select scope from trax.metadata where external_id = _run collate "C" limit 1));
    elsif _attempt is not null then
        _owner := (select scope from trax.metadata where id = _attempt);
        _is_reserved := _owner is null and _attempt > (select coalesce(max(id), 0) from trax.metadata);
    elsif _train_run is not null then
        _owner := (select scope from trax.train_run where id = _train_run collate "C");
    elsif _worker is not null then
        _owner := (select scope from trax.worker where id = _worker);
        _is_reserved := substr(_worker::text, 15, 1) = '8';
    end if;
    return case when _owner is null then _is_reserved else _owner is distinct from trax.own_scope() end;
end $$;
CREATE FUNCTION trax.is_settled(_scope text, _after text[], _time timestamp with time zone) RETURNS boolean
    LANGUAGE sql
    SET enable_seqscan TO 'off'
    AS $$
    select not exists (
        select from unnest(_after) name
        left join lateral (select id from trax.manifest where external_id = name and scope = _scope limit 1) parent on true
        where (select true from trax.metadata
               where manifest_id = parent.id and train_state = 'completed' and scheduled_time between _time and _time
               order by scheduled_time limit 1) is null
           or (select true from trax.work_queue where manifest_id = parent.id and scheduled_time = _time limit 1))
$$;
CREATE FUNCTION trax.join_tick(_dependent bigint, _after text[], _time timestamp with time zone, _parents text[], _is_backfill boolean) RETURNS boolean
    LANGUAGE sql
    AS $$
    insert into trax.joined_tick as tick (manifest_id, scheduled_time, parents, is_complete, is_backfill)
    values (_dependent, _time, _parents, _after <@ _parents, _is_backfill)
    on conflict (manifest_id, scheduled_time) do update set
        parents = case when _after <@ _parents then _parents else array_remove(tick.parents, _parents[1]) || _parents end,
        is_complete = _after <@ (tick.parents || _parents),
        is_backfill = tick.is_backfill and _is_backfill, updated_at = now()
    returning is_complete
$$;
CREATE FUNCTION trax.known_trains() RETURNS TABLE(scope text, name text)
    LANGUAGE sql STABLE
    AS $$
    with recursive known as (
        (select m.scope, m.name from trax.metadata m order by 1, 2 limit 1)
        union all
        select next.* from known, lateral (
            select m.scope, m.name from trax.metadata m
            where (m.scope, m.name) > (known.scope, known.name) order by 1, 2 limit 1) next
    )
    select * from known
$$;
CREATE FUNCTION trax.limited_candidates(_scope text, _pool text, _trains text[], _limit integer, _now timestamp with time zone, OUT candidates trax.candidate[], OUT visited trax.change[], OUT yielding trax.candidate[], OUT horizon bigint) RETURNS record
    LANGUAGE plpgsql
    AS $$
declare
    _never constant bigint := 1::bigint << 62;
begin
    with recursive source as (
        select last.* from (values (_pool), ('')) named(pool), lateral (
            select worker_pool, train from trax.lane where is_open and scope = _scope and worker_pool = named.pool
            order by train desc limit 1) last
        union all
        select source.worker_pool, next.train from source, lateral (
            select train from trax.lane
            where is_open and scope = _scope and worker_pool = source.worker_pool and train < source.train
            order by train desc limit 1) next
    ), front as materialized (
        select lane.group_name, lane.worker_pool, lane.train, lane.place, lane.sort_key, lane.sort_key - lane.place as bonus,
            g.room, case when g.room > 0 then (
                select min(rival.sort_key + 0) from trax.lane rival
                where rival.scope = _scope and rival.group_name = lane.group_name
                  and (rival.worker_pool, rival.train) <> (lane.worker_pool, lane.train)
                  and (select true from trax.pool_of(_scope, rival.worker_pool, rival.train) pool, trax.pool_demand demand
                       where pool.name <> _pool and demand.scope = _scope and demand.worker_pool = pool.name
                         and demand.expires_at > _now and (demand.trains is null or rival.train = any(demand.trains)))
            ) end as rival
        from (
            select lane.* from source, trax.pool_of(_scope, source.worker_pool, source.train) pool, lateral (
                select * from trax.lane
                where is_open and scope = _scope and worker_pool = source.worker_pool and train = source.train
                  and pool.name = _pool and (_trains is null or source.train = any(_trains))
                order by sort_key limit _limit) lane
            order by lane.sort_key limit _limit) lane,
        trax.group_room(_scope, lane.group_name, _now) g
    ), last_lane as materialized (
        select case when count(*) = _limit then max(sort_key) else _never end as sort_key from front
    ), last_run as materialized (
        -- Any runs that fill the slots tell how far it is worth reading each lane.
        select case when count(*) = _limit then max(sort_key) else (select sort_key from last_lane) end as sort_key from (
            select front.bonus + run.place as sort_key from front, lateral (
                select place from trax.work_queue
                where state = 'ready' and is_limited and scope = _scope and coalesce(group_name, '') = front.group_name
                  and coalesce(worker_pool, '') = front.worker_pool and train = front.train
                  and place between front.place and least((select sort_key from last_lane), front.rival) - front.bonus
                order by place limit least(_limit, front.room)) run
            limit _limit) any_runs
    ), run as (
        select row(front.bonus + run.place, run.id, front.group_name, front.worker_pool, front.train, run.place)::trax.candidate
                as candidate,
            front.room, row_number() over (partition by front.group_name order by run.place) as nth
        from front, lateral (
            select id, place from trax.work_queue
            where state = 'ready' and is_limited and scope = _scope and coalesce(group_name, '') = front.group_name
              and coalesce(worker_pool, '') = front.worker_pool and train = front.train
              and place between front.place and least((select sort_key from last_run), front.rival) - front.bonus
            order by place limit least(_limit, front.room)) run
        where front.sort_key <= (select sort_key from last_run)
    )
    select array(select candidate from run where room is null or nth <= room),
        array(select row(group_name, null, null, null, null, null)::trax.change from front
              where sort_key <= (select sort_key from last_run)),
        array(select row(sort_key, null, group_name, worker_pool, train, place)::trax.candidate from front
            where rival < sort_key),
        (select sort_key from last_run)
    into candidates, visited, yielding, horizon;
end $$;
CREATE FUNCTION trax.lock_admission(_scope text, _has_global_cap boolean) RETURNS void
    LANGUAGE plpgsql
    AS $$
begin
    if _has_global_cap then
        perform pg_advisory_xact_lock(hashtextextended('trax.dispatch', 0));
    else
        perform pg_advisory_xact_lock_shared(hashtextextended('trax.dispatch', 0));
    end if;
    perform pg_advisory_xact_lock(hashtextextended('trax.admit.' || _scope, 0));
end $$;
CREATE FUNCTION trax.lock_limited(_scope text, _chosen trax.candidate[], OUT locked trax.candidate[], OUT busy trax.candidate[]) RETURNS record
    LANGUAGE plpgsql
    AS $$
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
CREATE FUNCTION trax.misfit(_schema jsonb, _value jsonb, _path text) RETURNS text
    LANGUAGE plpgsql IMMUTABLE
    AS $$
declare
    _kind text := jsonb_typeof(_value);
    _kinds jsonb := _schema -> 'type';
begin
    -- Numbers may be in quotes.
    if not (_schema ? 'enum' or _kinds ? _kind or _kinds ?| array['integer', 'number'] and (
        _kind = 'number' or _kind = 'string' and _value #>> '{}' ~ '^-?[0-9]')) then
        return format('%s: must be of type %s, not %s.', _path, coalesce(_kinds ->> 0, _kinds #>> '{}'), _kind);
    elsif _kind = 'array' and _schema ? 'items' then
        return (select flaw from jsonb_array_elements(_value) with ordinality item(value, place),
            trax.misfit(_schema -> 'items', value, format('%s[%s]', _path, place - 1)) flaw where flaw is not null limit 1);
    elsif _kind = 'object' and _schema ? 'properties' then
        return coalesce(
            (select flaw from jsonb_each(_value) field
             left join jsonb_each(_schema -> 'properties') known on lower(known.key) = lower(field.key),
                lateral (select case when known.key is not null then trax.misfit(known.value, field.value, path)
                    when _schema -> 'additionalProperties' = 'false' then path || ': is not a known field.' end
                    from concat(_path, '.', field.key) path) checked(flaw)
             where flaw is not null limit 1),
            (select format('%s.%s: is missing.', _path, needed) from jsonb_array_elements_text(_schema -> 'required') needed
             where lower(needed) not in (select lower(key) from jsonb_object_keys(_value) key) limit 1));
    end if;
    return null;
end $$;
CREATE FUNCTION trax.new_run_id() RETURNS text
    LANGUAGE sql PARALLEL SAFE
    RETURN ((OVERLAY(lpad(to_hex(((date_part('epoch'::text, clock_timestamp()) * (1000)::double precision))::bigint), 12, '0'::text) PLACING '-'::text FROM 9 FOR 0) || '-7'::text) || substr((gen_random_uuid())::text, 16));
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE trax.work_queue (
    id bigint NOT NULL,
    external_id text DEFAULT trax.new_run_id() NOT NULL,
    scope text NOT NULL COLLATE pg_catalog."C",
    train text NOT NULL COLLATE pg_catalog."C",
    input jsonb NOT NULL,
    status text NOT NULL COLLATE pg_catalog."C",
    origin text NOT NULL,
    priority integer NOT NULL,
    manifest_id bigint,
    group_name text COLLATE pg_catalog."C",
    worker_pool text COLLATE pg_catalog."C",
    takes_turns boolean DEFAULT false NOT NULL,
    scheduled_time timestamp with time zone NOT NULL,
    run_at timestamp with time zone NOT NULL,
    max_retries integer,
    retry_delay interval,
    timeout interval,
    metadata_id bigint,
    attempts integer DEFAULT 0 NOT NULL,
    retries integer DEFAULT 0 NOT NULL,
    losses integer DEFAULT 0 NOT NULL,
    dispatch_attempts integer DEFAULT 0 NOT NULL,
    ending text,
    held_by uuid,
    deduplication_key text COLLATE pg_catalog."C",
    trace_parent text,
    concurrency_key text COLLATE pg_catalog."C",
    turn bigint,
    train_deduplication_key text COLLATE pg_catalog."C",
    waits_for text COLLATE pg_catalog."C",
    state text GENERATED ALWAYS AS (
CASE
    WHEN (held_by IS NOT NULL) THEN 'stuck'::text
    WHEN (status = 'dispatched'::text) THEN 'dispatched'::text
    WHEN (status = 'delayed'::text) THEN
    CASE
        WHEN ((attempts > 0) AND (waits_for IS NULL)) THEN 'retrying'::text
        ELSE 'delayed'::text
    END
    WHEN ((turn IS NULL) AND (takes_turns OR (concurrency_key IS NOT NULL))) THEN 'blocked'::text
    ELSE 'ready'::text
END) STORED NOT NULL COLLATE pg_catalog."C",
    place bigint GENERATED ALWAYS AS (((((31 - priority))::bigint << 48) + COALESCE(turn, (id << 8)))) STORED NOT NULL,
    is_limited boolean GENERATED ALWAYS AS (((group_name IS NOT NULL) OR (concurrency_key IS NOT NULL) OR takes_turns)) STORED NOT NULL,
    derived_input jsonb,
    given_input jsonb,
    no_retry_on jsonb,
    train_run_id text COLLATE pg_catalog."C",
    is_backfill boolean DEFAULT false NOT NULL,
    refusal text,
    headers jsonb,
    keeps_output boolean DEFAULT false NOT NULL,
    is_unchecked boolean DEFAULT false NOT NULL,
    waits_on text COLLATE pg_catalog."C",
    parent_run text COLLATE pg_catalog."C",
    parent_id bigint,
    child_index integer,
    CONSTRAINT state_is_whole CHECK (
CASE status
    WHEN 'dispatched'::text THEN (metadata_id IS NOT NULL)
    ELSE ((status = ANY (ARRAY['queued'::text, 'delayed'::text])) AND (metadata_id IS NULL) AND (held_by IS NULL))
END)
)
WITH (autovacuum_vacuum_scale_factor='0', autovacuum_vacuum_threshold='5000', vacuum_truncate=off);
CREATE FUNCTION trax.next_of_key(_scope text, _group text, _key text) RETURNS SETOF trax.work_queue
    LANGUAGE sql STABLE
    AS $$
    select * from (
        select * from trax.work_queue
        where scope = _scope and coalesce(group_name, '') = _group and concurrency_key = _key and state <> 'delayed'
        order by status <> 'dispatched', attempts = 0, id
        limit coalesce((select max_active_per_key from trax.manifest_group where scope = _scope and name = _group), 1)) front
    where status = 'queued' limit 1
$$;
CREATE FUNCTION trax.next_of_manifest(_manifest_id bigint) RETURNS SETOF trax.work_queue
    LANGUAGE sql STABLE
    AS $$
    select * from trax.work_queue where manifest_id = _manifest_id and takes_turns
    order by status <> 'dispatched', attempts = 0, id limit 1
$$;
CREATE FUNCTION trax.note_dead_letter() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
declare
    _manifest text;
begin
    if exists (select from trax.notifier where scope = new.scope) then
        _manifest := (select external_id from trax.manifest where id = new.manifest_id and scope = new.scope);
        insert into trax.notification (scope, notifier_id, event, job, is_manifest, tick, cause, dead_letter_id, metadata_id)
        select scope, id, 'dead_lettered', coalesce(_manifest, new.train), _manifest is not null, new.scheduled_time,
            left(coalesce(new.failure_exception || ': ' || new.failure_reason, new.reason), 2000), new.id, new.metadata_id
        from trax.notifier where scope = new.scope and 'dead_lettered' = any(events);
        insert into trax.incident (scope, job, kind) select new.scope, _manifest, 'failing' where _manifest is not null
        on conflict (scope, job, kind) do update set since = now();
    end if;
    return null;
end $$;
CREATE FUNCTION trax.note_demand(_scope text, _pool text, _trains text[], _is_full boolean, _has_started boolean, _wanted integer, _denied bigint, _patience interval, _now timestamp with time zone) RETURNS void
    LANGUAGE plpgsql
    AS $$
declare
    _before trax.pool_demand;
begin
    select * into _before from trax.pool_demand where scope = _scope and worker_pool = _pool and expires_at > _now;
    if _is_full and _before.scope is not null then
        delete from trax.pool_demand where scope = _scope and worker_pool = _pool;
    elsif not _is_full and (
        (_before.wanted, _before.sort_key) is distinct from (_wanted, _denied)
            or _before.expires_at < _now + _patience * 0.75) then
        insert into trax.pool_demand (scope, worker_pool, trains, wanted, sort_key, since, expires_at)
        values (_scope, _pool, _trains, _wanted, _denied, case when _before.wanted > 0 then _before.since else _now end,
            _now + _patience)
        on conflict (scope, worker_pool) do update set trains = excluded.trains, wanted = excluded.wanted,
            sort_key = excluded.sort_key, since = excluded.since, expires_at = excluded.expires_at;
    end if;
    if _has_started then
        update trax.pool_demand set since = _now where scope = _scope and wanted > 0;
    end if;
    -- Those who left room for this pool look again.
    if _before.wanted > 0 and (_has_started or _wanted = 0) then
        perform pg_notify('trax', 'finished');
    end if;
end $$;
CREATE FUNCTION trax.note_dependent_change() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    AS $$
begin
    if new.deleted_at is not null then
        perform trax.cancel_backlogs(array[new.id]);
    end if;
    if new.deleted_at is not null or new.after is null or new.join_rule <> 'same_tick' then
        delete from trax.joined_tick where manifest_id = new.id;
    else
        update trax.joined_tick set is_complete = new.after <@ parents
        where manifest_id = new.id and is_complete <> (new.after <@ parents);
    end if;
    return null;
end $$;
CREATE FUNCTION trax.note_family() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    AS $$
begin
    if old.parent_run is not null and exists (
        select from trax.step where run_id = old.parent_run and metadata_id = old.parent_id and not is_done) then
        insert into trax.child (
            parent_id, child_index, scope, run_id, metadata_id, train_state, output, failure_exception, failure_junction,
            failure_reason)
        select old.parent_id, old.child_index, old.scope, old.external_id, attempt.id,
            case when attempt.train_state = 'completed' or attempt.train_state = 'failed' and old.ending is null
                then attempt.train_state else 'cancelled' end,
            attempt.output, attempt.failure_exception, attempt.failure_junction, attempt.failure_reason
        from (select) one left join trax.metadata attempt on attempt.id = old.metadata_id
        on conflict (parent_id, child_index) do update set
            metadata_id = excluded.metadata_id, train_state = excluded.train_state, output = excluded.output,
            failure_exception = excluded.failure_exception, failure_junction = excluded.failure_junction,
            failure_reason = excluded.failure_reason;
    end if;
    if old.parent_run is not null then
        insert into trax.nudge (scope, run_id) values (old.scope, old.parent_run);
        perform pg_notify('trax', 'queue');
    end if;
    if old.ending is not null and exists (select from trax.work_queue where parent_run = old.external_id collate "C") then
        insert into trax.nudge (scope, run_id, cancels) values (old.scope, old.external_id, true);
        perform pg_notify('trax', 'queue');
    end if;
    return null;
end $$;
CREATE FUNCTION trax.note_group_change() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
declare
    _scope text := coalesce(new.scope, old.scope);
    _name text := coalesce(new.name, old.name);
begin
    insert into trax.queue_change (scope, group_name) values (_scope, _name);
    if new.max_active_per_key > coalesce(old.max_active_per_key, 1) then
        insert into trax.queue_change (scope, group_name, concurrency_key)
        select distinct scope, group_name, concurrency_key from trax.work_queue
        where scope = _scope and coalesce(group_name, '') = _name and concurrency_key is not null and state <> 'delayed';
    end if;
    if new.rate_starts is null and old.rate_starts is not null then
        delete from trax.group_start where scope = _scope and group_name = _name;
    end if;
    return null;
end $$;
CREATE FUNCTION trax.note_run_changes() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
declare
    _concerns_admission boolean;
    _concerns_pools boolean;
begin
    -- Runs without a limit that have ended concern neither, and most calls are for those.
    select bool_or(is_limited or status = 'delayed'), bool_or(state = 'ready' or is_limited and state <> 'delayed')
    into _concerns_admission, _concerns_pools from changed;
    -- A delayed run holds up no other, but one that sleeps or waits keeps its manifest's turn.
    if _concerns_admission then
        insert into trax.queue_change (scope, group_name, worker_pool, train, place, concurrency_key, manifest_id)
        select scope, coalesce(group_name, ''), coalesce(worker_pool, ''), train, min(place) filter (where state = 'ready'),
            concurrency_key, case when takes_turns then manifest_id end
        from changed where is_limited and (state <> 'delayed' or takes_turns and attempts > 0)
        group by 1, 2, 3, 4, 6, 7 order by min(id);
        perform pg_notify('trax', 'queue');
    end if;
    if _concerns_pools then
        perform pg_notify('trax', 'jobs:' || run.scope || '/' || pool.name)
        from (select distinct scope, worker_pool, train from changed
              where state = 'ready' or is_limited and state <> 'delayed') run,
            trax.pool_of(run.scope, run.worker_pool, run.train) pool;
    end if;
    return null;
end $$;
CREATE FUNCTION trax.note_run_ended() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    AS $$
declare
    _has_completed boolean := (select train_state from trax.metadata where id = old.metadata_id) is not distinct from 'completed';
    _has_failed boolean;
    _is_repeat boolean;
    _frees_a_tick boolean;
begin
    if old.train_run_id is not null then
        _has_failed := exists (select from trax.dead_letter where work_queue_id = old.id);
        update trax.train_run set
            completed = completed + _has_completed::int, failed = failed + _has_failed::int,
            cancelled = cancelled + (not _has_completed and not _has_failed)::int, updated_at = now()
        where id = old.train_run_id;
    end if;
    if _has_completed and old.manifest_id is not null then
        delete from trax.expected_tick where manifest_id = old.manifest_id and tick = old.scheduled_time and due_at >= now();
        _is_repeat := (
            select true from trax.metadata
            where manifest_id = old.manifest_id and train_state = 'completed'
              and scheduled_time between old.scheduled_time and old.scheduled_time
            order by scheduled_time offset 1 limit 1) is not null;
        -- "Is not distinct from" cannot use an index on scope, which leaves the one on "after".
        select bool_or(trax.join_tick(
            dependent.id, dependent.after, old.scheduled_time,
            case when old.is_backfill or not _is_repeat then array[parent.external_id]
                when trax.is_settled(parent.scope, dependent.after, old.scheduled_time) then dependent.after
                else array[parent.external_id] end,
            old.is_backfill))
        into _frees_a_tick
        from trax.manifest parent, lateral (
            select * from trax.manifest
            where after @> array[parent.external_id] and scope is not distinct from parent.scope
              and join_rule = 'same_tick' and deleted_at is null offset 0) dependent
        where parent.id = old.manifest_id;
    end if;
    if _frees_a_tick or old.is_backfill then
        perform pg_notify('trax', 'manifests');
    end if;
    return null;
end $$;
CREATE FUNCTION trax.number_option(_options jsonb, _name text, _most integer) RETURNS integer
    LANGUAGE plpgsql
    AS $_$
begin
    if (case when (_options -> _name)::text ~ '^[0-9]{1,10}$' then (_options ->> _name)::bigint > _most
             else _options ? _name end) then
        perform trax.refuse('options.%s: must be a whole number from 0 to %s.', _name, _most::text);
    end if;
    return _options ->> _name;
end $_$;
CREATE FUNCTION trax.own_scope() RETURNS text
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
begin
    return (select scope from trax.tenant where role = session_user);
end $$;
CREATE FUNCTION trax.pool_of(_scope text, _worker_pool text, _train text) RETURNS TABLE(name text)
    LANGUAGE sql STABLE
    AS $$
    select coalesce(nullif(_worker_pool, ''), (
        select route.worker_pool from trax.train_route route
        where route.scope = _scope and trax.short_name(route.train) = trax.short_name(_train)
          and (route.train = _train or trax.short_name(_train) in (route.train, _train))
        order by route.train = _train desc, route.worker_pool limit 1), 'default')
    offset 0
$$;
CREATE FUNCTION trax.queue_run(scope text, train text, input jsonb DEFAULT '{}'::jsonb, options jsonb DEFAULT '{}'::jsonb) RETURNS text
    LANGUAGE plpgsql
    AS $_$
#variable_conflict use_column
declare
    _known constant text[] := '{priority, delay, group, concurrencyKey, workerPool, maxRetries, retryDelay, timeout,
        deduplicationKey, headers, traceParent}';
    _scope text := queue_run.scope;
    _options jsonb := jsonb_strip_nulls(coalesce(nullif(options, 'null'), '{}'));
    _offered trax.offered_train;
    _run trax.work_queue;
    _pool text;
    _id text;
begin
    if (_scope ~ '^([a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?)?$') is not true then
        perform trax.refuse('scope: must be the name of a namespace, or empty for an app that schedules for itself.');
    elsif _scope <> trax.confined_to() then
        perform trax.refuse('scope: the role %s is for the namespace "%s" alone.', session_user::text, trax.own_scope());
    elsif (select bool_or(trax.in_scopes(_scope, scopes)) from trax.scheduler_policy) is false then
        perform trax.refuse('scope: no scheduler works for "%s". Give a namespace, or for an app an empty text.', _scope);
    elsif (length(btrim(queue_run.train)) between 1 and 512) is not true then
        perform trax.refuse('train: must be a name of 1 to 512 characters.');
    elsif jsonb_typeof(_options) <> 'object' then
        perform trax.refuse('options: must be a JSON object.');
    end if;
    perform trax.refuse('options.%s: is not a known option. There are: %s.', key, array_to_string(_known, ', '))
    from jsonb_object_keys(_options) key where key <> all(_known);
    select * into _offered from trax.offered_train where scope = _scope and queue_run.train = any(aliases)
    order by worker_pool = _options ->> 'workerPool' desc limit 1;
    _options := coalesce(_offered.defaults, '{}') || _options;
    _run.train := coalesce(_offered.name, queue_run.train);
    _run.worker_pool := trax.text_option(_options, 'workerPool', 512);
    _pool := (select name from trax.pool_of(_scope, _run.worker_pool, _run.train));
    if _offered.name is null and exists (select from trax.offered_train where scope = _scope and worker_pool = _pool) then
        perform trax.refuse('train: the workers of the pool "%s" have no train named "%s".', _pool, _run.train);
    end if;
    perform trax.check_value('input', queue_run.input, _offered.input_schema::jsonb);
    _run.group_name := trax.text_option(_options, 'group', 512);
    _run.concurrency_key := trax.text_option(_options, 'concurrencyKey', 253);
    _run.train_deduplication_key := trax.text_option(_options, 'deduplicationKey', 512);
    _run.trace_parent := trax.text_option(_options, 'traceParent', 512);
    _run.priority := coalesce(trax.number_option(_options, 'priority', 31), 0);
    _run.max_retries := trax.number_option(_options, 'maxRetries', 2147483647);
    _run.retry_delay := trax.duration_option(_options, 'retryDelay', '0s', '36500d');
    _run.timeout := trax.duration_option(_options, 'timeout', '1ms', '30d');
    _run.run_at := statement_timestamp() + coalesce(trax.duration_option(_options, 'delay', '0s', '36500d'), '0');
    _run.headers := _options -> 'headers';
    if jsonb_typeof(_run.headers) <> 'object' or octet_length(_run.headers::text) > 16384
        or jsonb_path_exists(_run.headers, 'strict $.* ? (@.type() != "string")', silent => true) then
        perform trax.refuse('options.headers: must be an object of texts, of 16 KiB at most.');
    end if;
    insert into trax.manifest_group (scope, name, source, priority, is_enabled)
    select _scope, _run.group_name, 'code', 0, true
    where _run.group_name is not null
      and not exists (select from trax.manifest_group where scope = _scope and name = _run.group_name)
    on conflict do nothing;
    -- The run that holds the deduplication key may end before it is found.
    while _id is null loop
        insert into trax.work_queue (
            scope, train, input, status, origin, priority, scheduled_time, run_at, trace_parent, worker_pool, group_name,
            concurrency_key, max_retries, retry_delay, timeout, train_deduplication_key, headers, keeps_output, is_unchecked)
        values (
            _scope, _run.train, queue_run.input, case when _run.run_at > statement_timestamp() then 'delayed' else 'queued' end,
            'caller', _run.priority, _run.run_at, _run.run_at, _run.trace_parent, _run.worker_pool, _run.group_name,
            _run.concurrency_key, _run.max_retries, _run.retry_delay, _run.timeout, _run.train_deduplication_key, _run.headers,
            true, _offered.name is null)
        on conflict do nothing
        returning external_id into _id;
        if _id is null then
            select external_id into _id from trax.work_queue
            where scope = _scope and train = _run.train and train_deduplication_key = _run.train_deduplication_key
              and ending is distinct from 'cancel';
        end if;
    end loop;
    return _id;
end $_$;
CREATE FUNCTION trax.rank_of(_scope text, _group text, _priority integer) RETURNS TABLE(rank integer)
    LANGUAGE sql STABLE
    AS $$
    select _priority + 32 * coalesce((select priority from trax.manifest_group where scope = _scope and name = _group), 0)
$$;
CREATE FUNCTION trax.refresh_lanes(_scope text, _changes trax.change[], _now timestamp with time zone) RETURNS void
    LANGUAGE plpgsql
    AS $$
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
CREATE FUNCTION trax.refuse(_message text, VARIADIC _arguments text[] DEFAULT '{}'::text[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
begin
    raise invalid_parameter_value using message = format(_message, variadic _arguments);
end $$;
CREATE FUNCTION trax.sees_attempt(_id bigint) RETURNS boolean
    LANGUAGE plpgsql
    SET enable_seqscan TO 'off'
    AS $$
begin
    return exists (select from trax.metadata where id = _id);
end $$;
CREATE FUNCTION trax.share_of_cap(_scope text, _pool text, _scopes text[], _room integer, _candidates trax.candidate[], _now timestamp with time zone) RETURNS integer
    LANGUAGE plpgsql
    AS $$
begin
    return (
        with demand as materialized (
            select scope, worker_pool, wanted, sort_key, min(since) over (partition by scope) as since from trax.pool_demand
            where wanted > 0 and expires_at > _now and trax.in_scopes(scope, _scopes)
        )
        select count(*) from unnest(_candidates) with ordinality run
        where run.ordinality + (
            select coalesce(sum(wanted), 0) from demand
            where (scope, worker_pool) <> (_scope, _pool)
              and (sort_key >> 48 < run.sort_key >> 48 or scope = _scope and sort_key < run.sort_key)
        ) + (
            select coalesce(sum(turns), 0) from (
                select least(sum(wanted), run.ordinality - ((min(since), scope) > (
                    coalesce((select min(since) from demand where scope = _scope), _now), _scope))::int) as turns
                from demand where scope <> _scope and sort_key >> 48 = run.sort_key >> 48 group by scope) others
        ) <= _room);
end $$;
CREATE FUNCTION trax.short_name(train text) RETURNS text
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN split_part(translate(train, '+'::text, '.'::text), '.'::text, '-1'::integer);
CREATE FUNCTION trax.signal_run(id text, name text, value jsonb DEFAULT '{}'::jsonb, key text DEFAULT NULL::text) RETURNS boolean
    LANGUAGE plpgsql
    AS $$
declare
    _run record;
begin
    if (length(btrim(name)) between 1 and 512) is not true or length(key) not between 1 and 512 then
        perform trax.refuse('name and key: each must have 1 to 512 characters.');
    end if;
    select * into _run from trax.signal_target(id, key);
    if not found then
        perform trax.refuse('id: there is no run "%s".', id);
    elsif _run.is_repeat then
        return false;
    elsif _run.state is not null then
        perform trax.refuse('id: the run "%s" takes no more signals, because it %s.', id, case _run.state
            when 'completed' then 'has completed' when 'failed' then 'has failed. Retry its dead letter first'
            when 'in_progress' then 'was not queued' else 'was cancelled' end);
    elsif not _run.route -> 'signals' ? name then
        perform trax.refuse('name: %s waits for no signal "%s". It waits for: %s.', _run.train, name, coalesce(
            (select string_agg(known, ', ') from jsonb_object_keys(_run.route -> 'signals') known), 'none'));
    end if;
    perform trax.check_value('value', value, (_run.route -> 'signals' ->> name)::jsonb);
    return trax.add_signal(_run.scope, id, name, value, key);
end $$;
CREATE FUNCTION trax.signal_target(_id text, _key text) RETURNS TABLE(scope text, train text, state text, is_repeat boolean, route jsonb)
    LANGUAGE sql STABLE
    AS $$
    select run.scope, run.train, run.state, exists (select from trax.signal where run_id = _id and key = _key),
        (select route from trax.offered_train where scope = run.scope and run.train = any(aliases) and route is not null limit 1)
    from (
        select scope, train, case when ending = 'cancel' then 'cancelled' end as state, 0 as age
        from trax.work_queue where external_id = _id
        union all
        (select scope, name, case when cancel_requested and train_state <> 'completed' then 'cancelled' else train_state end, 1
         from trax.metadata where external_id = _id order by attempt desc limit 1)
        order by age limit 1) run
$$;
CREATE FUNCTION trax.sort_key(_group_priority integer, _place bigint) RETURNS bigint
    LANGUAGE sql IMMUTABLE
    AS $$ select ((31 - _group_priority)::bigint << 53) + _place $$;
CREATE FUNCTION trax.text_option(_options jsonb, _name text, _longest integer) RETURNS text
    LANGUAGE plpgsql
    AS $$
begin
    if jsonb_typeof(_options -> _name) <> 'string' or btrim(_options ->> _name) = '' or length(_options ->> _name) > _longest then
        perform trax.refuse('options.%s: must be text of 1 to %s characters.', _name, _longest::text);
    end if;
    return _options ->> _name;
end $$;
CREATE FUNCTION trax.unblock_runs(_scope text, _changes trax.change[]) RETURNS trax.change[]
    LANGUAGE plpgsql
    AS $$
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
CREATE FUNCTION trax.unlimited_candidates(_scope text, _pool text, _trains text[], _limit integer, _after bigint) RETURNS SETOF trax.candidate
    LANGUAGE sql STABLE
    AS $$
    with recursive source as (
        select last.* from (values (_pool), ('')) named(pool), lateral (
            select coalesce(worker_pool, '') as worker_pool, train from trax.work_queue
            where state = 'ready' and not is_limited and scope = _scope and coalesce(worker_pool, '') = named.pool
            order by train desc limit 1) last
        union all
        select source.worker_pool, next.train from source, lateral (
            select train from trax.work_queue
            where state = 'ready' and not is_limited and scope = _scope and coalesce(worker_pool, '') = source.worker_pool
              and train < source.train
            order by train desc limit 1) next
    )
    select trax.sort_key(0, run.place), run.id, null::text, source.worker_pool, source.train, run.place
    from source, trax.pool_of(_scope, source.worker_pool, source.train) pool, lateral (
        select run.* from (values (0, _after >> 48 << 48), (_after + 1, 32::bigint << 48)) band(lowest, beyond), lateral (
            select id, place from trax.work_queue
            where state = 'ready' and not is_limited and scope = _scope and coalesce(worker_pool, '') = source.worker_pool
              and train = source.train and place >= band.lowest and place < band.beyond
            order by place limit _limit) run
        where pool.name = _pool and (_trains is null or source.train = any(_trains))
        limit _limit) run
$$;
CREATE FUNCTION trax.wake_runs(_ids bigint[]) RETURNS void
    LANGUAGE sql
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    AS $$
    update trax.work_queue run set status = 'queued', run_at = now()
    where id = any(array(
        select id from trax.work_queue waiting
        where id = any(_ids) and case when status <> 'delayed' then false
            when waits_for = 'signal' then (
                select true from trax.signal
                where run_id = waiting.external_id collate "C" and name = waiting.waits_on and taken_by is null limit 1)
            -- From the youngest, since children end about in their order and leave dead entries behind.
            when waits_for = 'children' then (
                select true from trax.work_queue where parent_run = waiting.external_id collate "C"
                order by parent_run desc, id desc limit 1) is null end))
$$;
CREATE TABLE trax.background_job (
    metadata_id bigint NOT NULL,
    work_queue_id bigint NOT NULL,
    scope text NOT NULL COLLATE pg_catalog."C",
    worker_pool text NOT NULL COLLATE pg_catalog."C",
    train text NOT NULL COLLATE pg_catalog."C",
    priority integer NOT NULL,
    held_until timestamp with time zone,
    sent_at timestamp with time zone,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    is_forwarded boolean DEFAULT false NOT NULL
)
WITH (autovacuum_vacuum_scale_factor='0', autovacuum_vacuum_threshold='5000', vacuum_truncate=off);
CREATE TABLE trax.child (
    parent_id bigint NOT NULL,
    child_index integer NOT NULL,
    scope text NOT NULL COLLATE pg_catalog."C",
    run_id text NOT NULL COLLATE pg_catalog."C",
    metadata_id bigint,
    train_state text NOT NULL COLLATE pg_catalog."C",
    output jsonb,
    failure_exception text,
    failure_junction text,
    failure_reason text
);
CREATE TABLE trax.counter (
    last_id bigint NOT NULL
);
CREATE TABLE trax.dead_letter (
    id bigint NOT NULL,
    scope text NOT NULL COLLATE pg_catalog."C",
    manifest_id bigint,
    work_queue_id bigint NOT NULL,
    metadata_id bigint NOT NULL,
    train text NOT NULL COLLATE pg_catalog."C",
    input jsonb NOT NULL,
    origin text NOT NULL,
    priority integer NOT NULL,
    worker_pool text COLLATE pg_catalog."C",
    attempts integer NOT NULL,
    reason text NOT NULL,
    failure_exception text,
    failure_junction text,
    failure_reason text,
    stack_trace text,
    status text DEFAULT 'awaiting_intervention'::text NOT NULL,
    dead_lettered_at timestamp with time zone DEFAULT now() NOT NULL,
    resolved_at timestamp with time zone,
    resolution_note text,
    external_id text COLLATE pg_catalog."C",
    scheduled_time timestamp with time zone,
    group_name text COLLATE pg_catalog."C",
    concurrency_key text COLLATE pg_catalog."C",
    train_deduplication_key text COLLATE pg_catalog."C",
    max_retries integer,
    retry_delay interval,
    timeout interval,
    derived_input jsonb,
    given_input jsonb,
    no_retry_on jsonb,
    train_run_id text COLLATE pg_catalog."C",
    is_backfill boolean DEFAULT false NOT NULL,
    headers jsonb,
    keeps_output boolean DEFAULT false NOT NULL,
    is_unchecked boolean DEFAULT false NOT NULL,
    parent_run text COLLATE pg_catalog."C",
    parent_id bigint,
    child_index integer
);
ALTER TABLE trax.dead_letter ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME trax.dead_letter_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE trax.duration_total (
    scope text NOT NULL COLLATE pg_catalog."C",
    train text NOT NULL COLLATE pg_catalog."C",
    measure text NOT NULL COLLATE pg_catalog."C",
    up_to double precision NOT NULL,
    attempts bigint NOT NULL,
    seconds double precision NOT NULL
)
WITH (fillfactor='80');
CREATE TABLE trax.expected_tick (
    manifest_id bigint NOT NULL,
    tick timestamp with time zone NOT NULL,
    root_id bigint NOT NULL,
    scope text NOT NULL COLLATE pg_catalog."C",
    count bigint NOT NULL,
    due_at timestamp with time zone NOT NULL
);
CREATE TABLE trax.group_start (
    id bigint NOT NULL,
    scope text NOT NULL COLLATE pg_catalog."C",
    group_name text NOT NULL COLLATE pg_catalog."C",
    started_at timestamp with time zone NOT NULL
);
ALTER TABLE trax.group_start ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME trax.group_start_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE trax.incident (
    scope text NOT NULL COLLATE pg_catalog."C",
    job text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL COLLATE pg_catalog."C",
    since timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE trax.joined_tick (
    manifest_id bigint NOT NULL,
    scheduled_time timestamp with time zone NOT NULL,
    parents text[] NOT NULL COLLATE pg_catalog."C",
    is_complete boolean NOT NULL,
    is_backfill boolean NOT NULL,
    updated_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE trax.lane (
    scope text NOT NULL COLLATE pg_catalog."C",
    group_name text NOT NULL COLLATE pg_catalog."C",
    worker_pool text NOT NULL COLLATE pg_catalog."C",
    train text NOT NULL COLLATE pg_catalog."C",
    place bigint NOT NULL,
    sort_key bigint NOT NULL,
    is_open boolean NOT NULL,
    opens_at timestamp with time zone,
    CONSTRAINT lane_check CHECK (((opens_at IS NULL) OR (NOT is_open)))
)
WITH (autovacuum_vacuum_scale_factor='0', autovacuum_vacuum_threshold='5000', vacuum_truncate=off);
CREATE TABLE trax.log (
    id bigint NOT NULL,
    metadata_id bigint NOT NULL,
    logged_at timestamp with time zone NOT NULL,
    level text NOT NULL,
    category text NOT NULL,
    message text NOT NULL,
    exception text
);
ALTER TABLE trax.log ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME trax.log_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE trax.manifest (
    id bigint NOT NULL,
    scope text NOT NULL COLLATE pg_catalog."C",
    external_id text NOT NULL COLLATE pg_catalog."C",
    source text NOT NULL,
    train text NOT NULL COLLATE pg_catalog."C",
    input jsonb NOT NULL,
    schedule jsonb,
    after text[] COLLATE pg_catalog."C",
    dormant boolean NOT NULL,
    worker_pool text COLLATE pg_catalog."C",
    group_name text COLLATE pg_catalog."C",
    priority integer NOT NULL,
    concurrency_policy text NOT NULL,
    timeout interval,
    max_retries integer NOT NULL,
    retry_delay interval NOT NULL,
    on_dead_letter text NOT NULL,
    is_enabled boolean NOT NULL,
    next_tick_at timestamp with time zone,
    next_run_at timestamp with time zone,
    last_tick_at timestamp with time zone,
    revision bigint DEFAULT 0 NOT NULL,
    last_success_time timestamp with time zone,
    consecutive_failures integer DEFAULT 0 NOT NULL,
    run_request text,
    requested_run_id text,
    cancel_request text,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    updated_at timestamp with time zone DEFAULT now() NOT NULL,
    deleted_at timestamp with time zone,
    concurrency_key text COLLATE pg_catalog."C",
    is_one_off boolean DEFAULT false NOT NULL,
    join_rule text DEFAULT 'latest'::text NOT NULL,
    dependent_schedule jsonb,
    dependent_since timestamp with time zone,
    input_from jsonb,
    no_retry_on jsonb,
    lacks_calendar boolean DEFAULT false NOT NULL,
    skipped_ticks jsonb,
    deadline interval,
    missed_deadlines bigint DEFAULT 0 NOT NULL
)
WITH (autovacuum_vacuum_scale_factor='0.05');
CREATE TABLE trax.manifest_group (
    id bigint NOT NULL,
    scope text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL COLLATE pg_catalog."C",
    source text NOT NULL,
    max_active_jobs integer,
    priority integer NOT NULL,
    is_enabled boolean NOT NULL,
    max_active_per_key integer DEFAULT 1 NOT NULL,
    rate_starts integer,
    rate_per interval,
    CONSTRAINT manifest_group_max_active_per_key_check CHECK ((max_active_per_key >= 1)),
    CONSTRAINT manifest_group_rate_per_check CHECK ((rate_per > '00:00:00'::interval)),
    CONSTRAINT manifest_group_rate_starts_check CHECK ((rate_starts >= 1)),
    CONSTRAINT rate_is_whole CHECK (((rate_starts IS NULL) = (rate_per IS NULL)))
);
ALTER TABLE trax.manifest_group ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME trax.manifest_group_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
ALTER TABLE trax.manifest ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME trax.manifest_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE trax.manifest_total (
    manifest_id bigint NOT NULL,
    completed bigint NOT NULL,
    failed bigint NOT NULL,
    cancelled bigint NOT NULL,
    last_ended_at timestamp with time zone NOT NULL,
    timed bigint DEFAULT 0 NOT NULL,
    seconds double precision DEFAULT 0 NOT NULL
)
WITH (fillfactor='80');
CREATE TABLE trax.metadata (
    id bigint NOT NULL,
    external_id text NOT NULL COLLATE pg_catalog."C",
    scope text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL COLLATE pg_catalog."C",
    train_state text NOT NULL COLLATE pg_catalog."C",
    attempt integer DEFAULT 1 NOT NULL,
    manifest_id bigint,
    work_queue_id bigint,
    parent_id bigint,
    worker_pool text COLLATE pg_catalog."C",
    worker_id uuid,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    scheduled_time timestamp with time zone,
    start_time timestamp with time zone,
    end_time timestamp with time zone,
    cancel_requested boolean DEFAULT false NOT NULL,
    input jsonb,
    output jsonb,
    failure_exception text,
    failure_junction text,
    failure_reason text,
    stack_trace text,
    current_junction text,
    junction_started_at timestamp with time zone,
    host_name text,
    host_environment text,
    host_instance_id text,
    host_labels jsonb,
    progress_percent double precision,
    progress_message text
)
WITH (autovacuum_vacuum_scale_factor='0.01', autovacuum_vacuum_threshold='20000');
ALTER TABLE trax.metadata ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME trax.metadata_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE trax.migration (
    "MigrationId" character varying(150) NOT NULL,
    "ProductVersion" character varying(32) NOT NULL
);
CREATE TABLE trax.notification (
    id bigint NOT NULL,
    scope text NOT NULL COLLATE pg_catalog."C",
    notifier_id bigint NOT NULL,
    event text NOT NULL COLLATE pg_catalog."C",
    job text NOT NULL COLLATE pg_catalog."C",
    is_manifest boolean NOT NULL,
    tick timestamp with time zone,
    cause text NOT NULL,
    count bigint DEFAULT 1 NOT NULL,
    dead_letter_id bigint,
    metadata_id bigint,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    message_id uuid
);
ALTER TABLE trax.notification ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME trax.notification_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE trax.notifier (
    id bigint NOT NULL,
    scope text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL COLLATE pg_catalog."C",
    source text NOT NULL COLLATE pg_catalog."C",
    events text[] NOT NULL,
    declared_at timestamp with time zone DEFAULT now() NOT NULL,
    due_at timestamp with time zone DEFAULT now() NOT NULL,
    held_until timestamp with time zone,
    streak integer DEFAULT 0 NOT NULL,
    failures integer DEFAULT 0 NOT NULL,
    last_delivery_at timestamp with time zone,
    last_error text
);
ALTER TABLE trax.notifier ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME trax.notifier_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE trax.nudge (
    id bigint NOT NULL,
    scope text NOT NULL COLLATE pg_catalog."C",
    run_id text NOT NULL COLLATE pg_catalog."C",
    cancels boolean DEFAULT false NOT NULL
);
ALTER TABLE trax.nudge ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME trax.nudge_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE trax.offered_train (
    scope text NOT NULL COLLATE pg_catalog."C",
    worker_pool text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL COLLATE pg_catalog."C",
    aliases text[] NOT NULL COLLATE pg_catalog."C",
    input_schema json NOT NULL,
    defaults jsonb,
    route jsonb
);
CREATE TABLE trax.outcome_total (
    span text NOT NULL COLLATE pg_catalog."C",
    start timestamp with time zone NOT NULL,
    scope text NOT NULL COLLATE pg_catalog."C",
    train text NOT NULL COLLATE pg_catalog."C",
    completed bigint NOT NULL,
    failed bigint NOT NULL,
    cancelled bigint NOT NULL,
    seconds double precision NOT NULL
)
WITH (fillfactor='80');
CREATE TABLE trax.pool_activity (
    scope text NOT NULL COLLATE pg_catalog."C",
    worker_pool text NOT NULL COLLATE pg_catalog."C",
    last_started_at timestamp with time zone,
    sender_expires_at timestamp with time zone,
    is_unreachable boolean DEFAULT false NOT NULL
);
CREATE TABLE trax.pool_demand (
    scope text NOT NULL COLLATE pg_catalog."C",
    worker_pool text NOT NULL COLLATE pg_catalog."C",
    trains text[] COLLATE pg_catalog."C",
    wanted integer NOT NULL,
    sort_key bigint,
    since timestamp with time zone NOT NULL,
    expires_at timestamp with time zone NOT NULL
)
WITH (fillfactor='50');
CREATE TABLE trax.pool_destination (
    scope text NOT NULL COLLATE pg_catalog."C",
    worker_pool text NOT NULL COLLATE pg_catalog."C",
    settings text NOT NULL
);
CREATE TABLE trax.queue_change (
    id bigint NOT NULL,
    scope text NOT NULL COLLATE pg_catalog."C",
    group_name text NOT NULL COLLATE pg_catalog."C",
    worker_pool text COLLATE pg_catalog."C",
    train text COLLATE pg_catalog."C",
    place bigint,
    concurrency_key text COLLATE pg_catalog."C",
    manifest_id bigint
)
WITH (autovacuum_vacuum_scale_factor='0', autovacuum_vacuum_threshold='5000', vacuum_truncate=off);
ALTER TABLE ONLY trax.queue_change REPLICA IDENTITY FULL;
ALTER TABLE trax.queue_change ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME trax.queue_change_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE trax.scheduler_policy (
    name text NOT NULL COLLATE pg_catalog."C",
    scopes text[] COLLATE pg_catalog."C",
    max_active_jobs integer,
    max_retries integer NOT NULL,
    retry_delay interval NOT NULL,
    timeout interval
);
CREATE TABLE trax.schema_version (
    version integer NOT NULL,
    oldest_usable_by integer NOT NULL
);
CREATE TABLE trax.setting (
    scope text NOT NULL COLLATE pg_catalog."C",
    key text NOT NULL COLLATE pg_catalog."C",
    value text NOT NULL
);
CREATE TABLE trax.signal (
    id bigint NOT NULL,
    scope text NOT NULL COLLATE pg_catalog."C",
    run_id text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL COLLATE pg_catalog."C",
    key text COLLATE pg_catalog."C",
    value jsonb NOT NULL,
    taken_by text COLLATE pg_catalog."C",
    sent_at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE trax.signal ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME trax.signal_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE trax.step (
    run_id text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL COLLATE pg_catalog."C",
    scope text NOT NULL COLLATE pg_catalog."C",
    "position" integer NOT NULL,
    metadata_id bigint NOT NULL,
    is_done boolean NOT NULL,
    value jsonb,
    activations jsonb,
    wake_at timestamp with time zone,
    children integer,
    route text,
    stored_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE trax.tenant (
    role name NOT NULL,
    scope text NOT NULL COLLATE pg_catalog."C",
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    replaced_at timestamp with time zone
);
CREATE TABLE trax.train_route (
    scope text NOT NULL COLLATE pg_catalog."C",
    train text NOT NULL COLLATE pg_catalog."C",
    worker_pool text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE trax.train_run (
    id text NOT NULL COLLATE pg_catalog."C",
    scope text NOT NULL COLLATE pg_catalog."C",
    name text COLLATE pg_catalog."C",
    spec_digest text,
    manifest_id bigint,
    run_id text COLLATE pg_catalog."C",
    given_input jsonb,
    schedule jsonb,
    next_tick_at timestamp with time zone,
    max_active integer NOT NULL,
    total integer NOT NULL,
    queued integer DEFAULT 0 NOT NULL,
    completed integer DEFAULT 0 NOT NULL,
    failed integer DEFAULT 0 NOT NULL,
    cancelled integer DEFAULT 0 NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    updated_at timestamp with time zone DEFAULT now() NOT NULL
)
WITH (fillfactor='80');
CREATE TABLE trax.uncounted (
    first_id bigint NOT NULL,
    ids bigint[] NOT NULL,
    noted_at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE trax.work_queue ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME trax.work_queue_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE trax.worker (
    id uuid NOT NULL,
    scope text NOT NULL COLLATE pg_catalog."C",
    worker_pool text COLLATE pg_catalog."C",
    version text NOT NULL,
    instance text NOT NULL,
    concurrency integer NOT NULL,
    trains text[] NOT NULL COLLATE pg_catalog."C",
    lease interval NOT NULL,
    started_at timestamp with time zone NOT NULL,
    heartbeat_at timestamp with time zone NOT NULL,
    expires_at timestamp with time zone NOT NULL,
    watched_at timestamp with time zone NOT NULL,
    schema_version integer DEFAULT 1 NOT NULL,
    runs_jobs boolean DEFAULT false NOT NULL,
    further_pools text[] DEFAULT '{}'::text[] NOT NULL COLLATE pg_catalog."C",
    further_slots integer[] DEFAULT '{}'::integer[] NOT NULL
);
COPY trax.background_job (metadata_id, work_queue_id, scope, worker_pool, train, priority, held_until, sent_at, created_at, is_forwarded) FROM stdin;
\.
COPY trax.child (parent_id, child_index, scope, run_id, metadata_id, train_state, output, failure_exception, failure_junction, failure_reason) FROM stdin;
7	0		01a2cc73-1570-7011-a310-ea0629842767	8	completed	"done"	\N	\N	\N
7	1		01a2cc73-1570-7572-8b40-0f1e0c99246b	9	completed	"done"	\N	\N	\N
7	2		01a2cc73-1570-7055-9e15-5049b58715e4	10	completed	"done"	\N	\N	\N
\.
COPY trax.counter (last_id) FROM stdin;
0
\.
COPY trax.dead_letter (id, scope, manifest_id, work_queue_id, metadata_id, train, input, origin, priority, worker_pool, attempts, reason, failure_exception, failure_junction, failure_reason, stack_trace, status, dead_lettered_at, resolved_at, resolution_note, external_id, scheduled_time, group_name, concurrency_key, train_deduplication_key, max_retries, retry_delay, timeout, derived_input, given_input, no_retry_on, train_run_id, is_backfill, headers, keeps_output, is_unchecked, parent_run, parent_id, child_index) FROM stdin;
1		\N	3	5	Trax.Faults.IJobTrain	{"act": "Throw", "text": "for good", "times": 2147483647, "repeat": 1, "milliseconds": 0}	caller	0	\N	3	Failed, and so did its 2 retries.	InvalidOperationException	DoJob	for good	System.InvalidOperationException: for good\n   at Trax.Faults.DoJob.ActAsync(Act act, String text) in /tests/Trax.Faults.Node/DoJob.cs:line 41\n   at Trax.Faults.DoJob.Run(Job input) in /tests/Trax.Faults.Node/DoJob.cs:line 21\n   at Trax.Junction`2.RunBoxed(Object input) in /src/Trax.Runtime/Trains/Junction.cs:line 27\n   at Trax.Trains.JunctionType.CreateAndRunAsync(IServiceProvider services, Object input) in /src/Trax.Runtime/Trains/JunctionType.cs:line 77\n   at Trax.Trains.JunctionType.CreateAndRunAsync(IServiceProvider services, Object input) in /src/Trax.Runtime/Trains/JunctionType.cs:line 82\n   at Trax.Trains.JunctionType.RunAsync(TrainContext train, Object input) in /src/Trax.Runtime/Trains/JunctionType.cs:line 49\n   at Trax.Trains.JunctionType.RunAsync(TrainContext train, Object input) in /src/Trax.Runtime/Trains/JunctionType.cs:line 64\n   at Trax.Route`1.RunAsync(IDurableRun durable) in /src/Trax.Runtime/Trains/Route.cs:line 106\n   at Trax.Route`1.ResolveAsync() in /src/Trax.Runtime/Trains/Route.cs:line 73\n   at Trax.ServiceTrain`2.Rethrow(Exception error) in /src/Trax.Runtime/Trains/ServiceTrain.cs:line 78\n   at Trax.Either`2.Match[T](Func`2 right, Func`2 left) in /src/Trax.Runtime/Trains/Either.cs:line 24\n   at Trax.ServiceTrain`2.InvokeAsync(TIn input) in /src/Trax.Runtime/Trains/ServiceTrain.cs:line 43\n   at Trax.TrainRegistration.InvokeAsync[TIn,TOut](Object train, Object input, CancellationToken ct) in /src/Trax.Runtime/Catalogue/TrainRegistration.cs:line 83\n   at Trax.Execution.TrainRunner.RunInEffectsAsync(TrainCall call, TrainContext context) in /src/Trax.Runtime/Execution/TrainRunner.cs:line 137	awaiting_intervention	2026-12-31 14:13:42.306148+00	\N	\N	01a2cc73-0d71-7490-b263-bf9c0701020d	2026-12-31 14:13:41.877895+00	\N	\N	\N	2	00:00:00.1	00:20:00	\N	\N	\N	\N	f	\N	f	f	\N	\N	\N
\.
COPY trax.duration_total (scope, train, measure, up_to, attempts, seconds) FROM stdin;
\.
COPY trax.expected_tick (manifest_id, tick, root_id, scope, count, due_at) FROM stdin;
\.
COPY trax.group_start (id, scope, group_name, started_at) FROM stdin;
\.
COPY trax.incident (scope, job, kind, since) FROM stdin;
\.
COPY trax.joined_tick (manifest_id, scheduled_time, parents, is_complete, is_backfill, updated_at) FROM stdin;
\.
COPY trax.lane (scope, group_name, worker_pool, train, place, sort_key, is_open, opens_at) FROM stdin;
	partner		Trax.Faults.IJobTrain	8725724278033152	287948901175003904	t	\N
\.
COPY trax.log (id, metadata_id, logged_at, level, category, message, exception) FROM stdin;
1	3	2026-12-31 14:13:41.885919+00	information	Trax.Faults.DoJob	for good	\N
2	4	2026-12-31 14:13:42.081313+00	information	Trax.Faults.DoJob	for good	\N
3	5	2026-12-31 14:13:42.302127+00	information	Trax.Faults.DoJob	for good	\N
\.
COPY trax.manifest (id, scope, external_id, source, train, input, schedule, after, dormant, worker_pool, group_name, priority, concurrency_policy, timeout, max_retries, retry_delay, on_dead_letter, is_enabled, next_tick_at, next_run_at, last_tick_at, revision, last_success_time, consecutive_failures, run_request, requested_run_id, cancel_request, created_at, updated_at, deleted_at, concurrency_key, is_one_off, join_rule, dependent_schedule, dependent_since, input_from, no_retry_on, lacks_calendar, skipped_ticks, deadline, missed_deadlines) FROM stdin;
1		yearly	code	Trax.Faults.IJobTrain	{"act": "Work", "text": "Größe ✓", "times": 2147483647, "repeat": 1, "milliseconds": 0}	{"cron": "0 3 1 1 *", "jitter": "5m", "timeZone": "Europe/Berlin", "misfirePolicy": "DoNothing"}	\N	f	\N	reports	0	forbid	02:00:00	2	00:00:00.1	pause	t	2027-01-01 02:00:00+00	2027-01-01 02:02:14.237528+00	\N	0	2026-12-31 14:13:41.603812+00	0	\N	\N	\N	2026-12-31 14:13:40.433232+00	2026-12-31 14:13:41.603812+00	\N	\N	f	latest	\N	\N	\N	\N	f	\N	\N	0
2		afterwards	code	Trax.Faults.IJobTrain	{"act": "Work", "text": "done", "times": 2147483647, "repeat": 1, "milliseconds": 0}	\N	{yearly}	f	\N	\N	0	forbid	00:20:00	2	00:00:00.1	pause	t	\N	\N	2026-12-31 14:13:41.612273+00	3	2026-12-31 14:13:41.666031+00	0	\N	\N	\N	2026-12-31 14:13:40.530393+00	2026-12-31 14:13:41.666031+00	\N	\N	f	latest	\N	2026-12-31 14:13:40.530393+00	\N	\N	f	\N	\N	0
\.
COPY trax.manifest_group (id, scope, name, source, max_active_jobs, priority, is_enabled, max_active_per_key, rate_starts, rate_per) FROM stdin;
1		reports	code	2	5	t	1	\N	\N
3		partner	code	\N	0	t	1	5	00:00:01
\.
COPY trax.manifest_total (manifest_id, completed, failed, cancelled, last_ended_at, timed, seconds) FROM stdin;
\.
COPY trax.metadata (id, external_id, scope, name, train_state, attempt, manifest_id, work_queue_id, parent_id, worker_pool, worker_id, created_at, scheduled_time, start_time, end_time, cancel_requested, input, output, failure_exception, failure_junction, failure_reason, stack_trace, current_junction, junction_started_at, host_name, host_environment, host_instance_id, host_labels, progress_percent, progress_message) FROM stdin;
1	01a2cc73-0855-789b-9074-eb8062fba94f		Trax.Faults.IJobTrain	completed	1	1	1	\N	default	977a12e3-7590-4427-b3c2-2f0304922806	2026-12-31 14:13:41.38564+00	2026-12-31 14:13:40.572231+00	2026-12-31 14:13:41.39015+00	2026-12-31 14:13:41.603812+00	f	{"act": "Work", "text": "Größe ✓", "times": 2147483647, "repeat": 1, "milliseconds": 0}	"Größe ✓"	\N	\N	\N	\N	\N	\N	host	server	host-17761	\N	\N	\N
2	01a2cc73-0c77-7da4-a23f-5437b6b59931		Trax.Faults.IJobTrain	completed	1	2	2	\N	default	977a12e3-7590-4427-b3c2-2f0304922806	2026-12-31 14:13:41.634881+00	2026-12-31 14:13:41.612273+00	2026-12-31 14:13:41.640886+00	2026-12-31 14:13:41.666031+00	f	{"act": "Work", "text": "done", "times": 2147483647, "repeat": 1, "milliseconds": 0}	"done"	\N	\N	\N	\N	\N	\N	host	server	host-17761	\N	\N	\N
8	01a2cc73-1570-7011-a310-ea0629842767		Trax.Faults.IJobTrain	completed	1	\N	5	7	default	977a12e3-7590-4427-b3c2-2f0304922806	2026-12-31 14:13:43.934623+00	2026-12-31 14:13:43.928181+00	2026-12-31 14:13:43.934731+00	2026-12-31 14:13:43.941304+00	f	{"act": "Work", "text": "done", "times": 2147483647, "repeat": 1, "milliseconds": 0}	"done"	\N	\N	\N	\N	\N	\N	host	server	host-17761	\N	\N	\N
3	01a2cc73-0d71-7490-b263-bf9c0701020d		Trax.Faults.IJobTrain	failed	1	\N	3	\N	default	977a12e3-7590-4427-b3c2-2f0304922806	2026-12-31 14:13:41.879524+00	2026-12-31 14:13:41.877895+00	2026-12-31 14:13:41.879689+00	2026-12-31 14:13:41.963221+00	f	{"act": "Throw", "text": "for good", "times": 2147483647, "repeat": 1, "milliseconds": 0}	\N	InvalidOperationException	DoJob	for good	System.InvalidOperationException: for good\n   at Trax.Faults.DoJob.ActAsync(Act act, String text) in /tests/Trax.Faults.Node/DoJob.cs:line 41\n   at Trax.Faults.DoJob.Run(Job input) in /tests/Trax.Faults.Node/DoJob.cs:line 21\n   at Trax.Junction`2.RunBoxed(Object input) in /src/Trax.Runtime/Trains/Junction.cs:line 27\n   at Trax.Trains.JunctionType.CreateAndRunAsync(IServiceProvider services, Object input) in /src/Trax.Runtime/Trains/JunctionType.cs:line 77\n   at Trax.Trains.JunctionType.CreateAndRunAsync(IServiceProvider services, Object input) in /src/Trax.Runtime/Trains/JunctionType.cs:line 82\n   at Trax.Trains.JunctionType.RunAsync(TrainContext train, Object input) in /src/Trax.Runtime/Trains/JunctionType.cs:line 49\n   at Trax.Trains.JunctionType.RunAsync(TrainContext train, Object input) in /src/Trax.Runtime/Trains/JunctionType.cs:line 64\n   at Trax.Route`1.RunAsync(IDurableRun durable) in /src/Trax.Runtime/Trains/Route.cs:line 106\n   at Trax.Route`1.ResolveAsync() in /src/Trax.Runtime/Trains/Route.cs:line 73\n   at Trax.ServiceTrain`2.Rethrow(Exception error) in /src/Trax.Runtime/Trains/ServiceTrain.cs:line 78\n   at Trax.Either`2.Match[T](Func`2 right, Func`2 left) in /src/Trax.Runtime/Trains/Either.cs:line 24\n   at Trax.ServiceTrain`2.InvokeAsync(TIn input) in /src/Trax.Runtime/Trains/ServiceTrain.cs:line 43\n   at Trax.TrainRegistration.InvokeAsync[TIn,TOut](Object train, Object input, CancellationToken ct) in /src/Trax.Runtime/Catalogue/TrainRegistration.cs:line 83\n   at Trax.Execution.TrainRunner.RunInEffectsAsync(TrainCall call, TrainContext context) in /src/Trax.Runtime/Execution/TrainRunner.cs:line 137	\N	\N	host	server	host-17761	\N	\N	\N
4	01a2cc73-0d71-7490-b263-bf9c0701020d		Trax.Faults.IJobTrain	failed	2	\N	3	\N	default	977a12e3-7590-4427-b3c2-2f0304922806	2026-12-31 14:13:42.079194+00	2026-12-31 14:13:41.877895+00	2026-12-31 14:13:42.079376+00	2026-12-31 14:13:42.084099+00	f	{"act": "Throw", "text": "for good", "times": 2147483647, "repeat": 1, "milliseconds": 0}	\N	InvalidOperationException	DoJob	for good	System.InvalidOperationException: for good\n   at Trax.Faults.DoJob.ActAsync(Act act, String text) in /tests/Trax.Faults.Node/DoJob.cs:line 41\n   at Trax.Faults.DoJob.Run(Job input) in /tests/Trax.Faults.Node/DoJob.cs:line 21\n   at Trax.Junction`2.RunBoxed(Object input) in /src/Trax.Runtime/Trains/Junction.cs:line 27\n   at Trax.Trains.JunctionType.CreateAndRunAsync(IServiceProvider services, Object input) in /src/Trax.Runtime/Trains/JunctionType.cs:line 77\n   at Trax.Trains.JunctionType.CreateAndRunAsync(IServiceProvider services, Object input) in /src/Trax.Runtime/Trains/JunctionType.cs:line 82\n   at Trax.Trains.JunctionType.RunAsync(TrainContext train, Object input) in /src/Trax.Runtime/Trains/JunctionType.cs:line 49\n   at Trax.Trains.JunctionType.RunAsync(TrainContext train, Object input) in /src/Trax.Runtime/Trains/JunctionType.cs:line 64\n   at Trax.Route`1.RunAsync(IDurableRun durable) in /src/Trax.Runtime/Trains/Route.cs:line 106\n   at Trax.Route`1.ResolveAsync() in /src/Trax.Runtime/Trains/Route.cs:line 73\n   at Trax.ServiceTrain`2.Rethrow(Exception error) in /src/Trax.Runtime/Trains/ServiceTrain.cs:line 78\n   at Trax.Either`2.Match[T](Func`2 right, Func`2 left) in /src/Trax.Runtime/Trains/Either.cs:line 24\n   at Trax.ServiceTrain`2.InvokeAsync(TIn input) in /src/Trax.Runtime/Trains/ServiceTrain.cs:line 43\n   at Trax.TrainRegistration.InvokeAsync[TIn,TOut](Object train, Object input, CancellationToken ct) in /src/Trax.Runtime/Catalogue/TrainRegistration.cs:line 83\n   at Trax.Execution.TrainRunner.RunInEffectsAsync(TrainCall call, TrainContext context) in /src/Trax.Runtime/Execution/TrainRunner.cs:line 137	\N	\N	host	server	host-17761	\N	\N	\N
9	01a2cc73-1570-7572-8b40-0f1e0c99246b		Trax.Faults.IJobTrain	completed	1	\N	6	7	default	977a12e3-7590-4427-b3c2-2f0304922806	2026-12-31 14:13:43.936806+00	2026-12-31 14:13:43.928181+00	2026-12-31 14:13:43.936879+00	2026-12-31 14:13:43.941304+00	f	{"act": "Work", "text": "done", "times": 2147483647, "repeat": 1, "milliseconds": 0}	"done"	\N	\N	\N	\N	\N	\N	host	server	host-17761	\N	\N	\N
5	01a2cc73-0d71-7490-b263-bf9c0701020d		Trax.Faults.IJobTrain	failed	3	\N	3	\N	default	977a12e3-7590-4427-b3c2-2f0304922806	2026-12-31 14:13:42.300371+00	2026-12-31 14:13:41.877895+00	2026-12-31 14:13:42.300481+00	2026-12-31 14:13:42.306148+00	f	{"act": "Throw", "text": "for good", "times": 2147483647, "repeat": 1, "milliseconds": 0}	\N	InvalidOperationException	DoJob	for good	System.InvalidOperationException: for good\n   at Trax.Faults.DoJob.ActAsync(Act act, String text) in /tests/Trax.Faults.Node/DoJob.cs:line 41\n   at Trax.Faults.DoJob.Run(Job input) in /tests/Trax.Faults.Node/DoJob.cs:line 21\n   at Trax.Junction`2.RunBoxed(Object input) in /src/Trax.Runtime/Trains/Junction.cs:line 27\n   at Trax.Trains.JunctionType.CreateAndRunAsync(IServiceProvider services, Object input) in /src/Trax.Runtime/Trains/JunctionType.cs:line 77\n   at Trax.Trains.JunctionType.CreateAndRunAsync(IServiceProvider services, Object input) in /src/Trax.Runtime/Trains/JunctionType.cs:line 82\n   at Trax.Trains.JunctionType.RunAsync(TrainContext train, Object input) in /src/Trax.Runtime/Trains/JunctionType.cs:line 49\n   at Trax.Trains.JunctionType.RunAsync(TrainContext train, Object input) in /src/Trax.Runtime/Trains/JunctionType.cs:line 64\n   at Trax.Route`1.RunAsync(IDurableRun durable) in /src/Trax.Runtime/Trains/Route.cs:line 106\n   at Trax.Route`1.ResolveAsync() in /src/Trax.Runtime/Trains/Route.cs:line 73\n   at Trax.ServiceTrain`2.Rethrow(Exception error) in /src/Trax.Runtime/Trains/ServiceTrain.cs:line 78\n   at Trax.Either`2.Match[T](Func`2 right, Func`2 left) in /src/Trax.Runtime/Trains/Either.cs:line 24\n   at Trax.ServiceTrain`2.InvokeAsync(TIn input) in /src/Trax.Runtime/Trains/ServiceTrain.cs:line 43\n   at Trax.TrainRegistration.InvokeAsync[TIn,TOut](Object train, Object input, CancellationToken ct) in /src/Trax.Runtime/Catalogue/TrainRegistration.cs:line 83\n   at Trax.Execution.TrainRunner.RunInEffectsAsync(TrainCall call, TrainContext context) in /src/Trax.Runtime/Execution/TrainRunner.cs:line 137	\N	\N	host	server	host-17761	\N	\N	\N
6	01a2cc73-0f6e-7a2b-b963-57036baf1592		Trax.Faults.SagaTrain	yielded	1	\N	4	\N	default	977a12e3-7590-4427-b3c2-2f0304922806	2026-12-31 14:13:42.385251+00	2026-12-31 14:13:42.383522+00	2026-12-31 14:13:42.38539+00	2026-12-31 14:13:42.475426+00	f	{"milliseconds": 0}	\N	\N	\N	\N	\N	\N	\N	host	server	host-17761	\N	\N	\N
7	01a2cc73-0f6e-7a2b-b963-57036baf1592		Trax.Faults.SagaTrain	yielded	2	\N	4	\N	default	977a12e3-7590-4427-b3c2-2f0304922806	2026-12-31 14:13:42.780617+00	2026-12-31 14:13:42.383522+00	2026-12-31 14:13:42.780714+00	2026-12-31 14:13:43.935314+00	f	{"milliseconds": 0}	\N	\N	\N	\N	\N	\N	\N	host	server	host-17761	\N	\N	\N
10	01a2cc73-1570-7055-9e15-5049b58715e4		Trax.Faults.IJobTrain	completed	1	\N	7	7	default	977a12e3-7590-4427-b3c2-2f0304922806	2026-12-31 14:13:43.938525+00	2026-12-31 14:13:43.928181+00	2026-12-31 14:13:43.938604+00	2026-12-31 14:13:43.941304+00	f	{"act": "Work", "text": "done", "times": 2147483647, "repeat": 1, "milliseconds": 0}	"done"	\N	\N	\N	\N	\N	\N	host	server	host-17761	\N	\N	\N
11	01a2cc73-0f6e-7a2b-b963-57036baf1592		Trax.Faults.SagaTrain	yielded	3	\N	4	\N	default	977a12e3-7590-4427-b3c2-2f0304922806	2026-12-31 14:13:43.969539+00	2026-12-31 14:13:42.383522+00	2026-12-31 14:13:43.969652+00	2026-12-31 14:13:44.061736+00	f	{"milliseconds": 0}	\N	\N	\N	\N	\N	\N	\N	host	server	host-17761	\N	\N	\N
12	01a2cc73-16f4-73d9-96e2-b1084dfd9b14		Trax.Faults.IJobTrain	cancelled	1	\N	8	\N	\N	\N	2026-12-31 14:13:44.313436+00	2109-02-19 14:13:44.307853+00	\N	2026-12-31 14:13:44.313436+00	t	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N
13	01a2cc73-1706-7c5a-9399-45393f542cd0		Trax.Faults.IJobTrain	in_progress	1	\N	10	\N	default	977a12e3-7590-4427-b3c2-2f0304922806	2026-12-31 14:13:44.328163+00	2026-12-31 14:13:44.326907+00	2026-12-31 14:13:44.328303+00	\N	f	{"act": "Wait", "text": "done", "times": 1, "repeat": 1, "milliseconds": 0}	\N	\N	\N	\N	\N	\N	\N	host	server	host-17761	\N	\N	\N
\.
COPY trax.migration ("MigrationId", "ProductVersion") FROM stdin;
00000000000001_Initial	10.0.15
00000000000002_Version2	10.0.15
\.
COPY trax.notification (id, scope, notifier_id, event, job, is_manifest, tick, cause, count, dead_letter_id, metadata_id, created_at, message_id) FROM stdin;
\.
COPY trax.notifier (id, scope, name, source, events, declared_at, due_at, held_until, streak, failures, last_delivery_at, last_error) FROM stdin;
\.
COPY trax.nudge (id, scope, run_id, cancels) FROM stdin;
\.
COPY trax.offered_train (scope, worker_pool, name, aliases, input_schema, defaults, route) FROM stdin;
	default	Trax.Faults.IJobTrain	{Trax.Faults.IJobTrain,IJobTrain}	{"type":"object","properties":{"act":{"enum":["Work","Throw","TimeOutByItself","Wait","WaitAndReturn","Block","KillProcess","Flood","ReturnBadText","ThrowBadText"],"default":"Work","type":"string","x-values":[0,1,2,3,4,5,6,7,8,9]},"times":{"type":"integer","format":"int32"},"milliseconds":{"type":"integer","format":"int32"},"text":{"type":"string"},"repeat":{"type":"integer","format":"int32"}},"additionalProperties":false,"x-order":["act","times","milliseconds","text","repeat"]}	{}	{"steps": ["DoJob"], "signals": {}, "isDurable": false}
	default	Trax.Faults.SagaTrain	{Trax.Faults.SagaTrain,SagaTrain}	{"type":"object","properties":{"milliseconds":{"type":"integer","format":"int32"}},"required":["milliseconds"],"additionalProperties":false,"x-order":["milliseconds"]}	{}	{"steps": ["Open", "Sleep", "WaitFor<Vote>", "Tally", "ForEach<IJobTrain>", "WaitFor<Vote>#2", "Close"], "signals": {"Vote": "{\\"type\\":\\"object\\",\\"properties\\":{\\"key\\":{\\"type\\":\\"string\\"}},\\"required\\":[\\"key\\"],\\"additionalProperties\\":false,\\"x-order\\":[\\"key\\"]}"}, "isDurable": true}
\.
COPY trax.outcome_total (span, start, scope, train, completed, failed, cancelled, seconds) FROM stdin;
\.
COPY trax.pool_activity (scope, worker_pool, last_started_at, sender_expires_at, is_unreachable) FROM stdin;
\.
COPY trax.pool_demand (scope, worker_pool, trains, wanted, sort_key, since, expires_at) FROM stdin;
	default	{Trax.Faults.IJobTrain,Trax.Faults.SagaTrain,IJobTrain,SagaTrain}	0	\N	2026-12-31 14:13:41.670651+00	2026-12-31 14:13:44.670651+00
\.
COPY trax.pool_destination (scope, worker_pool, settings) FROM stdin;
\.
COPY trax.queue_change (id, scope, group_name, worker_pool, train, place, concurrency_key, manifest_id) FROM stdin;
\.
COPY trax.scheduler_policy (name, scopes, max_active_jobs, max_retries, retry_delay, timeout) FROM stdin;
	{""}	\N	2	00:00:00.1	00:20:00
\.
COPY trax.schema_version (version, oldest_usable_by) FROM stdin;
2	1
\.
COPY trax.setting (scope, key, value) FROM stdin;
\.
COPY trax.signal (id, scope, run_id, name, key, value, taken_by, sent_at) FROM stdin;
1		01a2cc73-0f6e-7a2b-b963-57036baf1592	Vote	a	{"key": "a"}	WaitFor<Vote>	2026-12-31 14:13:42.423448+00
\.
COPY trax.step (run_id, name, scope, "position", metadata_id, is_done, value, activations, wake_at, children, route, stored_at) FROM stdin;
01a2cc73-0f6e-7a2b-b963-57036baf1592	Open		0	6	t	[{"act": "Work", "text": "done", "times": 2147483647, "repeat": 1, "milliseconds": 0}, {"act": "Work", "text": "done", "times": 2147483647, "repeat": 1, "milliseconds": 0}, {"act": "Work", "text": "done", "times": 2147483647, "repeat": 1, "milliseconds": 0}]	\N	\N	\N	Open\tIReadOnlyList<Job>\nSleep\nWaitFor<Vote>\tVote\nTally\tFirstVote\nForEach<IJobTrain>\tIReadOnlyList<ChildResult<String>>\nWaitFor<Vote>#2\tVote\nClose\tSagaResult	2026-12-31 14:13:42.43661+00
01a2cc73-0f6e-7a2b-b963-57036baf1592	Sleep		1	6	t	\N	\N	2026-12-31 14:13:42.74589+00	\N	\N	2026-12-31 14:13:42.45193+00
01a2cc73-0f6e-7a2b-b963-57036baf1592	WaitFor<Vote>		2	7	t	{"key": "a"}	\N	\N	\N	Open\tIReadOnlyList<Job>\nSleep\nWaitFor<Vote>\tVote\nTally\tFirstVote\nForEach<IJobTrain>\tIReadOnlyList<ChildResult<String>>\nWaitFor<Vote>#2\tVote\nClose\tSagaResult	2026-12-31 14:13:43.90182+00
01a2cc73-0f6e-7a2b-b963-57036baf1592	Tally		3	7	t	{"key": "a"}	\N	\N	\N	\N	2026-12-31 14:13:43.907107+00
01a2cc73-0f6e-7a2b-b963-57036baf1592	ForEach<IJobTrain>		4	7	t	\N	\N	\N	3	Open\tIReadOnlyList<Job>\nSleep\nWaitFor<Vote>\tVote\nTally\tFirstVote\nForEach<IJobTrain>\tIReadOnlyList<ChildResult<String>>\nWaitFor<Vote>#2\tVote\nClose\tSagaResult	2026-12-31 14:13:44.034556+00
01a2cc73-0f6e-7a2b-b963-57036baf1592	WaitFor<Vote>#2		6	11	f	\N	\N	2027-01-01 14:13:44.055808+00	\N	\N	2026-12-31 14:13:44.059123+00
\.
COPY trax.tenant (role, scope, created_at, replaced_at) FROM stdin;
\.
COPY trax.train_route (scope, train, worker_pool) FROM stdin;
\.
COPY trax.train_run (id, scope, name, spec_digest, manifest_id, run_id, given_input, schedule, next_tick_at, max_active, total, queued, completed, failed, cancelled, created_at, updated_at) FROM stdin;
\.
COPY trax.uncounted (first_id, ids, noted_at) FROM stdin;
\.
COPY trax.work_queue (id, external_id, scope, train, input, status, origin, priority, manifest_id, group_name, worker_pool, takes_turns, scheduled_time, run_at, max_retries, retry_delay, timeout, metadata_id, attempts, retries, losses, dispatch_attempts, ending, held_by, deduplication_key, trace_parent, concurrency_key, turn, train_deduplication_key, waits_for, derived_input, given_input, no_retry_on, train_run_id, is_backfill, refusal, headers, keeps_output, is_unchecked, waits_on, parent_run, parent_id, child_index) FROM stdin;
4	01a2cc73-0f6e-7a2b-b963-57036baf1592		Trax.Faults.SagaTrain	{"milliseconds": 0}	delayed	caller	0	\N	\N	\N	f	2026-12-31 14:13:42.383522+00	2027-01-01 14:13:44.061736+00	2	00:00:00.1	00:20:00	\N	3	0	0	0	\N	\N	\N	\N	\N	\N	\N	signal	\N	\N	\N	\N	f	\N	\N	t	f	Vote	\N	\N	\N
9	01a2cc73-1705-7373-b92a-3689ec659a84		Trax.Faults.IJobTrain	{"act": "Work", "text": "done", "times": 2147483647, "repeat": 1, "milliseconds": 0}	delayed	caller	0	\N	\N	\N	f	2109-02-19 14:13:44.324941+00	2109-02-19 14:13:44.324941+00	\N	\N	\N	\N	0	0	0	0	\N	\N	later	\N	\N	\N	later	\N	\N	\N	\N	\N	f	\N	\N	f	f	\N	\N	\N	\N
10	01a2cc73-1706-7c5a-9399-45393f542cd0		Trax.Faults.IJobTrain	{"act": "Wait", "text": "done", "times": 1, "repeat": 1, "milliseconds": 0}	dispatched	caller	0	\N	\N	\N	f	2026-12-31 14:13:44.326907+00	2026-12-31 14:13:44.326907+00	2	00:00:00.1	00:20:00	13	1	0	0	0	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N	\N	f	\N	\N	f	f	\N	\N	\N	\N
11	01a2cc73-171a-7f18-ae43-3f3763556af9		Trax.Faults.IJobTrain	{"act": "Work", "text": "done", "times": 2147483647, "repeat": 1, "milliseconds": 0}	queued	caller	0	\N	partner	\N	f	2026-12-31 14:13:44.348126+00	2026-12-31 14:13:44.348126+00	\N	\N	\N	\N	0	0	0	0	\N	\N	\N	\N	tenant	2816	\N	\N	\N	\N	\N	\N	f	\N	\N	f	f	\N	\N	\N	\N
\.
COPY trax.worker (id, scope, worker_pool, version, instance, concurrency, trains, lease, started_at, heartbeat_at, expires_at, watched_at, schema_version, runs_jobs, further_pools, further_slots) FROM stdin;
977a12e3-7590-4427-b3c2-2f0304922806		default	3eb90997bf31	host-17761	1	{Trax.Faults.IJobTrain,Trax.Faults.SagaTrain}	00:00:12	2026-12-31 14:13:41.359088+00	2026-12-31 14:13:43.782029+00	2026-12-31 14:13:55.782029+00	2026-12-31 14:13:43.782029+00	2	f	{}	{}
\.
SELECT pg_catalog.setval('trax.dead_letter_id_seq', 1, true);
SELECT pg_catalog.setval('trax.group_start_id_seq', 1, false);
SELECT pg_catalog.setval('trax.log_id_seq', 3, true);
SELECT pg_catalog.setval('trax.manifest_group_id_seq', 3, true);
SELECT pg_catalog.setval('trax.manifest_id_seq', 2, true);
SELECT pg_catalog.setval('trax.metadata_id_seq', 13, true);
SELECT pg_catalog.setval('trax.notification_id_seq', 1, false);
SELECT pg_catalog.setval('trax.notifier_id_seq', 1, false);
SELECT pg_catalog.setval('trax.nudge_id_seq', 4, true);
SELECT pg_catalog.setval('trax.queue_change_id_seq', 7, true);
SELECT pg_catalog.setval('trax.signal_id_seq', 1, true);
SELECT pg_catalog.setval('trax.work_queue_id_seq', 11, true);
ALTER TABLE ONLY trax.background_job
    ADD CONSTRAINT background_job_pkey PRIMARY KEY (metadata_id);
ALTER TABLE ONLY trax.child
    ADD CONSTRAINT child_pkey PRIMARY KEY (parent_id, child_index);
ALTER TABLE ONLY trax.dead_letter
    ADD CONSTRAINT dead_letter_pkey PRIMARY KEY (id);
ALTER TABLE ONLY trax.dead_letter
    ADD CONSTRAINT dead_letter_work_queue_id_key UNIQUE (work_queue_id);
ALTER TABLE ONLY trax.duration_total
    ADD CONSTRAINT duration_total_pkey PRIMARY KEY (scope, train, measure, up_to);
ALTER TABLE ONLY trax.expected_tick
    ADD CONSTRAINT expected_tick_pkey PRIMARY KEY (manifest_id, tick, root_id);
ALTER TABLE ONLY trax.group_start
    ADD CONSTRAINT group_start_pkey PRIMARY KEY (id);
ALTER TABLE ONLY trax.incident
    ADD CONSTRAINT incident_pkey PRIMARY KEY (scope, job, kind);
ALTER TABLE ONLY trax.joined_tick
    ADD CONSTRAINT joined_tick_pkey PRIMARY KEY (manifest_id, scheduled_time);
ALTER TABLE ONLY trax.lane
    ADD CONSTRAINT lane_pkey PRIMARY KEY (scope, group_name, worker_pool, train);
ALTER TABLE ONLY trax.log
    ADD CONSTRAINT log_pkey PRIMARY KEY (id);
ALTER TABLE ONLY trax.manifest
    ADD CONSTRAINT manifest_external_id_scope_key UNIQUE (external_id, scope);
ALTER TABLE ONLY trax.manifest_group
    ADD CONSTRAINT manifest_group_pkey PRIMARY KEY (id);
ALTER TABLE ONLY trax.manifest_group
    ADD CONSTRAINT manifest_group_scope_name_key UNIQUE (scope, name);
ALTER TABLE ONLY trax.manifest
    ADD CONSTRAINT manifest_pkey PRIMARY KEY (id);
ALTER TABLE ONLY trax.manifest_total
    ADD CONSTRAINT manifest_total_pkey PRIMARY KEY (manifest_id);
ALTER TABLE ONLY trax.metadata
    ADD CONSTRAINT metadata_pkey PRIMARY KEY (id);
ALTER TABLE ONLY trax.migration
    ADD CONSTRAINT migration_pkey PRIMARY KEY ("MigrationId");
ALTER TABLE ONLY trax.notification
    ADD CONSTRAINT notification_pkey PRIMARY KEY (id);
ALTER TABLE ONLY trax.notifier
    ADD CONSTRAINT notifier_pkey PRIMARY KEY (id);
ALTER TABLE ONLY trax.notifier
    ADD CONSTRAINT notifier_scope_name_source_key UNIQUE (scope, name, source);
ALTER TABLE ONLY trax.nudge
    ADD CONSTRAINT nudge_pkey PRIMARY KEY (id);
ALTER TABLE ONLY trax.offered_train
    ADD CONSTRAINT offered_train_pkey PRIMARY KEY (scope, worker_pool, name);
ALTER TABLE ONLY trax.outcome_total
    ADD CONSTRAINT outcome_total_pkey PRIMARY KEY (span, start, scope, train);
ALTER TABLE ONLY trax.pool_activity
    ADD CONSTRAINT pool_activity_pkey PRIMARY KEY (scope, worker_pool);
ALTER TABLE ONLY trax.pool_demand
    ADD CONSTRAINT pool_demand_pkey PRIMARY KEY (scope, worker_pool);
ALTER TABLE ONLY trax.pool_destination
    ADD CONSTRAINT pool_destination_pkey PRIMARY KEY (scope, worker_pool);
ALTER TABLE ONLY trax.scheduler_policy
    ADD CONSTRAINT scheduler_policy_pkey PRIMARY KEY (name);
ALTER TABLE ONLY trax.setting
    ADD CONSTRAINT setting_pkey PRIMARY KEY (scope, key);
ALTER TABLE ONLY trax.signal
    ADD CONSTRAINT signal_pkey PRIMARY KEY (id);
ALTER TABLE ONLY trax.step
    ADD CONSTRAINT step_pkey PRIMARY KEY (run_id, name);
ALTER TABLE ONLY trax.tenant
    ADD CONSTRAINT tenant_pkey PRIMARY KEY (role);
ALTER TABLE ONLY trax.train_route
    ADD CONSTRAINT train_route_pkey PRIMARY KEY (scope, train);
ALTER TABLE ONLY trax.train_run
    ADD CONSTRAINT train_run_pkey PRIMARY KEY (id);
ALTER TABLE ONLY trax.uncounted
    ADD CONSTRAINT uncounted_pkey PRIMARY KEY (first_id);
ALTER TABLE ONLY trax.work_queue
    ADD CONSTRAINT work_queue_pkey PRIMARY KEY (id);
ALTER TABLE ONLY trax.worker
    ADD CONSTRAINT worker_pkey PRIMARY KEY (id);
CREATE INDEX background_job_held ON trax.background_job USING btree (held_until) WHERE (held_until IS NOT NULL);
CREATE INDEX background_job_pool ON trax.background_job USING btree (scope, worker_pool);
CREATE INDEX background_job_ready ON trax.background_job USING btree (scope, worker_pool, priority DESC, work_queue_id) WHERE (held_until IS NULL);
CREATE INDEX background_job_untaken ON trax.background_job USING btree (created_at) WHERE ((held_until IS NULL) AND (sent_at IS NULL) AND (NOT is_forwarded));
CREATE INDEX dead_letter_manifest ON trax.dead_letter USING btree (manifest_id) WHERE (manifest_id IS NOT NULL);
CREATE INDEX dead_letter_open ON trax.dead_letter USING btree (scope, id) WHERE (status = 'awaiting_intervention'::text);
CREATE INDEX dead_letter_open_by_manifest ON trax.dead_letter USING btree (manifest_id, id) WHERE (status = 'awaiting_intervention'::text);
CREATE INDEX dead_letter_pausing ON trax.dead_letter USING btree (manifest_id, id) WHERE ((status = 'awaiting_intervention'::text) AND (NOT is_backfill));
CREATE INDEX dead_letter_resolved ON trax.dead_letter USING btree (resolved_at) WHERE (resolved_at IS NOT NULL);
CREATE INDEX dead_letter_run ON trax.dead_letter USING btree (external_id);
CREATE INDEX expected_tick_due ON trax.expected_tick USING btree (due_at);
CREATE INDEX group_start_window ON trax.group_start USING btree (scope, group_name, started_at);
CREATE INDEX joined_tick_complete ON trax.joined_tick USING btree (manifest_id, is_backfill, scheduled_time) WHERE is_complete;
CREATE INDEX joined_tick_incomplete ON trax.joined_tick USING btree (updated_at) WHERE (NOT is_complete);
CREATE INDEX joined_tick_time ON trax.joined_tick USING btree (scheduled_time);
CREATE INDEX lane_open ON trax.lane USING btree (scope, worker_pool, train, sort_key) WHERE is_open;
CREATE INDEX lane_opening ON trax.lane USING btree (scope, opens_at) WHERE (opens_at IS NOT NULL);
CREATE INDEX log_attempt ON trax.log USING btree (metadata_id, id);
CREATE INDEX log_trouble ON trax.log USING btree (id) WHERE (level = ANY (ARRAY['warning'::text, 'error'::text, 'critical'::text]));
CREATE INDEX manifest_dependents ON trax.manifest USING gin (after) WITH (fastupdate=off) WHERE (after IS NOT NULL);
CREATE INDEX manifest_due ON trax.manifest USING btree (next_run_at) WHERE (next_run_at IS NOT NULL);
CREATE INDEX manifest_one_off ON trax.manifest USING btree (updated_at) WHERE (is_one_off AND (next_run_at IS NULL));
CREATE INDEX manifest_updated ON trax.manifest USING btree (updated_at);
CREATE INDEX manifest_with_deadline ON trax.manifest USING btree (scope) WHERE ((deadline IS NOT NULL) AND (deleted_at IS NULL));
CREATE UNIQUE INDEX metadata_direct ON trax.metadata USING btree (external_id) WHERE (work_queue_id IS NULL);
CREATE INDEX metadata_manifest ON trax.metadata USING btree (manifest_id, id) WHERE (manifest_id IS NOT NULL);
CREATE INDEX metadata_run ON trax.metadata USING btree (external_id);
CREATE INDEX metadata_running ON trax.metadata USING btree (worker_id) WHERE (train_state = 'in_progress'::text);
CREATE INDEX metadata_tick ON trax.metadata USING btree (manifest_id, scheduled_time, id) WHERE ((manifest_id IS NOT NULL) AND (train_state = 'completed'::text));
CREATE INDEX metadata_train ON trax.metadata USING btree (scope, name, created_at);
CREATE INDEX metadata_troubled_run ON trax.metadata USING btree (work_queue_id) WHERE ((attempt > 1) OR (train_state = ANY (ARRAY['failed'::text, 'cancelled'::text])));
CREATE INDEX metadata_unsuccessful ON trax.metadata USING btree (scope, name, train_state, created_at, id) WHERE (train_state = ANY (ARRAY['failed'::text, 'cancelled'::text]));
CREATE INDEX metadata_unsuccessful_by_manifest ON trax.metadata USING btree (manifest_id, id) WHERE ((train_state = ANY (ARRAY['failed'::text, 'cancelled'::text])) AND (manifest_id IS NOT NULL));
CREATE INDEX notification_message ON trax.notification USING btree (notifier_id, message_id);
CREATE INDEX queue_change_order ON trax.queue_change USING btree (scope, ((concurrency_key IS NOT NULL)), id);
CREATE UNIQUE INDEX signal_key ON trax.signal USING btree (run_id, key) WHERE (key IS NOT NULL);
CREATE INDEX signal_run ON trax.signal USING btree (run_id, name, id);
CREATE INDEX train_route_short ON trax.train_route USING btree (scope, trax.short_name(train));
CREATE INDEX train_run_open ON trax.train_run USING btree (manifest_id, created_at) WHERE (next_tick_at IS NOT NULL);
CREATE INDEX train_run_resource ON trax.train_run USING btree (scope, name) WHERE (name IS NOT NULL);
CREATE INDEX train_run_updated ON trax.train_run USING btree (updated_at);
CREATE INDEX work_queue_backfill ON trax.work_queue USING btree (manifest_id, id) WHERE is_backfill;
CREATE INDEX work_queue_children ON trax.work_queue USING btree (parent_run, id) WHERE (parent_run IS NOT NULL);
CREATE INDEX work_queue_delayed ON trax.work_queue USING btree (run_at) WHERE (status = 'delayed'::text);
CREATE INDEX work_queue_dispatched ON trax.work_queue USING btree (scope, group_name) WHERE (status = 'dispatched'::text);
CREATE INDEX work_queue_ending ON trax.work_queue USING btree (ending) WHERE (ending IS NOT NULL);
CREATE INDEX work_queue_held ON trax.work_queue USING btree (held_by) WHERE (held_by IS NOT NULL);
CREATE UNIQUE INDEX work_queue_key ON trax.work_queue USING btree (scope, deduplication_key) WHERE (deduplication_key IS NOT NULL);
CREATE INDEX work_queue_key_order ON trax.work_queue USING btree (scope, COALESCE(group_name, ''::text), concurrency_key, ((status <> 'dispatched'::text)), ((attempts = 0)), id) WHERE ((concurrency_key IS NOT NULL) AND (state <> 'delayed'::text));
CREATE INDEX work_queue_lane ON trax.work_queue USING btree (scope, COALESCE(group_name, ''::text), COALESCE(worker_pool, ''::text), train, place) WHERE ((state = 'ready'::text) AND is_limited);
CREATE INDEX work_queue_last_turn ON trax.work_queue USING btree (scope, group_name, turn) WHERE ((state = 'ready'::text) AND (group_name IS NOT NULL) AND (concurrency_key IS NOT NULL));
CREATE INDEX work_queue_manifest ON trax.work_queue USING btree (manifest_id, id) WHERE (manifest_id IS NOT NULL);
CREATE INDEX work_queue_manifest_order ON trax.work_queue USING btree (manifest_id, ((status <> 'dispatched'::text)), ((attempts = 0)), id) WHERE takes_turns;
CREATE INDEX work_queue_queued ON trax.work_queue USING btree (scope, COALESCE(group_name, ''::text), priority DESC, ((id + 0))) WHERE (status = 'queued'::text);
CREATE INDEX work_queue_run ON trax.work_queue USING btree (external_id text_pattern_ops);
CREATE UNIQUE INDEX work_queue_tick ON trax.work_queue USING btree (manifest_id, scheduled_time) WHERE (origin = 'schedule'::text);
CREATE UNIQUE INDEX work_queue_train_key ON trax.work_queue USING btree (scope, train, train_deduplication_key) WHERE ((train_deduplication_key IS NOT NULL) AND (ending IS DISTINCT FROM 'cancel'::text));
CREATE INDEX work_queue_unlimited ON trax.work_queue USING btree (scope, COALESCE(worker_pool, ''::text), train, place) WHERE ((state = 'ready'::text) AND (NOT is_limited));
CREATE TRIGGER copy_run BEFORE INSERT ON trax.dead_letter FOR EACH ROW WHEN ((new.external_id IS NULL)) EXECUTE FUNCTION trax.copy_run_to_dead_letter();
CREATE TRIGGER count_start AFTER UPDATE OF start_time ON trax.metadata FOR EACH ROW WHEN (((old.start_time IS NULL) AND (new.start_time IS NOT NULL))) EXECUTE FUNCTION trax.count_start();
CREATE TRIGGER fill_in_run BEFORE INSERT ON trax.work_queue FOR EACH ROW WHEN (((new.manifest_id IS NOT NULL) OR ((new.deduplication_key IS NOT NULL) AND (new.train_deduplication_key IS NULL)))) EXECUTE FUNCTION trax.fill_in_run();
CREATE TRIGGER note_change AFTER INSERT OR DELETE OR UPDATE ON trax.manifest_group FOR EACH ROW EXECUTE FUNCTION trax.note_group_change();
CREATE TRIGGER note_dead_letter AFTER INSERT ON trax.dead_letter FOR EACH ROW EXECUTE FUNCTION trax.note_dead_letter();
CREATE TRIGGER note_deleted AFTER DELETE ON trax.work_queue REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION trax.note_run_changes();
CREATE TRIGGER note_dependent_change AFTER UPDATE OF after, join_rule, deleted_at ON trax.manifest FOR EACH ROW WHEN (((old.after IS DISTINCT FROM new.after) OR (old.join_rule <> new.join_rule) OR (old.deleted_at IS DISTINCT FROM new.deleted_at))) EXECUTE FUNCTION trax.note_dependent_change();
CREATE TRIGGER note_ended AFTER DELETE ON trax.work_queue FOR EACH ROW WHEN (((old.manifest_id IS NOT NULL) OR (old.train_run_id IS NOT NULL))) EXECUTE FUNCTION trax.note_run_ended();
CREATE TRIGGER note_family AFTER DELETE ON trax.work_queue FOR EACH ROW WHEN (((old.parent_run IS NOT NULL) OR ((old.ending IS NOT NULL) AND (old.attempts > 0)))) EXECUTE FUNCTION trax.note_family();
CREATE TRIGGER note_inserted AFTER INSERT ON trax.work_queue REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION trax.note_run_changes();
CREATE TRIGGER note_updated_from AFTER UPDATE ON trax.work_queue REFERENCING OLD TABLE AS changed FOR EACH STATEMENT WHEN ((current_setting('trax.admitting'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION trax.note_run_changes();
CREATE TRIGGER note_updated_to AFTER UPDATE ON trax.work_queue REFERENCING NEW TABLE AS changed FOR EACH STATEMENT WHEN ((current_setting('trax.admitting'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION trax.note_run_changes();
ALTER TABLE ONLY trax.dead_letter
    ADD CONSTRAINT dead_letter_manifest_id_fkey FOREIGN KEY (manifest_id) REFERENCES trax.manifest(id);
