-- Inputs, joins and backfills. The triggers hold for every writer, Trax 0.1 included.

-- Objects are merged field by field, and any other value takes the place of what was there.
create or replace function trax.lay_over(_under jsonb, _over jsonb) returns jsonb
language plpgsql immutable parallel safe as $$
begin
    if jsonb_typeof(_under) = 'object' and jsonb_typeof(_over) = 'object' then
        return _under || coalesce(
            (select jsonb_object_agg(key, trax.lay_over(_under -> key, value)) from jsonb_each(_over)), '{}');
    end if;
    return coalesce(_over, _under);
end $$;

create or replace function trax.input_of(_declared jsonb, _derived jsonb, _given jsonb) returns jsonb
language sql immutable parallel safe
return case when _derived is null and _given is null then _declared
    else trax.lay_over(trax.lay_over(_declared, _derived), _given) end;

-- One parent, or all of them, have completed a scheduled time. Returns whether the dependent waits for no other.
create or replace function trax.join_tick(
    _dependent bigint, _after text[], _time timestamptz, _parents text[], _is_backfill boolean) returns boolean
language sql as $$
    insert into trax.joined_tick as tick (manifest_id, scheduled_time, parents, is_complete, is_backfill)
    values (_dependent, _time, _parents, _after <@ _parents, _is_backfill)
    on conflict (manifest_id, scheduled_time) do update set
        parents = case when _after <@ _parents then _parents else array_remove(tick.parents, _parents[1]) || _parents end,
        is_complete = _after <@ (tick.parents || _parents),
        is_backfill = tick.is_backfill and _is_backfill, updated_at = now()
    returning is_complete
$$;

-- Whether every parent has completed a time and none is at it again, so that one more success need not wait for the others.
create or replace function trax.is_settled(_scope text, _after text[], _time timestamptz) returns boolean
language sql set enable_seqscan = off as $$
    select not exists (
        select from unnest(_after) name
        left join lateral (select id from trax.manifest where external_id = name and scope = _scope limit 1) parent on true
        where (select true from trax.metadata
               where manifest_id = parent.id and train_state = 'completed' and scheduled_time between _time and _time
               order by scheduled_time limit 1) is null
           or (select true from trax.work_queue where manifest_id = parent.id and scheduled_time = _time limit 1))
$$;

-- A run has left the queue. Its TrainRun counts the outcome, and if it has completed, so do its deadline and its dependents.
create or replace function trax.note_run_ended() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off as $$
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

create or replace trigger note_ended after delete on trax.work_queue
    for each row when (old.manifest_id is not null or old.train_run_id is not null) execute function trax.note_run_ended();

-- Cancels what these manifests have yet to queue: the rest of their backfills, and the ticks that their parents have completed.
create or replace function trax.cancel_backlogs(_manifest_ids bigint[]) returns void
language sql set enable_seqscan = off as $$
    update trax.train_run set next_tick_at = null, cancelled = cancelled + total - queued, updated_at = now()
    where manifest_id = any(_manifest_ids) and next_tick_at is not null;
    delete from trax.joined_tick where manifest_id = any(_manifest_ids) and is_complete
$$;

-- Keeps a manifest's joined ticks in line with its parents.
create or replace function trax.note_dependent_change() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off as $$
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

create or replace trigger note_dependent_change after update of after, join_rule, deleted_at on trax.manifest
    for each row when (
        old.after is distinct from new.after or old.join_rule <> new.join_rule or old.deleted_at is distinct from new.deleted_at)
    execute function trax.note_dependent_change();
