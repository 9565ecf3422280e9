-- These hold for every writer, Trax 0.1 included. They run as the schema's owner, so an app's role needs no new grant.

-- Leaves a change for admission wherever runs with a limit came, went or moved, and wakes whoever may now have work.
create or replace function trax.note_run_changes() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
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

create or replace trigger note_inserted after insert on trax.work_queue referencing new table as changed
    for each statement execute function trax.note_run_changes();
create or replace trigger note_deleted after delete on trax.work_queue referencing old table as changed
    for each statement execute function trax.note_run_changes();
-- Admission keeps the lanes in step with its own updates.
create or replace trigger note_updated_from after update on trax.work_queue referencing old table as changed
    for each statement when (current_setting('trax.admitting', true) is distinct from 'on')
    execute function trax.note_run_changes();
create or replace trigger note_updated_to after update on trax.work_queue referencing new table as changed
    for each statement when (current_setting('trax.admitting', true) is distinct from 'on')
    execute function trax.note_run_changes();

create or replace function trax.note_group_change() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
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

create or replace trigger note_change after insert or update or delete on trax.manifest_group
    for each row execute function trax.note_group_change();

-- A manifest's run takes what Trax 0.1 would leave out, and goes before those of a backfill that wait beside it.
-- Another run that Trax 0.1 queues gets its deduplication key into the column that has the train too.
create or replace function trax.fill_in_run() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off as $$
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

create or replace trigger fill_in_run before insert on trax.work_queue
    for each row when (new.manifest_id is not null or new.deduplication_key is not null and new.train_deduplication_key is null)
    execute function trax.fill_in_run();

-- Being stable, this still sees the run that the calling statement has just deleted.
create or replace function trax.copy_run_to_dead_letter() returns trigger
language plpgsql stable security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off as $$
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

create or replace trigger copy_run before insert on trax.dead_letter
    for each row when (new.external_id is null) execute function trax.copy_run_to_dead_letter();

-- A pending attempt has started, which is the moment that counts for its group's rate.
create or replace function trax.count_start() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off as $$
begin
    insert into trax.group_start (scope, group_name, started_at)
    select run.scope, run.group_name, new.start_time from trax.work_queue run
    where run.id = new.work_queue_id and run.group_name is not null
      and (select rate_starts from trax.manifest_group where scope = run.scope and name = run.group_name) is not null;
    return null;
end $$;

create or replace trigger count_start after update of start_time on trax.metadata
    for each row when (old.start_time is null and new.start_time is not null) execute function trax.count_start();
