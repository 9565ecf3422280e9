-- name: LockManifests
select from trax.manifest where id = any(@manifest_ids) order by id for no key update

-- name: DeclaredIds
array(select (select id from trax.manifest where external_id = d.external_id and scope = d.scope)
      from unnest(@external_ids, @their_scopes) d(external_id, scope))

-- name: Declared
train, input, schedule, after, dormant, worker_pool, group_name, priority, concurrency_policy, timeout, max_retries, retry_delay,
on_dead_letter, is_enabled

-- name: Redeclared
excluded.train, excluded.input, excluded.schedule, excluded.after, excluded.dormant, excluded.worker_pool, excluded.group_name,
excluded.priority, excluded.concurrency_policy, excluded.timeout, excluded.max_retries, excluded.retry_delay,
excluded.on_dead_letter, excluded.is_enabled

-- name: KeepsItsTick
(m.schedule, m.after, m.dormant, m.is_enabled, m.deleted_at)
    is not distinct from (excluded.schedule, excluded.after, excluded.dormant, excluded.is_enabled, null)

-- name: DeclareManifests
select from trax.manifest where id = any({DeclaredIds}) order by id for no key update;

insert into trax.manifest as m (scope, external_id, source, {Declared}, next_tick_at, next_run_at)
select scope, external_id, source, {Declared}, next_tick_at, next_run_at
from (select declared.* from unnest(@rows, @inputs) given(fields, input),
      jsonb_populate_record(null::trax.manifest, fields::jsonb || jsonb_build_object('input', input::jsonb)) declared) declared
order by external_id, scope
on conflict (external_id, scope) do update set
    ({Declared}) = ({Redeclared}),
    next_tick_at = case when {KeepsItsTick} then m.next_tick_at else excluded.next_tick_at end,
    next_run_at = case when {KeepsItsTick} then m.next_run_at else excluded.next_run_at end,
    source = excluded.source, revision = m.revision + 1, updated_at = now(), deleted_at = null
where m.deleted_at is not null
   or m.source = excluded.source
      and (m.train, m.input, m.schedule, m.after, m.dormant, m.worker_pool, m.group_name, m.priority, m.concurrency_policy,
           m.timeout, m.max_retries, m.retry_delay, m.on_dead_letter, m.is_enabled) is distinct from ({Redeclared});

-- Unfinished runs follow the edit. Otherwise a run of a misspelt train would wait for ever, and hold up its manifest.
select from trax.work_queue where manifest_id = any({DeclaredIds}) order by id + 0 for update;

{ByKeys};

update trax.work_queue w set
    train = m.train, input = case when w.origin = 'caller' then w.input else m.input end, worker_pool = m.worker_pool,
    group_name = m.group_name, priority = m.priority, takes_turns = m.concurrency_policy <> 'allow',
    max_retries = m.max_retries, retry_delay = m.retry_delay, timeout = m.timeout
from trax.manifest m
where m.id = any({DeclaredIds}) and w.manifest_id = any({DeclaredIds}) and m.updated_at = now() and w.manifest_id = m.id;

with run as (select * from trax.work_queue where manifest_id = any({DeclaredIds}) and status = 'dispatched'),
{Readdress}

-- name: DeleteDoomed
deleted as (
    update trax.manifest
    set deleted_at = now(), updated_at = now(), next_tick_at = null, next_run_at = null, revision = revision + 1
    where id = any(array(select id from doomed)) and deleted_at is null
    returning id
)
update trax.work_queue set ending = 'drop'
where id = any(array(select id from trax.work_queue
                     where manifest_id = any(array(select id from deleted)) and ending is null order by id + 0 for update));
{SweepEndingRuns}

-- name: DeleteManifests
{LockManifests};
with doomed as (select unnest(@manifest_ids) as id),
{DeleteDoomed}

-- name: Prunable
select id from trax.manifest
where scope = @prune_scope and starts_with(external_id, @prune_prefix) and source = 'code' and deleted_at is null
  and external_id not in (select unnest(@external_ids))

-- name: PruneManifests
select from ({Prunable} order by id for no key update) locked;
with doomed as ({Prunable}),
{DeleteDoomed}

-- name: DeclareGroups
with declared as (
    select * from unnest(@their_scopes, @names, @sources, @caps, @priorities, @enabled, @only_if_missing)
        d(scope, name, source, max_active_jobs, priority, is_enabled, only_if_missing)
)
insert into trax.manifest_group as g (scope, name, source, max_active_jobs, priority, is_enabled)
select scope, name, source, max_active_jobs, priority, is_enabled from declared d
where not (only_if_missing and exists (select from trax.manifest_group where scope = d.scope and name = d.name))
order by scope, name
on conflict (scope, name) do update set
    source = excluded.source, max_active_jobs = excluded.max_active_jobs, priority = excluded.priority,
    is_enabled = excluded.is_enabled
where (g.source = 'code' or excluded.source = 'resource')
  and (g.source, g.max_active_jobs, g.priority, g.is_enabled)
      is distinct from (excluded.source, excluded.max_active_jobs, excluded.priority, excluded.is_enabled)

-- name: DeleteGroups
-- A manifest in code has no condition in which to say that its group is gone. So that one stays, as the code would have made it.
with kept as (
    update trax.manifest_group g set source = 'code', max_active_jobs = null, priority = 0, is_enabled = true
    where id = any(@group_ids) and exists (
        select from trax.manifest where scope = g.scope and group_name = g.name and source = 'code' and deleted_at is null)
    returning id
)
delete from trax.manifest_group where id = any(@group_ids) and id not in (select id from kept)
