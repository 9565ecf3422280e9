-- What the policies of an isolated database call. TenantRules.cs has the policies.
-- A function that runs as the schema's owner sees every scope. One that reads or writes a scope's rows for its caller must check
-- that caller with trax.demand_scope. The others here tell only the caller's own scope, a yes or no, or a count.

-- The scope that this session's role was made for, if any. It does not change when isolation is turned on or off.
create or replace function trax.own_scope() returns text
language plpgsql stable security definer set search_path = pg_catalog, pg_temp as $$
begin
    return (select scope from trax.tenant where role = session_user);
end $$;

-- The same, but only while the role is isolated. It can then change some columns of the queue, and not the whole table.
create or replace function trax.confined_to() returns text
language sql stable as $$ select case when not has_table_privilege('trax.work_queue', 'update') then trax.own_scope() end $$;

-- Lets through whoever could change the queue without help, and the scope's own tenant.
create or replace function trax.demand_scope(_scope text) returns void
language plpgsql stable as $$
declare
    _caller name := coalesce(nullif(current_setting('role'), 'none')::name, session_user);
begin
    if has_table_privilege(_caller, 'trax.work_queue', 'update') then
        return;
    elsif (_scope = trax.own_scope()) is not true then
        raise insufficient_privilege using message = format('The role %s may not work for the scope "%s".', session_user, _scope);
    end if;
end $$;

-- Whether an id is another scope's, or could become so. A tenant's row may name what has been cleaned up, but none of these.
-- A lease whose UUID is of version 8 is a Job pool's, and anybody could work it out before the operator takes it.
create or replace function trax.is_foreign(
    _run text default null, _attempt bigint default null, _train_run text default null, _worker uuid default null) returns boolean
language plpgsql stable security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off as $$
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

-- How many runs count against a policy's global cap, so that a tenant can be told when that is what its run waits for.
create or replace function trax.active_runs(_policy text) returns int
language plpgsql stable security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off as $$
begin
    return (select count(*) from trax.scheduler_policy policy, trax.work_queue run
            where policy.name = _policy and run.status = 'dispatched' and trax.in_scopes(run.scope, policy.scopes));
end $$;

-- Being volatile, this sees an attempt that the calling statement has just inserted.
create or replace function trax.sees_attempt(_id bigint) returns boolean
language plpgsql volatile set enable_seqscan = off as $$
begin
    return exists (select from trax.metadata where id = _id);
end $$;

-- The manifests that name this one as a parent. Under a policy, PostgreSQL would not use the index on "after".
-- "Is not distinct from" cannot use an index on scope, which leaves that one.
create or replace function trax.dependents_of(_scope text, _name text)
returns table (id bigint, is_deleted boolean, is_awake boolean)
language plpgsql stable security definer rows 2
set search_path = pg_catalog, pg_temp set enable_seqscan = off set enable_bitmapscan = on as $$
begin
    perform trax.demand_scope(_scope);
    return query
    select m.id, m.deleted_at is not null, m.is_enabled and not m.dormant and m.deleted_at is null from trax.manifest m
    where m.after @> array[_name collate "C"] and m.scope is not distinct from _scope;
end $$;
