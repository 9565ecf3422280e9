-- Runs that wait for a signal or for their children.

-- Makes those of these runs due that have what they wait for. The caller has locked them, in an earlier statement.
create or replace function trax.wake_runs(_ids bigint[]) returns void
language sql set enable_seqscan = off set enable_bitmapscan = off as $$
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

-- A run that is still in progress needs no nudge once it has been locked here: it looks for itself as it begins to wait.
-- Returns how many nudges it has dealt with. Those of a run that someone else has locked stay.
create or replace function trax.act_on_nudges(_limit int) returns int
language plpgsql set enable_seqscan = off set enable_bitmapscan = off set jit = off as $$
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

-- A run has left the queue that has a parent, or that was cancelled and may have children.
create or replace function trax.note_family() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off as $$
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

create or replace trigger note_family after delete on trax.work_queue
    for each row when (old.parent_run is not null or old.ending is not null and old.attempts > 0)
    execute function trax.note_family();

-- What a sender needs to know of a run. Its "state" is null while it is unfinished. No row if there is no such run.
create or replace function trax.signal_target(_id text, _key text)
returns table (scope text, train text, state text, is_repeat boolean, route jsonb)
language sql stable as $$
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

-- False if the run has had a signal with this key.
create or replace function trax.add_signal(_scope text, _id text, _name text, _value jsonb, _key text) returns boolean
language plpgsql as $$
begin
    insert into trax.signal (scope, run_id, name, key, value) values (_scope, _id, _name, _key, _value) on conflict do nothing;
    if not found then
        return false;
    end if;

    insert into trax.nudge (scope, run_id) values (_scope, _id);
    perform pg_notify('trax', 'queue');
    return true;
end $$;
