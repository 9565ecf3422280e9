-- name: EndStalledSessions
-- An active session that waits for its client is halfway through a transition. It is in the way if another session waits for it,
-- or if it has taken pending attempts, which other workers pass over without waiting.
-- The operator is a member of each role that it has made for a namespace.
with stalled as materialized (
    select pid from pg_stat_activity
    where datname = current_database() and pg_has_role(usesysid, 'usage')
      and application_name = current_setting('application_name')
      and state = 'active' and wait_event in ('ClientRead', 'ClientWrite') and query_start < now() - @patience::interval
), in_the_way as materialized (
    select pid from stalled
    where exists (select from pg_stat_activity waiter
                  where waiter.wait_event_type = 'Lock' and waiter.query like '%trax%'
                    and stalled.pid = any(pg_blocking_pids(waiter.pid)))
       or exists (select from pg_locks
                  where pid = stalled.pid and relation = 'trax.background_job'::regclass and mode = 'RowExclusiveLock')
)
select count(*) filter (where pg_terminate_backend(pid))::int from in_the_way


-- name: IdentifyDatabase
-- It does not fail where there is no trax schema, so it leaves a caller's transaction usable.
select concat_ws(' ', datname, oid, (
    select c.oid from pg_class c join pg_namespace n on n.oid = c.relnamespace where n.nspname = 'trax'
        and c.relname = 'work_queue'))
from pg_database where datname = current_database()

-- name: TryWriting
-- It changes nothing, and fails wherever queueing would for want of a right or on a read-only server.
update trax.work_queue set priority = priority where false
