-- name: PruneCatalogue
-- A train leaves the catalogue only while its pool has workers and none of them offers it.
delete from trax.offered_train t
where (select not bool_or(t.name = any(trains)) from trax.worker
       where scope = t.scope and (worker_pool = t.worker_pool or t.worker_pool = any(further_pools)) and expires_at > now())

-- name: LockCatalogue
select from pg_advisory_xact_lock(hashtextextended('trax.catalogue', 0))

-- name: TakeLease
insert into trax.worker (
    id, scope, worker_pool, version, instance, concurrency, trains, lease, started_at, heartbeat_at, expires_at, watched_at,
    schema_version, further_pools, further_slots)
values (
    @worker_id, @scope, @pool::text, @version, @instance, @concurrency, @trains, @lease, now(), now(),
    now() + @lease::interval, now(), @schema_version, @further_pools, @further_slots)
on conflict do nothing

-- name: PublishTrains
insert into trax.offered_train (scope, worker_pool, name, aliases, input_schema, defaults, route)
select @scope, pool, name, string_to_array(aliases, E'\n'), input_schema::json, defaults::jsonb, route::jsonb
from unnest(@pools::text[], @names::text[], @aliases::text[], @schemas::text[], @defaults::text[], @routes::text[])
    t(pool, name, aliases, input_schema, defaults, route)
on conflict (scope, worker_pool, name) do update set
    aliases = excluded.aliases, input_schema = excluded.input_schema, defaults = excluded.defaults, route = excluded.route

-- name: MovedTrains
-- Names in the catalogue or the queue that differ from a worker's own only in their namespace. One that another pool offers is
-- another train, and so is one that a live worker offers with another input. This reads the queue, once for each lease.
select distinct known.name as former, own.name
from (select unnest(aliases) from trax.offered_train where scope = @scope and worker_pool = any(@pools)
      union
      select distinct train from trax.work_queue where @reads_queue and scope = @scope) known(name)
join unnest(@names::text[], @schemas::text[]) own(name, input_schema) on trax.short_name(own.name) = trax.short_name(known.name)
where known.name <> all(@known::text[]) and not exists (
    select from trax.offered_train other
    where other.scope = @scope and other.name = known.name and (
        other.worker_pool <> all(@pools) or other.input_schema::text <> own.input_schema
        and exists (select from trax.worker where scope = @scope and other.name = any(trains) and expires_at > now())))

-- name: RenewLease
update trax.worker set heartbeat_at = now(), expires_at = now() + lease, watched_at = now() where id = @worker_id returning true

-- name: ResignLease
delete from trax.worker where id = @worker_id

-- name: HasOtherVersion
select exists (
    select from trax.worker me join trax.worker other on other.scope = me.scope
    where me.id = @worker_id and (other.worker_pool = @pool or @pool = any(other.further_pools))
      and other.version <> me.version and other.expires_at > now() and @train = any(other.trains))

-- name: ExpireLeases
-- Heartbeats come every tenth of a lease, so the rows of healthy workers are never touched here.
update trax.worker set
    expires_at = case when watched_at < greatest(now() - greatest(lease / 3, '3s'), pg_postmaster_start_time())
        then now() + lease else expires_at end,
    watched_at = now()
where id = any(array(select id from trax.worker where watched_at < now() - lease / 8 for update skip locked));

delete from trax.worker
where id = any(array(
    select id from trax.worker where expires_at < now() and watched_at >= now() - lease / 8 for update skip locked))
returning id

-- name: AbandonedAttempts
select * from (
    select m.id as metadata_id, m.train_state, m.worker_id, m.scope, m.start_time,
        m.worker_id is not null and not exists (select from trax.worker where id = m.worker_id) as is_lost,
        m.failure_exception, m.failure_reason, m.failure_junction, m.stack_trace,
        w.id as work_queue_id, w.manifest_id, w.max_retries, w.retry_delay, w.timeout, w.no_retry_on,
        w.retries, w.losses, w.dispatch_attempts
    from trax.metadata m left join lateral (select * from trax.work_queue where id = m.work_queue_id limit 1) w on true
    where m.train_state = 'in_progress'
) running
-- A leased attempt without a timeout is never stale. With one, its worker gets a minute to record the timeout itself.
-- A Job pool's ends with its pod, which may have a long grace period.
where is_lost or trax.in_scopes(scope, @scopes::text[]) and start_time < now() - @stale_after::interval
    and (worker_id is null or start_time + timeout + interval '1 minute' < now())
    and not exists (select from trax.worker where id = running.worker_id and runs_jobs)
union all
select m.id, m.train_state, m.worker_id, m.scope, m.start_time, true,
    m.failure_exception, m.failure_reason, m.failure_junction, m.stack_trace,
    w.id, w.manifest_id, w.max_retries, w.retry_delay, w.timeout, w.no_retry_on,
    w.retries, w.losses, w.dispatch_attempts
from trax.work_queue w, lateral (select * from trax.metadata where id = w.metadata_id limit 1) m
where w.held_by is not null and not exists (select from trax.worker where id = w.held_by)
limit @limit
