-- name: LockManifests
select from trax.manifest where id = any(@manifest_ids) order by id for no key update

-- name: DeclareManifests
select from trax.manifest
where id = any(array(select (select id from trax.manifest where external_id = d.external_id and scope = d.scope)
                     from unnest(@external_ids::text[], @their_scopes::text[]) d(external_id, scope)))
order by id for no key update;

insert into trax.manifest as m (
    scope, external_id, source, next_tick_at, next_run_at, dependent_since,
    train, input, schedule, after, dormant, worker_pool, group_name, concurrency_key, priority, concurrency_policy,
    timeout, max_retries, retry_delay, on_dead_letter, is_enabled, is_one_off,
    join_rule, dependent_schedule, input_from, no_retry_on, lacks_calendar, deadline)
select scope, external_id, source, next_tick_at, next_run_at, case when after is not null then now() end,
    train, input::jsonb, schedule::jsonb,
    case when after is not null then array(select jsonb_array_elements_text(after::jsonb)) end,
    dormant, worker_pool, group_name, concurrency_key, priority, concurrency_policy,
    timeout, max_retries, retry_delay, on_dead_letter, is_enabled, is_one_off,
    join_rule, dependent_schedule::jsonb, input_from::jsonb, no_retry_on::jsonb, lacks_calendar, deadline
from unnest(
    @their_scopes::text[], @external_ids::text[], @sources::text[], @next_ticks::timestamptz[], @next_runs::timestamptz[],
    @trains::text[], @inputs::text[], @schedules::text[], @parents::text[], @dormant::boolean[], @pools::text[], @groups::text[],
    @concurrency_keys::text[], @priorities::int[], @concurrency_policies::text[], @timeouts::interval[], @max_retries::int[],
    @retry_delays::interval[], @on_dead_letter::text[], @enabled::boolean[], @are_one_off::boolean[], @join_rules::text[],
    @dependent_schedules::text[], @input_from::text[], @no_retry_on::text[], @lack_calendar::boolean[], @deadlines::interval[]
) declared(
    scope, external_id, source, next_tick_at, next_run_at,
    train, input, schedule, after, dormant, worker_pool, group_name,
    concurrency_key, priority, concurrency_policy, timeout, max_retries,
    retry_delay, on_dead_letter, is_enabled, is_one_off, join_rule,
    dependent_schedule, input_from, no_retry_on, lacks_calendar, deadline)
order by external_id collate "C", scope collate "C"
on conflict (external_id, scope) do update set
    train = excluded.train, input = excluded.input, schedule = excluded.schedule, after = excluded.after,
    dormant = excluded.dormant, worker_pool = excluded.worker_pool, group_name = excluded.group_name,
    concurrency_key = excluded.concurrency_key, priority = excluded.priority, concurrency_policy = excluded.concurrency_policy,
    timeout = excluded.timeout, max_retries = excluded.max_retries, retry_delay = excluded.retry_delay,
    on_dead_letter = excluded.on_dead_letter, is_enabled = excluded.is_enabled, is_one_off = excluded.is_one_off,
    join_rule = excluded.join_rule, dependent_schedule = excluded.dependent_schedule, input_from = excluded.input_from,
    no_retry_on = excluded.no_retry_on, lacks_calendar = excluded.lacks_calendar, deadline = excluded.deadline,
    -- It keeps its tick unless the schedule or the suspension has changed.
    (next_tick_at, next_run_at) = (
        select case when keeps then m.next_tick_at else excluded.next_tick_at end,
            case when keeps then m.next_run_at else excluded.next_run_at end
        from (select (m.schedule, m.after, m.dormant, m.is_enabled, m.lacks_calendar, m.deleted_at) is not distinct from
            (excluded.schedule, excluded.after, excluded.dormant, excluded.is_enabled, excluded.lacks_calendar, null)
        ) tick(keeps)),
    dependent_since = case
        when m.after is not null and (m.join_rule, m.dormant, m.deleted_at) is not distinct from
            (excluded.join_rule, excluded.dormant, null) then m.dependent_since
        else excluded.dependent_since end,
    source = excluded.source, revision = m.revision + 1, updated_at = now(), deleted_at = null
