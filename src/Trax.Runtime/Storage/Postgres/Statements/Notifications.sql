-- name: DeclareNotifier
-- An edit may have mended what failed, so it is tried at once.
insert into trax.notifier as notifier (scope, name, source, events) values (@scope, @name, @source, @events)
on conflict (scope, name, source) do update set
    events = excluded.events, declared_at = now(), due_at = case when notifier.failures > 0 then now() else notifier.due_at end

-- name: DeleteNotifiers
-- This also takes what was written for one while it was being deleted, an earlier time.
delete from trax.notifier where id = any(@ids);
delete from trax.notification where notifier_id not in (select id from trax.notifier)

-- name: NoteRecoveries
with ended as (
    delete from trax.incident where (scope, job, kind) in (
        select incident.scope, job, kind from trax.incident left join lateral (
            select * from trax.manifest where external_id = job and scope = incident.scope and deleted_at is null limit 1
        ) m on true
        where kind = 'failing' and trax.in_scopes(incident.scope, @scopes::text[]) and (m.id is null or last_success_time > since)
        for update of incident skip locked)
    returning scope, job
)
insert into trax.notification (scope, notifier_id, event, job, is_manifest, cause)
select scope, id, 'recovered', job, true, @recovery from ended join trax.notifier using (scope)
where 'recovered' = any(events)
  and (select true from trax.manifest where external_id = job and scope = ended.scope and deleted_at is null)

-- name: ClaimMessages
-- A message that was not delivered goes again as it was. Otherwise all that has gathered becomes a new one.
with due as (
    select id, coalesce(
        (select message_id from trax.notification where notifier_id = notifier.id and message_id is not null limit 1),
        gen_random_uuid()) as message_id
    from trax.notifier
    where id = any(@ids) and due_at <= now() and (held_until > now()) is not true
      and (select true from trax.notification where notifier_id = notifier.id limit 1)
    for update skip locked
), stamped as (
    update trax.notification set message_id = due.message_id from due
    where notifier_id = due.id and notification.message_id is null
      and (select true from trax.notification sent
           where notifier_id = due.id and sent.message_id = due.message_id limit 1) is null
)
update trax.notifier set held_until = now() + @hold from due where notifier.id = due.id
returning notifier.id, due.message_id, streak, failures, now() - due_at as quiet_for

-- name: RecordDelivery
delete from trax.notification where notifier_id = @id and message_id = @message_id and @error::text is null;
update trax.notifier set
    held_until = null, due_at = now() + @pause, streak = @streak,
    failures = case when @error::text is not null then failures + 1 when @was_sent then 0 else failures end,
    last_error = case when @error::text is not null or @was_sent then @error::text else last_error end,
    last_delivery_at = case when @was_sent then now() else last_delivery_at end
where id = @id

-- name: SyncIncidents
with seen as (
    select * from unnest(@their_scopes::text[], @jobs::text[], @causes::text[], @are_due::boolean[])
        seen(scope, job, cause, is_due)
), begun as (
    insert into trax.incident (scope, job, kind)
    select scope, job, @kind from seen where is_due and scope in (select scope from trax.notifier) order by scope, job
    on conflict do nothing
    returning scope, job
), ended as (
    delete from trax.incident
    where kind = @kind and trax.in_scopes(scope, @scopes::text[]) and (scope, job) not in (select scope, job from seen)
    returning scope, job
)
insert into trax.notification (scope, notifier_id, event, job, is_manifest, cause)
select scope, id, event, job, @kind = 'stalled', cause
from (select scope, job, 'stalled' as event, cause from begun join seen using (scope, job)
      union all
      select scope, job, 'recovered', @recovery from ended
      where @kind <> 'stalled'
         or (select is_enabled from trax.manifest where external_id = job and scope = ended.scope and deleted_at is null)) news
join trax.notifier using (scope)
where event = any(events)

-- name: JudgeTicks
-- Only whoever deletes a manifest's overdue ticks reports them.
with checked as (
    select * from unnest(
        @manifest_ids::bigint[], @up_to::timestamptz[], @counts::bigint[], @ticks::timestamptz[], @causes::text[],
        @attempts::bigint[]) checked(manifest_id, up_to, count, tick, cause, metadata_id)
), judged as (
    delete from trax.expected_tick using checked
    where expected_tick.manifest_id = any(@manifest_ids) and expected_tick.manifest_id = checked.manifest_id and due_at <= up_to
    returning checked.manifest_id
), missed as (
    update trax.manifest m set missed_deadlines = missed_deadlines + checked.count from checked
    where m.id = any(array(select manifest_id from judged)) and m.id = checked.manifest_id and checked.count > 0
    returning checked.*, m.scope, m.external_id
), begun as (
    insert into trax.incident (scope, job, kind, since)
    select scope, external_id, 'failing', up_to from missed where scope in (select scope from trax.notifier)
    on conflict (scope, job, kind) do update set since = greatest(incident.since, excluded.since)
), told as (
    insert into trax.notification (scope, notifier_id, event, job, is_manifest, tick, cause, count, metadata_id)
    select scope, id, 'deadline_missed', external_id, true, tick, cause, count, metadata_id
    from missed join trax.notifier using (scope) where 'deadline_missed' = any(events)
)
select array(select manifest_id from missed)
