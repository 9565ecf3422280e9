-- name: DeleteAttempts
-- Reads only the oldest end of each train, whatever the size of the history.
with deleted as (
    delete from trax.metadata where id = any(array(
        select expired.id from trax.known_trains() train, lateral (
            select m.id from trax.metadata m
            where trax.in_scopes(train.scope, @scopes::text[]) and (@trains::text[] is null or train.name = any(@trains::text[]))
              and m.scope = train.scope and m.name = train.name and m.created_at < now() - @retention::interval
              and coalesce(m.start_time, m.created_at) < now() - @retention::interval
              and m.train_state in ('completed', 'failed', 'cancelled', 'yielded')
              and (select true from trax.work_queue where external_id = m.external_id collate "default" limit 1) is null
              and (select bool_or(status = 'awaiting_intervention') from trax.dead_letter where external_id = m.external_id)
                  is not true
              and (select true from trax.joined_tick
                   where m.manifest_id is not null and scheduled_time = m.scheduled_time
                     and (select external_id from trax.manifest where id = m.manifest_id) = any(parents) limit 1) is null
            order by m.created_at limit @limit for update skip locked) expired
        limit @limit))
    returning id, external_id, attempt
), logs as (
    delete from trax.log where metadata_id = any(array(select id from deleted))
), children as (
    delete from trax.child where parent_id = any(array(select id from deleted))
), gone as (
    select external_id from deleted
    where attempt = (select max(attempt + 0) from trax.metadata where external_id = deleted.external_id)
), steps as (
    delete from trax.step where run_id = any(array(select external_id from gone))
), signals as (
    delete from trax.signal where run_id = any(array(select external_id from gone))
)
select count(*)::int from deleted

-- name: DeleteResolvedDeadLetters
with deleted as (
    delete from trax.dead_letter where id = any(array(
        select id from trax.dead_letter
        where resolved_at < now() - @retention::interval and status <> 'awaiting_intervention'
          and trax.in_scopes(scope, @scopes::text[])
          and (@trains::text[] is null or exists (
              select from unnest(@trains::text[]) name where train in (name, trax.short_name(name))))
        order by resolved_at limit @limit for update skip locked))
    returning id
)
select count(*)::int from deleted

-- name: DeleteOneOffManifests
-- Those that have fired or were deleted, and that nothing refers to any more.
with deleted as (
    delete from trax.manifest where id = any(array(
        select id from trax.manifest m
        where is_one_off and next_run_at is null and updated_at < now() - @retention::interval
          and (is_enabled or deleted_at is not null)
          and trax.in_scopes(scope, @scopes::text[]) and (@trains::text[] is null or train = any(@trains::text[]))
          and coalesce(
              (select true from trax.work_queue where manifest_id = m.id limit 1),
              (select true from trax.metadata where manifest_id = m.id limit 1),
              (select true from trax.dead_letter where manifest_id = m.id limit 1),
              (select bool_or(not is_deleted) from trax.dependents_of(m.scope, m.external_id)))
              is not true
        order by updated_at limit @limit for update skip locked))
    returning id
), totals as (
    delete from trax.manifest_total where manifest_id = any(array(select id from deleted))
)
select count(*)::int from deleted

-- name: DeleteIncompleteTicks
-- A tick stays for as long as a run or an open dead letter of its time may yet complete it.
with deleted as (
    delete from trax.joined_tick where ctid = any(array(
        select tick.ctid from trax.joined_tick tick, lateral (select * from trax.manifest where id = tick.manifest_id limit 1) m
        where not tick.is_complete and tick.updated_at < now() - @retention::interval
          and trax.in_scopes(m.scope, @scopes::text[]) and (@trains::text[] is null or m.train = any(@trains::text[]))
          and (m.scope, tick.scheduled_time) not in (
              select scope, scheduled_time from trax.dead_letter
              where status = 'awaiting_intervention' and manifest_id is not null and scheduled_time is not null
              union all
              select scope, scheduled_time from trax.work_queue where manifest_id is not null)
          and (select true from trax.train_run
               where scope = m.scope and next_tick_at <= tick.scheduled_time and next_tick_at is not null limit 1) is null
        order by tick.updated_at limit @limit for update of tick skip locked))
    returning 1
)
select count(*)::int from deleted

-- name: DeleteFinishedBackfills
-- Those that code started. A TrainRun's goes with its resource.
with deleted as (
    delete from trax.train_run where id = any(array(
        select id from trax.train_run asked
        where name is null and updated_at < now() - @retention::interval and completed + failed + cancelled >= total
          and trax.in_scopes(scope, @scopes::text[])
          and (@trains::text[] is null or (select train from trax.manifest where id = manifest_id) = any(@trains::text[]))
          and (select true from trax.dead_letter
               where manifest_id = asked.manifest_id and status = 'awaiting_intervention' and train_run_id = asked.id
               limit 1) is null
        order by updated_at limit @limit for update skip locked))
    returning id
)
select count(*)::int from deleted
