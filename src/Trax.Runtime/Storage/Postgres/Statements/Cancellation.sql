-- Ending a run takes two steps. Marking it locks its row against admission and against outcomes.
-- The sweep then deals with it according to how far it has come.

-- name: CancelManifest
select from trax.manifest where id = @id for no key update;

with asked as (
    update trax.manifest set cancel_request = coalesce(@request::text, cancel_request), updated_at = now()
    where id = @id and (@request::text is null or cancel_request is distinct from @request::text)
    returning id
), marked as (
    update trax.work_queue set ending = 'cancel'
    where id = any(array(select id from trax.work_queue where manifest_id = (select id from asked) order by id + 0 for update))
    returning id
)
select (select count(*)::int from marked), (select true from asked, trax.cancel_backlogs(array[id]))

-- name: CancelGroup
select from trax.cancel_backlogs(array(
    select id from trax.manifest
    where scope = @scope and group_name = @name
      and id in (select manifest_id from trax.joined_tick where is_complete
                 union all select manifest_id from trax.train_run where next_tick_at is not null)
    order by id for no key update));

with marked as (
    update trax.work_queue set ending = 'cancel'
    where id = any(array(select id from trax.work_queue where scope = @scope and group_name = @name order by id for update))
    returning id
)
select count(*)::int from marked

-- name: CancelTrainRun
select from trax.manifest where id = (select manifest_id from trax.train_run where id = @train_run_id) for no key update;

with marked as (
    update trax.work_queue set ending = 'cancel'
    where id = any(array(
        select run.id from trax.train_run asked, lateral (
            select id from trax.work_queue
            where train_run_id = asked.id
              and (manifest_id = asked.manifest_id and is_backfill or external_id = asked.run_id collate "default")
            order by id + 0 for update) run
        where asked.id = @train_run_id))
    returning id
)
select count(*)::int from marked;

update trax.train_run set next_tick_at = null, cancelled = cancelled + total - queued, updated_at = now()
where id = @train_run_id and next_tick_at is not null

-- name: CancelRun
with marked as (update trax.work_queue set ending = 'cancel' where id = @id returning id)
select count(*)::int from marked

-- name: CancelAttempt
with marked as (
    update trax.work_queue set ending = 'cancel'
    where id = (select work_queue_id from trax.metadata where id = @id and end_time is null)
    returning id
), direct as (
    update trax.metadata set cancel_requested = true where id = @id and work_queue_id is null and end_time is null returning id
)
select count(*)::int from (select id from marked union all select id from direct) cancelled

-- name: SweepEndingRuns
-- No worker will tell of the attempts that end here, so Transition reports every column named cancelled_attempt.
update trax.manifest set updated_at = now()
where id = any(array(select id from trax.manifest
                     where id = any(array(select manifest_id from trax.work_queue where ending is not null))
                     for no key update skip locked));

with unsent as (
    delete from trax.background_job
    where metadata_id = any(array(select metadata_id from trax.work_queue where ending is not null for update skip locked))
    returning metadata_id, work_queue_id
), attempt as (
    update trax.metadata set train_state = 'cancelled', cancel_requested = true, end_time = now()
    where id = any(array(select metadata_id from unsent))
), run as (
    delete from trax.work_queue where id = any(array(select work_queue_id from unsent))
)
select metadata_id as cancelled_attempt from unsent;

update trax.metadata set cancel_requested = true
where id = any(array(select metadata_id from trax.work_queue where ending = 'cancel' for update skip locked))
  and end_time is null and not cancel_requested;

-- A run that ends between attempts gets one, so that history shows how it ended.
with waiting as (delete from trax.work_queue where ending is not null and metadata_id is null returning *)
insert into trax.metadata (
    external_id, scope, name, train_state, attempt, manifest_id, work_queue_id, scheduled_time, end_time, cancel_requested,
    parent_id)
select external_id, scope, train, 'cancelled', attempts + 1, manifest_id, id, scheduled_time, now(), true, parent_id
from waiting
returning id as cancelled_attempt