where m.deleted_at is not null
   or m.source = excluded.source
      and (m.train, m.input, m.schedule, m.after, m.dormant, m.worker_pool, m.group_name, m.concurrency_key, m.priority,
           m.concurrency_policy, m.timeout, m.max_retries, m.retry_delay, m.on_dead_letter, m.is_enabled, m.is_one_off,
           m.join_rule, m.dependent_schedule, m.input_from, m.no_retry_on, m.lacks_calendar, m.deadline)
      is distinct from (
           excluded.train, excluded.input, excluded.schedule, excluded.after, excluded.dormant, excluded.worker_pool,
           excluded.group_name, excluded.concurrency_key, excluded.priority, excluded.concurrency_policy, excluded.timeout,
           excluded.max_retries, excluded.retry_delay, excluded.on_dead_letter, excluded.is_enabled, excluded.is_one_off,
           excluded.join_rule, excluded.dependent_schedule, excluded.input_from, excluded.no_retry_on, excluded.lacks_calendar,
           excluded.deadline)

-- name: FollowEditedManifests
-- Unfinished runs follow an edit. Otherwise a run of a misspelt train would wait for ever, and hold up its manifest.
with stale as (
    select w.id, m.train, w.input, m.worker_pool, m.group_name, m.concurrency_key, m.priority,
        m.concurrency_policy <> 'allow' as takes_turns, m.max_retries, m.retry_delay, m.timeout, m.no_retry_on
    from unnest(@external_ids::text[], @their_scopes::text[]) d(external_id, scope),
        lateral (select * from trax.manifest where external_id = d.external_id and scope = d.scope offset 0) m,
        lateral (
            select id, case when origin = 'caller' then input else trax.input_of(m.input, derived_input, given_input) end as input
            from trax.work_queue
            where m.updated_at = now() and manifest_id = m.id
              and (train, worker_pool, group_name, concurrency_key, priority, takes_turns, max_retries, retry_delay, timeout,
                   no_retry_on, origin = 'caller' or input = trax.input_of(m.input, derived_input, given_input))
                  is distinct from (m.train, m.worker_pool, m.group_name, m.concurrency_key, m.priority,
                   m.concurrency_policy <> 'allow', m.max_retries, m.retry_delay, m.timeout, m.no_retry_on, true)
            order by id + 0 for update) w
)
update trax.work_queue w set
    train = stale.train, input = stale.input, worker_pool = stale.worker_pool, group_name = stale.group_name,
    concurrency_key = stale.concurrency_key, priority = stale.priority, takes_turns = stale.takes_turns,
    max_retries = stale.max_retries, retry_delay = stale.retry_delay, timeout = stale.timeout, no_retry_on = stale.no_retry_on
from stale where w.id = any(array(select id from stale)) and w.id = stale.id

-- name: JoinRecentTicks
-- A new SameTick dependent takes what its parents have just completed, so that it does not matter which was declared first.
-- Locking them makes an outcome wait for the dependent, or the dependent for the outcome.
select from trax.manifest where id = any(array(
    select parent.id from unnest(@external_ids::text[], @their_scopes::text[]) d(external_id, scope),
        lateral (select * from trax.manifest where external_id = d.external_id and scope = d.scope offset 0) m,
        lateral (select id from trax.manifest where external_id = any(m.after) and scope = m.scope offset 0) parent
    where m.join_rule = 'same_tick' and m.dependent_since = now()))
order by id for no key update;

