-- These hold for every writer, Trax 0.1 included.

create or replace function trax.note_dead_letter() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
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

create or replace trigger note_dead_letter after insert on trax.dead_letter
    for each row execute function trax.note_dead_letter();