select from unnest(@external_ids::text[], @their_scopes::text[]) d(external_id, scope),
    lateral (select * from trax.manifest
             where external_id = d.external_id and scope = d.scope and join_rule = 'same_tick' and dependent_since = now()
             offset 0) m,
    lateral (select * from trax.manifest where external_id = any(m.after) and scope = m.scope and deleted_at is null
             offset 0) parent,
    lateral (select * from (
                 select * from trax.metadata where manifest_id >= parent.id and manifest_id <= parent.id
                 order by manifest_id desc, id desc limit 100) latest
             where train_state = 'completed' and end_time > greatest(now() - @grace::interval, m.last_tick_at) offset 0) attempt,
    trax.join_tick(m.id, m.after, attempt.scheduled_time, array[parent.external_id], false)

-- name: DeleteManifests
with deleted as (
    update trax.manifest
    set deleted_at = now(), updated_at = now(), next_tick_at = null, next_run_at = null, revision = revision + 1
    where id = any(@manifest_ids) and deleted_at is null
    returning id
)
update trax.work_queue set ending = 'drop'
where id = any(array(select id from trax.work_queue
                     where manifest_id = any(array(select id from deleted)) and ending is null order by id + 0 for update))

-- name: PruneManifests
update trax.manifest set deleted_at = now(), updated_at = now(), next_tick_at = null, next_run_at = null, revision = revision + 1
where id = any(array(
    select id from trax.manifest
    where scope = @prune_scope and starts_with(external_id, @prune_prefix) and source = 'code' and deleted_at is null
      and external_id not in (select unnest(@external_ids::text[]))
    order by id for no key update));

update trax.work_queue set ending = 'drop'
where id = any(array(select id from trax.work_queue
                     where manifest_id = any(array(select id from trax.manifest where updated_at = now() and deleted_at = now()))
                       and ending is null
                     order by id + 0 for update))

-- name: DeclareGroups
insert into trax.manifest_group as g (
    scope, name, source, max_active_jobs, max_active_per_key, rate_starts, rate_per, priority, is_enabled)
select scope, name, source, max_active_jobs, max_active_per_key, rate_starts, rate_per, priority, is_enabled
from unnest(
    @their_scopes::text[], @names::text[], @sources::text[], @caps::int[], @caps_per_key::int[], @rate_starts::int[],
    @rate_pers::interval[], @priorities::int[], @enabled::boolean[], @only_if_missing::boolean[]
) d(scope, name, source, max_active_jobs, max_active_per_key, rate_starts, rate_per, priority, is_enabled, only_if_missing)
where not only_if_missing
order by scope, name
on conflict (scope, name) do update set
    source = excluded.source, max_active_jobs = excluded.max_active_jobs, max_active_per_key = excluded.max_active_per_key,
    rate_starts = excluded.rate_starts, rate_per = excluded.rate_per, priority = excluded.priority,
    is_enabled = excluded.is_enabled
where (g.source = 'code' or excluded.source = 'resource')
  and (g.source, g.max_active_jobs, g.max_active_per_key, g.rate_starts, g.rate_per, g.priority, g.is_enabled) is distinct from (
      excluded.source, excluded.max_active_jobs, excluded.max_active_per_key, excluded.rate_starts, excluded.rate_per,
      excluded.priority, excluded.is_enabled);

insert into trax.manifest_group (scope, name, source, priority, is_enabled)
select scope, name, source, 0, true
from unnest(@their_scopes::text[], @names::text[], @sources::text[], @only_if_missing::boolean[])
    d(scope, name, source, only_if_missing)
where only_if_missing
order by scope, name
on conflict do nothing

-- name: DeleteGroups
-- A manifest in code has no condition in which to say that its group is gone. So that one stays, as the code would have made it.
with kept as (
    update trax.manifest_group g set
        source = 'code', max_active_jobs = null, max_active_per_key = 1, rate_starts = null, rate_per = null, priority = 0,
        is_enabled = true
    where id = any(@group_ids) and exists (
        select from trax.manifest where scope = g.scope and group_name = g.name and source = 'code' and deleted_at is null)
    returning id
)
delete from trax.manifest_group where id = any(@group_ids) and id not in (select id from kept)
